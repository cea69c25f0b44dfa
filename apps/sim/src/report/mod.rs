//! Results as people read them.

mod chart;
mod figure;
mod svg;
mod table;

pub use chart::{Chart, Mark, Series};
pub use figure::{Axis, Curve, Figure, Panel};
pub use table::{Table, db_cell, decimals, name_of, significant};
