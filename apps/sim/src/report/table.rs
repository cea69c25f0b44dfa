//! Aligned columns of text.

use std::fmt;

/// A table whose columns are aligned to the right.
pub struct Table<const COLUMNS: usize> {
    rows: Vec<[String; COLUMNS]>,
}

impl<const COLUMNS: usize> Table<COLUMNS> {
    pub fn new(header: [&str; COLUMNS]) -> Self {
        Self { rows: vec![header.map(str::to_owned)] }
    }

    pub fn row(&mut self, cells: [String; COLUMNS]) {
        self.rows.push(cells);
    }

    /// An empty line, which sets off the next group of rows.
    pub fn gap(&mut self) {
        self.row([const { String::new() }; COLUMNS]);
    }
}

impl<const COLUMNS: usize> fmt::Display for Table<COLUMNS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths: [usize; COLUMNS] = std::array::from_fn(|column| {
            self.rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
        });
        for row in &self.rows {
            let cells: Vec<String> =
                row.iter().zip(widths).map(|(cell, width)| format!("{cell:>width$}")).collect();
            writeln!(f, "{}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }
}

/// `value` to six significant digits, with no exponent and no trailing zeros.
pub fn significant(value: f64) -> String {
    format!("{value:.5e}").parse().map_or(value, |rounded: f64| rounded + 0.0).to_string()
}

/// The decimals that it takes to show all of `values` in full.
pub fn decimals(values: impl Iterator<Item = f64>) -> usize {
    let of = |value: f64| value.to_string().split_once('.').map_or(0, |(_, digits)| digits.len());
    values.map(of).max().unwrap_or(0)
}

/// Decibels to a hundredth, or a dash.
pub fn db_cell(db: Option<f64>) -> String {
    db.map_or("-".to_owned(), |db| format!("{db:.2}"))
}

/// A choice as it is written on the command line.
pub fn name_of(choice: &impl clap::ValueEnum) -> String {
    choice.to_possible_value().map_or(String::new(), |value| value.get_name().to_owned())
}
