//! Axes in SVG, and the small plots of one frame.

use std::f64::consts::PI;

use airloom_phy::dsp::to_db;
use airloom_phy::rx::Estimate;
use maud::{Markup, html};

/// Maps values to a range of the drawing.
#[derive(Clone, Copy)]
pub(super) struct Axis<'l> {
    pub label: &'l str,
    pub values: (f64, f64),
    pub pixels: (f64, f64),
}

impl Axis<'_> {
    /// Where `value` lies, to a tenth of a pixel, and at the edge if it is beyond.
    pub fn place(&self, value: f64) -> f64 {
        let share = (value - self.values.0) / (self.values.1 - self.values.0);
        let share = if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) };
        (10.0 * (self.pixels.0 + share * (self.pixels.1 - self.pixels.0))).round() / 10.0
    }

    /// Round values, `spacing` pixels apart or more, with their places.
    fn ticks(&self, spacing: f64) -> Vec<(String, f64)> {
        let (low, high) = self.values;
        let least = (high - low) * spacing / (self.pixels.1 - self.pixels.0).abs();
        let decade = 10.0_f64.powf(least.log10().floor());
        let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * decade);
        let Some(step) = steps.into_iter().find(|&step| step >= least && step.is_normal()) else {
            return Vec::new();
        };
        let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
        let values =
            ((low / step).ceil() as i64..=(high / step).floor() as i64).map(|n| n as f64 * step);
        values.map(|value| (format!("{value:.decimals$}"), self.place(value))).collect()
    }
}

/// A frame with ticks and labels.
pub(super) fn axes(x: Axis<'_>, y: Axis<'_>) -> Markup {
    let ((left, right), (bottom, top)) = (x.pixels, y.pixels);
    let x_spacing = if right - left > 400.0 { 70.0 } else { 26.0 };
    html! {
        rect.frame x=(left) y=(top) width=(right - left) height=(bottom - top) {}
        @for (text, at) in x.ticks(x_spacing) {
            path.frame d=(format!("M{at} {bottom}v4")) {}
            text x=(at) y=(bottom + 16.0) text-anchor="middle" { (text) }
        }
        @for (text, at) in y.ticks(22.0) {
            path.frame d=(format!("M{left} {at}h-4")) {}
            text x=(left - 7.0) y=(at + 4.0) text-anchor="end" { (text) }
        }
        text x=((left + right) / 2.0) y=(bottom + 32.0) text-anchor="middle" { (x.label) }
        text transform=(format!("translate(12 {})rotate(-90)", (top + bottom) / 2.0)) text-anchor="middle" { (y.label) }
    }
}

pub(super) fn constellation(estimate: &Estimate) -> Markup {
    let points = estimate.constellation.iter().map(|point| (point.re.into(), point.im.into()));
    dots("constellation", ("I", (-1.7, 1.7)), ("Q", (-1.7, 1.7)), points)
}

/// Gain and phase over the subcarriers, each against its mean.
pub(super) fn channel(estimate: &Estimate) -> Markup {
    const SUBCARRIERS: (&str, (f64, f64)) = ("subcarrier", (-30.0, 30.0));

    let channel = &estimate.channel;
    let mean = channel.iter().map(|(_, gain)| f64::from(gain.norm_sqr())).sum::<f64>()
        / channel.len() as f64;
    let gains =
        channel.iter().map(|&(tone, gain)| (tone.into(), to_db(f64::from(gain.norm_sqr()) / mean)));
    let sum: airloom_phy::Complex32 = channel.iter().map(|(_, gain)| gain).sum();
    let phases = channel
        .iter()
        .map(|&(tone, gain)| (tone.into(), f64::from((gain * sum.conj()).arg()) * 180.0 / PI));
    html! {
        (dots("channel", SUBCARRIERS, ("gain (dB)", (-25.0, 10.0)), gains))
        (dots("channel", SUBCARRIERS, ("phase (degrees)", (-180.0, 180.0)), phases))
    }
}

type Scale<'l> = (&'l str, (f64, f64));

fn dots(
    class: &str,
    x: Scale<'_>,
    y: Scale<'_>,
    points: impl Iterator<Item = (f64, f64)>,
) -> Markup {
    let x = Axis { label: x.0, values: x.1, pixels: (48.0, 178.0) };
    let y = Axis { label: y.0, values: y.1, pixels: (138.0, 8.0) };
    let path: String = points.map(|(a, b)| format!("M{} {}h0", x.place(a), y.place(b))).collect();
    html! {
        svg class=(class) viewBox="0 0 184 176" role="img" aria-label=(format!("{class}: {} against {}", y.label, x.label)) {
            (axes(x, y))
            path.dots d=(path) {}
        }
    }
}
