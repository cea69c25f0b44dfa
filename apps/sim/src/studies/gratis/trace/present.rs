//! The tables and the plot of `airloom sim gratis-trace`.

use airloom_formats::text::printable;

use super::{Costs, GratisTrace, RULES, model};
use crate::harness::{Measured, Tally};
use crate::report::{Axis, Curve, Figure, Panel, Table, name_of};
use crate::statistics::Estimate;

/// The points of the moving average, as in Figure 8.
const AVERAGED: usize = 10;

type Results = [Measured<GratisTrace>];

fn percent(share: f64) -> String {
    format!("{:.1}", 100.0 * share)
}

fn total(results: &Results) -> Costs {
    let mut total = Costs::default();
    results.iter().for_each(|result| total.add(result.tally.clone()));
    total
}

pub fn summary(study: &GratisTrace, results: &Results) -> String {
    let mut intervals = Table::new([
        "time, s",
        "frames",
        "fit: gain, %",
        "merged, %",
        "paper: gain, %",
        "merged, %",
    ]);
    for Measured { point, tally } in results {
        let [[a, b], [c, d]] = [0, 1].map(|rule| tally.gain_and_merged(rule).map(percent));
        intervals.row([point.start_s.to_string(), tally.frames.to_string(), a, b, c, d]);
    }
    let total = total(results);
    let mut whole =
        Table::new(["rule", "delivered", "failed tries", "airtime, ms", "gain, %", "merged, %"]);
    let layered = RULES
        .iter()
        .enumerate()
        .map(|(rule, (_, name))| (*name, total.layered[rule], total.gain_and_merged(rule)));
    for (name, cost, shares) in [("802.11a/g", total.plain, [0.0; 2])].into_iter().chain(layered) {
        let ([gain, merged], airtime) =
            (shares.map(percent), format!("{:.1}", cost.airtime_us as f64 / 1e3));
        whole.row([
            name.to_owned(),
            cost.delivered.to_string(),
            cost.failures.to_string(),
            airtime,
            gain,
            merged,
        ]);
    }
    format!(
        "GRaTIS on {}\n\n{intervals}\n\
         All {} frames, without {} to stations that no rate reaches. The gain is in throughput.\n\
         Under `fit` the upper frame ends with the base frame or before; under `paper` it may last longer.\n\n{whole}",
        conditions(study),
        total.frames,
        total.unreachable
    )
}

pub fn figure(study: &GratisTrace, results: &Results) -> Figure {
    let is_long = results.last().is_some_and(|result| result.point.start_s >= 600);
    let (unit, unit_s) = if is_long { ("min", 60.0) } else { ("s", 1.0) };
    // Each point has the value of the `span` intervals that end with it.
    let curve = |label: String, colour: usize, span: usize, value: &dyn Fn(&Costs) -> f64| {
        let point = |last: usize| {
            let value = value(&total(&results[(last + 1).saturating_sub(span)..=last]));
            (
                results[last].point.start_s as f64 / unit_s,
                Estimate { value, low: value, high: value },
            )
        };
        Curve {
            label,
            colour,
            is_reference: span > 1,
            points: (0..results.len()).map(point).collect(),
        }
    };
    let of_rules = |part: usize, span: usize| {
        let suffix = if span > 1 { format!(", last {span}") } else { " rule".to_owned() };
        [0, 1].map(|rule| {
            curve(RULES[rule].1.to_owned() + &suffix, rule, span, &|costs| {
                100.0 * costs.gain_and_merged(rule)[part]
            })
        })
    };
    let panel = |label: String, curves: Vec<Curve>| Panel {
        title: String::new(),
        x_label: format!("Time ({unit})"),
        y: Axis { label, is_logarithmic: false },
        curves,
    };
    let interval_s = results.first().map_or(0, |result| result.point.end_s - result.point.start_s);
    Figure {
        title: "GRaTIS against 802.11a/g on downlink data frames".to_owned(),
        subtitle: conditions(study),
        charts: Vec::new(),
        columns: 1,
        panels: vec![
            panel(
                "Gain in throughput (%)".to_owned(),
                of_rules(0, 1).into_iter().chain(of_rules(0, AVERAGED)).collect(),
            ),
            panel(
                format!("Volume (frames in {interval_s} s)"),
                vec![curve("frames".to_owned(), 2, 1, &|costs| costs.frames as f64)],
            ),
            panel("Frames merged (%)".to_owned(), of_rules(1, 1).into()),
        ],
    }
}

fn conditions(study: &GratisTrace) -> String {
    let name =
        study.path().map(|path| printable(&path.file_name().unwrap_or_default().to_string_lossy()));
    format!(
        "{}, with a queue of {}, the {} SNR requirements and a margin of {} dB",
        name.as_deref().unwrap_or(model::DESCRIPTION),
        study.queue,
        name_of(&study.requirements),
        study.margin
    )
}
