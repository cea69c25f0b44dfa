//! The studies whose CSV files are the predictor's tables.
//!
//! A trial fixes a packet, its channel and its noise, and searches for the SNR from which it
//! decodes. The mean and the deviation of these thresholds make an error curve.

mod turbo;
mod wifi;

pub use turbo::CalibrateTurbo;
pub use wifi::CalibrateWifi;

/// A table's number, to a hundredth of a decibel.
fn cell(db: f64) -> String {
    crate::report::db_cell(Some(db))
}
