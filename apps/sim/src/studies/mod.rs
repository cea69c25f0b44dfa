//! One module for each study.

mod aesm;
mod chase;
mod collisions;
mod combining;
mod delivery;
mod gratis;
mod multicast;
mod per;
mod smart;

pub use aesm::{Aesm, AesmLoss, AesmNode, CalibrateTurbo, CalibrateWifi};
pub use chase::Chase;
pub use collisions::Collisions;
pub use combining::Combining;
pub use delivery::Delivery;
pub use gratis::{Gratis, GratisTrace, Smack};
pub use multicast::{Multicast, MulticastAcks, MulticastErrors};
pub use per::{Per, Repair};
pub use smart::Smart;

/// `values` in their order, each only once.
fn distinct<T: PartialEq>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for value in values {
        if !seen.contains(&value) {
            seen.push(value);
        }
    }
    seen
}
