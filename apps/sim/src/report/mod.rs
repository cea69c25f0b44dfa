//! Results as people read them.

mod figure;
mod svg;
mod table;

pub use figure::{Axis, Curve, Figure, Panel};
pub use table::{Table, db_cell, decimals, name_of, significant};
