//! The studies of GRaTIS: each layer's loss, the acknowledgements, and the gain on real traffic.

mod layers;
mod smack;
mod trace;

pub use layers::Gratis;
pub use smack::Smack;
pub use trace::GratisTrace;
