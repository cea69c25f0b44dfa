//! Arithmetic on streams of samples that keeps their [`StreamInfo`](crate::tags::StreamInfo) right.

mod adder;
mod delay;

pub use adder::Adder;
pub use delay::Delay;
