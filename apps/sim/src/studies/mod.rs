//! One module for each study.

mod aesm;
mod chase;
mod combining;
mod delivery;
mod gratis;
mod multicast;
mod per;
mod smart;

pub use aesm::{Aesm, AesmLoss, AesmNode, CalibrateTurbo, CalibrateWifi};
pub use chase::Chase;
pub use combining::Combining;
pub use delivery::Delivery;
pub use gratis::{Gratis, GratisTrace, Smack};
pub use multicast::{Multicast, MulticastAcks, MulticastErrors};
pub use per::Per;
pub use smart::Smart;
