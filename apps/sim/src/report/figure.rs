//! What a plot shows.

use std::ops::Range;

use super::Chart;
use crate::statistics::Estimate;

/// The half height of a constellation, whose panel is a fifth wider than it is high.
const CLOUD_REACH: f64 = 1.3;

/// Charts and panels in rows.
pub struct Figure {
    pub title: String,
    /// The conditions under which it was measured.
    pub subtitle: String,
    /// The rows above the panels. The charts of each share its width.
    pub charts: Vec<Vec<Chart>>,
    /// The panels in a row, at least 1.
    pub columns: u32,
    pub panels: Vec<Panel>,
}

/// A pair of axes, with a legend beside it.
pub struct Panel {
    /// May be empty.
    pub title: String,
    /// With its unit.
    pub x_label: String,
    pub y: Axis,
    pub curves: Vec<Curve>,
}

/// A vertical axis.
pub struct Axis {
    /// With its unit.
    pub label: String,
    pub is_logarithmic: bool,
}

/// Measured points joined by a line.
pub struct Curve {
    pub label: String,
    /// Curves with the same number share a colour. There are nine.
    pub colour: usize,
    /// A curve to compare with is dashed, and has no markers or error bars.
    pub is_reference: bool,
    /// In the order of rising x.
    pub points: Vec<(f64, Estimate)>,
}

impl Curve {
    /// Points of a constellation. They have no interval, and are drawn as dots on equal scales.
    pub fn cloud(label: String, colour: usize, points: impl Iterator<Item = (f64, f64)>) -> Self {
        let bare = |(x, value)| (x, Estimate { value, low: f64::NAN, high: f64::NAN });
        Self { label, colour, is_reference: false, points: points.map(bare).collect() }
    }

    pub(super) fn is_cloud(&self) -> bool {
        self.points.first().is_some_and(|(_, y)| y.value.is_finite() && y.low.is_nan())
    }
}

impl Axis {
    /// Whether `value` has a place on the axis. No logarithmic one reaches 0.
    pub(super) fn shows(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !self.is_logarithmic)
    }
}

impl Panel {
    fn points(&self) -> impl Iterator<Item = &(f64, Estimate)> {
        self.curves.iter().flat_map(|curve| &curve.points)
    }

    pub(super) fn x_range(&self) -> Range<f64> {
        if self.curves.iter().any(Curve::is_cloud) {
            return -1.2 * CLOUD_REACH..1.2 * CLOUD_REACH;
        }
        let (least, most) = extremes(self.points().map(|&(x, _)| x)).unwrap_or_default();
        let margin = if least < most { 0.02 * (most - least) } else { 1.0 };
        least - margin..most + margin
    }

    /// Whole decades, or from 0 to a little above the highest point.
    pub(super) fn y_range(&self) -> Range<f64> {
        if self.curves.iter().any(Curve::is_cloud) {
            return -CLOUD_REACH..CLOUD_REACH;
        }
        let values = self.points().flat_map(|(_, y)| [y.value, y.high]);
        let (least, most) = extremes(values.filter(|&y| self.y.shows(y))).unwrap_or((1.0, 1.0));
        if self.y.is_logarithmic {
            let top = most.log10().ceil();
            // Without the margin, rounding can cost the lowest decade its label.
            0.999 * 10_f64.powf(least.log10().floor().min(top - 1.0))..10_f64.powf(top)
        } else {
            least.min(0.0)..if most > 0.0 { 1.05 * most } else { 1.0 }
        }
    }
}

fn extremes(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
