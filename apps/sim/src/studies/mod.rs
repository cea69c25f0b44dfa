//! One module for each study.

mod chase;
mod per;

pub use chase::Chase;
pub use per::Per;
