//! Draws a [`Figure`].

use anyhow::{Result, ensure};
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::{Chart, Curve, Figure, Panel, significant};

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// A panel's width with its legend, when it is alone in its row and when it is not.
const WIDTH: u32 = 960;
const SHARED_WIDTH: u32 = 720;
const TITLE_HEIGHT: u32 = 60;
const PANEL_HEIGHT: u32 = 460;
const LEGEND_WIDTH: u32 = 180;
pub(super) const FONT: &str = "sans-serif";

/// Paul Tol's muted scheme, whose colours stay distinct under the common kinds of colour blindness.
/// Dark and light ones alternate.
const COLOURS: [RGBColor; 9] = [
    RGBColor(0x33, 0x22, 0x88),
    RGBColor(0xCC, 0x66, 0x77),
    RGBColor(0x11, 0x77, 0x33),
    RGBColor(0x88, 0xCC, 0xEE),
    RGBColor(0x88, 0x22, 0x55),
    RGBColor(0x99, 0x99, 0x33),
    RGBColor(0xAA, 0x44, 0x99),
    RGBColor(0x44, 0xAA, 0x99),
    RGBColor(0xDD, 0xCC, 0x77),
];

impl Figure {
    pub fn to_svg(&self) -> Result<String> {
        let mut svg = String::new();
        let rows = (self.panels.len() as u32).div_ceil(self.columns);
        let size = (
            self.columns * self.panel_width(),
            self.top_of_row(self.charts.len()) + rows * PANEL_HEIGHT,
        );
        self.draw(SVGBackend::with_string(&mut svg, size).into_drawing_area())?;
        Ok(svg)
    }

    fn panel_width(&self) -> u32 {
        if self.columns == 1 { WIDTH } else { SHARED_WIDTH }
    }

    /// Where a row of charts starts, or after the last one the panels.
    fn top_of_row(&self, row: usize) -> u32 {
        let heights =
            self.charts[..row].iter().filter_map(|charts| charts.iter().map(Chart::height).max());
        TITLE_HEIGHT + heights.sum::<u32>()
    }

    fn draw(&self, page: Area<'_>) -> Result<()> {
        page.fill(&WHITE)?;
        page.draw(&Text::new(self.title.as_str(), (20, 14), (FONT, 23)))?;
        // A long subtitle shrinks to fit. A character is a little under half the size wide.
        let size = (2 * page.dim_in_pixel().0 as usize / self.subtitle.len().max(1)).min(16) as u32;
        page.draw(&Text::new(self.subtitle.as_str(), (20, 42), (FONT, size)))?;
        for (row, charts) in self.charts.iter().enumerate() {
            for (column, chart) in (0..).zip(charts) {
                let width = page.dim_in_pixel().0 / charts.len() as u32;
                let corner = (column * width, self.top_of_row(row));
                chart.draw(&page.clone().shrink(corner, (width, chart.height())))?;
            }
        }
        for (index, panel) in (0..).zip(&self.panels) {
            let (row, column, width) =
                (index / self.columns, index % self.columns, self.panel_width());
            let corner = (column * width, self.top_of_row(self.charts.len()) + row * PANEL_HEIGHT);
            let area = page.clone().shrink(corner, (width, PANEL_HEIGHT));
            let (axes, legend) = area.split_horizontally(width - LEGEND_WIDTH);
            if panel.y.is_logarithmic {
                draw_axes(&axes, panel, panel.y_range().log_scale())?;
            } else {
                draw_axes(&axes, panel, panel.y_range())?;
            }
            draw_legend(&legend, panel)?;
        }
        Ok(page.present()?)
    }
}

