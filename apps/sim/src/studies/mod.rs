//! One module for each study.

mod per;

pub use per::Per;
