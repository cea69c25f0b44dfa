//! The access point of [GRaTIS](airloom_phy::gratis): which frames to merge, and at what rate.
//!
//! ```
//! use airloom_link::gratis::{Peer, Scheduler, Settings};
//! use airloom_link::mac::{Address, Data};
//!
//! let (own, far, near) = (Address([2; 6]), Address([4; 6]), Address([6; 6]));
//! let mut scheduler = Scheduler::new(Settings::default())?;
//! scheduler.set_peer(far, Peer::legacy(6.0));
//! scheduler.set_peer(near, Peer::new(20.0));
//! for station in [near, far] {
//!     scheduler.push(Data::new(station, own, own).build(&[0; 1000]))?;
//! }
//!
//! let exchange = scheduler.plan().unwrap();
//! assert_eq!(exchange.mode().unwrap().to_string(), "gr5");
//! assert_eq!(exchange.frames()[0].receiver, far);
//!
//! // Only the far station answers, so the upper layer is sent again.
//! scheduler.settle(|station| station == far);
//! assert_eq!(scheduler.plan().unwrap().frames()[0].receiver, near);
//! # Ok::<(), airloom_link::gratis::Error>(())
//! ```

mod exchange;
mod requirements;
mod scheduler;
mod settings;

pub use exchange::{Exchange, Outgoing};
pub use requirements::Requirements;
pub use scheduler::{Scheduler, Statistics};
pub use settings::{Error, Peer, Rule, Settings};
