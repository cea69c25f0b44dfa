//! One module for each study.

mod aesm;
mod chase;
mod combining;
mod delivery;
mod gratis;
mod per;
mod smart;

pub use aesm::{Aesm, AesmLoss, AesmNode, CalibrateTurbo, CalibrateWifi};
pub use chase::Chase;
pub use combining::Combining;
pub use delivery::Delivery;
pub use gratis::{Gratis, GratisTrace, Smack};
pub use per::Per;
pub use smart::Smart;
