//! Box plots and bar charts.

use anyhow::Result;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::significant;
use super::svg::{Area, FONT, colour_of};

type Plot<'a> = DrawingArea<SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// The share of a group's width that its marks fill.
const FILLED: f64 = 0.84;
/// The room for the title and the legend.
const HEAD_HEIGHT: u32 = 62;
/// The room for the names of the bands.
const BAND_WIDTH: u32 = 72;

/// Marks in groups side by side, with a legend above them.
pub struct Chart {
    pub title: String,
    /// With its unit.
    pub x_label: String,
    /// With its unit.
    pub y_label: String,
    /// The vertical axis runs from 0 to a little above this, or above the highest mark.
    pub top: f64,
    /// What stands under each group.
    pub groups: Vec<String>,
    /// Named ranges of the vertical axis, each with the value at which it starts, the lowest first.
    pub bands: Vec<(f64, String)>,
    pub series: Vec<Series>,
}

/// Marks of one colour.
pub struct Series {
    pub label: String,
    /// As for a [`Curve`](super::Curve).
    pub colour: usize,
    /// One for each group, or none.
    pub marks: Vec<Option<Mark>>,
}

#[derive(Clone, Copy)]
pub enum Mark {
    /// The least value, the three quartiles and the greatest.
    Box([f64; 5]),
    /// A filled bar, and an outline to compare it with.
    Bar { filled: f64, outline: f64 },
}

impl Mark {
    fn highest(self) -> f64 {
        match self {
            Self::Box([.., greatest]) => greatest,
            Self::Bar { filled, outline } => filled.max(outline),
        }
    }

    fn draw(self, plot: &Plot<'_>, [left, right]: [f64; 2], colour: RGBColor) -> Result<()> {
        let rectangle = |low: f64, high: f64, style: ShapeStyle| {
            plot.draw(&Rectangle::new([(left, high), (right, low)], style))
        };
        match self {
            Self::Box([least, lower, median, upper, greatest]) => {
                let centre = (left + right) / 2.0;
                for whisker in [[least, lower], [upper, greatest]] {
                    plot.draw(&PathElement::new(whisker.map(|y| (centre, y)), colour))?;
                }
                rectangle(lower, upper, colour.mix(0.45).filled())?;
                rectangle(lower, upper, colour.into())?;
                plot.draw(&PathElement::new(
                    [(left, median), (right, median)],
                    colour.stroke_width(4),
                ))?;
            }
            Self::Bar { filled, outline } => {
                rectangle(0.0, filled, colour.filled())?;
                if outline != filled {
                    rectangle(0.0, outline, colour.into())?;
                }
            }
        }
        Ok(())
    }
}

impl Chart {
    pub(super) fn height(&self) -> u32 {
        if self.bands.is_empty() { 290 } else { 440 }
    }

    pub(super) fn draw(&self, area: &Area<'_>) -> Result<()> {
        let (head, body) = area.split_vertically(HEAD_HEIGHT);
        self.draw_head(&head)?;
        let marks = self.series.iter().flat_map(|series| series.marks.iter().flatten());
        let highest = marks.map(|mark| mark.highest()).filter(|y| y.is_finite());
        let top = 1.04 * highest.fold(self.top, f64::max).max(1e-9);
        let end = self.groups.len().max(1) as f64 - 0.5;
        let mut chart = ChartBuilder::on(&body)
            .margin_right(if self.bands.is_empty() { 12 } else { BAND_WIDTH })
            .margin_bottom(8)
            .x_label_area_size(44)
            .y_label_area_size(60)
            .build_cartesian_2d(-0.5..end, 0.0..top)?;
        let group = |x: &f64| {
            let name = self.groups.get(x.round() as usize).filter(|_| (x - x.round()).abs() < 1e-6);
            name.cloned().unwrap_or_default()
        };
        chart
            .configure_mesh()
            .disable_x_mesh()
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .x_labels(self.groups.len().min(area.dim_in_pixel().0 as usize / 40) + 1)
            .y_labels(7)
            .x_label_formatter(&group)
            .y_label_formatter(&|y| significant(*y))
            .y_max_light_lines(0)
            .bold_line_style(BLACK.mix(if self.bands.is_empty() { 0.16 } else { 0.0 }))
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 18))
            .draw()?;

        let plot = chart.plotting_area();
        let ceilings = self.bands.iter().skip(1).map(|band| band.0).chain([top]);
        for (index, ((floor, name), ceiling)) in self.bands.iter().zip(ceilings).enumerate() {
            let shade = BLACK.mix(if index % 2 == 0 { 0.02 } else { 0.09 }).filled();
            plot.draw(&Rectangle::new([(-0.5, ceiling), (end, *floor)], shade))?;
            let style = TextStyle::from((FONT, 16)).pos(Pos::new(HPos::Left, VPos::Center));
            let text = Text::new(name.clone(), (5, 0), style);
            plot.draw(&(EmptyElement::at((end, (floor + ceiling) / 2.0)) + text))?;
        }
        let width = FILLED / self.series.len() as f64;
        for (index, series) in self.series.iter().enumerate() {
            for (group, mark) in series.marks.iter().enumerate() {
                let left = group as f64 - FILLED / 2.0 + index as f64 * width;
                let sides = [left + 0.08 * width, left + 0.92 * width];
                mark.map_or(Ok(()), |mark| mark.draw(plot, sides, colour_of(series.colour)))?;
            }
        }
        Ok(())
    }

    fn draw_head(&self, area: &Area<'_>) -> Result<()> {
        area.draw(&Text::new(self.title.as_str(), (60, 14), (FONT, 19)))?;
        let mut x = 60;
        for series in &self.series {
            area.draw(&Rectangle::new([(x, 40), (x + 12, 52)], colour_of(series.colour).filled()))?;
            area.draw(&Text::new(series.label.as_str(), (x + 17, 41), (FONT, 16)))?;
            x += 34 + 7 * series.label.chars().count() as i32;
        }
        Ok(())
    }
}