fn draw_axes<Y>(area: &Area<'_>, panel: &Panel, y_range: Y) -> Result<()>
where
    Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
{
    let x_range = panel.x_range();
    // The search for round tick values would never end.
    ensure!(
        (x_range.end - x_range.start).is_normal(),
        "cannot plot values as large as {:e}",
        x_range.end
    );
    let mut builder = ChartBuilder::on(area);
    if !panel.title.is_empty() {
        builder.caption(&panel.title, (FONT, 19));
    }
    builder.margin(14).x_label_area_size(44).y_label_area_size(72);
    let mut chart = builder.build_cartesian_2d(x_range, y_range)?;
    let tick = |value: &f64| significant(*value);
    chart
        .configure_mesh()
        .x_desc(&panel.x_label)
        .y_desc(&panel.y.label)
        .x_labels(area.dim_in_pixel().0 as usize / 46)
        .y_labels(8)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .x_max_light_lines(0)
        .y_max_light_lines(if panel.y.is_logarithmic { 10 } else { 0 })
        .bold_line_style(BLACK.mix(0.16))
        .light_line_style(BLACK.mix(0.05))
        .label_style((FONT, 16))
        .axis_desc_style((FONT, 18))
        .draw()?;
    panel.curves.iter().try_for_each(|curve| draw_curve(&mut chart, panel, curve))
}

fn draw_curve<Y: Ranged<ValueType = f64>>(
    chart: &mut ChartContext<'_, SVGBackend<'_>, Cartesian2d<RangedCoordf64, Y>>,
    panel: &Panel,
    curve: &Curve,
) -> Result<()> {
    let (colour, shown) = (colour_of(curve.colour), panel.y_range());
    if curve.is_cloud() {
        let mut dots =
            curve.points.iter().map(|&(x, y)| Circle::new((x, y.value), 2, colour.filled()));
        return Ok(dots.try_for_each(|dot| chart.plotting_area().draw(&dot))?);
    }
    for stretch in curve.points.split(|(_, y)| !panel.y.shows(y.value)) {
        let line: Vec<(f64, f64)> = stretch.iter().map(|&(x, y)| (x, y.value)).collect();
        match line[..] {
            [] => {}
            [only] if curve.is_reference => {
                chart.plotting_area().draw(&Circle::new(only, 4, colour))?
            }
            _ if curve.is_reference => chart.plotting_area().draw(&dashed(line, colour))?,
            _ => chart.plotting_area().draw(&PathElement::new(line, colour.stroke_width(2)))?,
        }
        for &(x, y) in stretch.iter().filter(|_| !curve.is_reference) {
            let bar = [(x, y.low.max(shown.start)), (x, y.high.min(shown.end))];
            chart.plotting_area().draw(&PathElement::new(bar, colour))?;
            chart.plotting_area().draw(&Circle::new((x, y.value), 3, colour.filled()))?;
        }
    }
    Ok(())
}

fn draw_legend(area: &Area<'_>, panel: &Panel) -> Result<()> {
    let spacing = ((PANEL_HEIGHT as usize - 60) / panel.curves.len().max(1)).min(22);
    let top = if panel.title.is_empty() { 24 } else { 48 };
    for (y, curve) in (top..).step_by(spacing.max(1)).zip(&panel.curves) {
        let (key, colour) = (vec![(4, y), (36, y)], colour_of(curve.colour));
        if curve.is_reference {
            area.draw(&dashed(key, colour))?;
        } else {
            if !curve.is_cloud() {
                area.draw(&PathElement::new(key, colour.stroke_width(2)))?;
            }
            area.draw(&Circle::new((20, y), 3, colour.filled()))?;
        }
        // A long label shrinks to fit.
        let size = (300 / curve.label.chars().count().max(1)).min(16) as u32;
        area.draw(&Text::new(curve.label.as_str(), (44, y - 5), (FONT, size)))?;
    }
    Ok(())
}

pub(super) fn colour_of(number: usize) -> RGBColor {
    COLOURS[number % COLOURS.len()]
}

fn dashed<P: Clone>(
    line: Vec<P>,
    colour: RGBColor,
) -> DashedPathElement<std::vec::IntoIter<P>, u32> {
    DashedPathElement::new(line, 8, 4, colour.stroke_width(2))
}
