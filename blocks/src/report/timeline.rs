//! A spectrogram with the frames marked on it.

use maud::{Markup, html};

use super::findings::Findings;
use super::plots::{Axis, axes};
use super::spectrogram::{COLOURS, Picture};
use crate::tags::Tuning;

const ACROSS: (f64, f64) = (56.0, 1090.0);
const DOWN: (f64, f64) = (290.0, 44.0);
/// The bottom and the height of the strip above the spectrogram.
const STRIP: (f64, f64) = (40.0, 32.0);

/// If not `marks_each`, bars that count frames and drops take the place of the marks.
pub(super) fn figure(picture: &Picture, findings: &Findings, marks_each: bool) -> Markup {
    let range_dbfs = picture.range_dbfs();
    let Some(image) = picture.data_url(range_dbfs) else {
        return html! { p { "There are too few samples for a spectrogram." } };
    };
    let tuning = findings.info.tuning;
    let (rate_hz, is_long) =
        (tuning.sample_rate_hz(), picture.end() as f64 > 10.0 * tuning.sample_rate_hz());
    let (label, per_second) =
        if is_long && picture.start == 0 { ("time (s)", 1.0) } else { ("time (ms)", 1e3) };
    let time = |sample: u64| sample as f64 / rate_hz * per_second;
    let x = Axis { label, values: (time(picture.start), time(picture.end())), pixels: ACROSS };
    let y = Axis {
        label: "offset from the centre (MHz)",
        values: (-rate_hz / 2e6, rate_hz / 2e6),
        pixels: DOWN,
    };
    let place = |sample: u64| x.place(time(sample));
    let top = if marks_each { DOWN.1 - 8.0 } else { 0.0 };
    let stops = COLOURS.map(|[red, green, blue]| format!("rgb({red},{green},{blue})")).join(",");
    html! {
        figure {
            svg.spectrogram viewBox=(format!("0 {top} 1110 {}", 330.0 - top)) {
                image href=(image) x=(ACROSS.0) y=(DOWN.1) width=(ACROSS.1 - ACROSS.0) height=(DOWN.0 - DOWN.1) preserveAspectRatio="none" {}
                (axes(x, y))
                @if marks_each { (marks(picture, findings, &place, y)) } @else { (tally(findings, &place)) }
            }
            figcaption {
                span.key.good {} "decoded" span.key.recovered {} "recovered from retries" span.key.repaired {} "repaired" span.key.lost {} "dropped or not supported"
                span.scale { (range_dbfs.0) span.ramp style=(format!("background:linear-gradient(90deg,{stops})")) {} (range_dbfs.1) " dBFS" }
            }
        }
    }
}

fn marks(
    picture: &Picture,
    findings: &Findings,
    place: &dyn Fn(u64) -> f64,
    y: Axis<'_>,
) -> Markup {
    let tuning = findings.info.tuning;
    let half_width_hz = Tuning::OCCUPIED * tuning.bandwidth().hz() / 2.0;
    let [top, bottom] =
        [1.0, -1.0].map(|side| y.place((tuning.offset_hz() + side * half_width_hz) / 1e6));
    let is_shown = |first: u64, count: u64| first < picture.end() && first + count > picture.start;
    let mark = |class: &str, first: u64, count: u64, title: String| {
        let width = (place(first + count) - place(first)).max(1.0);
        html! {
            rect class={ "mark " (class) } x=(place(first)) y=(top) width=(format!("{width:.1}")) height=(format!("{:.1}", bottom - top)) { title { (title) } }
        }
    };
    html! {
        @for dropped in findings.drops.values().filter(|d| is_shown(d.sample, d.sample_count)) {
            (mark("lost", dropped.sample, dropped.sample_count, dropped.reason.name().to_owned()))
        }
        @for (number, frame) in (1..).zip(&findings.frames.0) {
            @let (first, count) = (frame.reception.sample(), frame.reception.sample_count());
            @if frame.fcs_ok && is_shown(first, count) {
                @let class = if frame.reception.copies() > 1 { "recovered" } else if frame.repaired { "repaired" } else { "good" };
                a href={ "#frame-" (number) } {
                    (mark(class, first, count, format!("{number}: {} at {}", frame.kind_name(), frame.rate_name())))
                }
            }
        }
    }
}

fn tally(findings: &Findings, place: &dyn Fn(u64) -> f64) -> Markup {
    let (columns, span) = (&findings.tally.values, findings.tally.span);
    let most = columns.iter().map(|[good, lost]| good + lost).max().unwrap_or(0).max(1);
    let bars = |count: fn(&[u64; 2]) -> u64| -> String {
        let bar = |(index, column): (u64, &[u64; 2])| {
            let (left, right) = (place(index * span), place((index + 1) * span));
            let height = (STRIP.1 * count(column) as f64 / most as f64).ceil();
            format!("M{left} {}v-{height}H{right}v{height}z", STRIP.0)
        };
        (0..).zip(columns).map(bar).collect()
    };
    html! {
        path.bars.lost d=(bars(|[good, lost]| good + lost)) {}
        path.bars.good d=(bars(|[good, _]| *good)) {}
        text x=(ACROSS.0 - 7.0) y=(STRIP.0 - STRIP.1 + 8.0) text-anchor="end" { (most) }
        text x=(ACROSS.0 - 7.0) y=(STRIP.0 - 10.0) text-anchor="end" { "frames" }
    }
}
