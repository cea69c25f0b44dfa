//! The tables and the plot of `airloom sim chase`.

use super::Chase;
use super::deliveries::Deliveries;
use super::schemes::Scheme;
use crate::harness::Measured;
use crate::radio::rates;
use crate::report::{Axis, Curve, Figure, Panel, Table, db_cell, decimals};
use crate::statistics::{Estimate, crossing};

/// The throughputs at which the schemes are compared. In white noise a curve has flat steps at one
/// half, one third and so on, and these lie between them.
const THROUGHPUTS: [f64; 3] = [0.22, 0.4, 0.75];
/// The loss at which they are compared, after each of these numbers of retries and after the last.
const LOSS: f64 = 0.1;
const RETRIES: [usize; 3] = [0, 1, 3];
/// Loss against retries is drawn at the SNR where about this share of first tries fail.
const SHOWN_LOSS: f64 = 0.5;

/// Points of one rate and length, unless a function says otherwise.
type Results = [Measured<Chase>];

/// For all the results.
pub fn summary(chase: &Chase, results: &Results) -> String {
    let throughput_title = "Throughput, as frames delivered over frames sent, with 95 % intervals";
    let edge_title = "SNR in dB that each scheme needs (- if it lies outside the sweep)";
    let (throughputs, edges) = (throughput_table(chase, results), edge_table(chase, results));
    format!("{throughput_title}\n{}\n\n{throughputs}{edge_title}\n\n{edges}", conditions(chase))
}

fn throughput_table(chase: &Chase, results: &Results) -> Table<7> {
    let [a, b, c, d] = Scheme::ALL.map(Scheme::name);
    let mut table = Table::new(["rate", "bytes", "SNR, dB", a, b, c, d]);
    let decimals = decimals(results.iter().map(|result| result.point.snr_db));
    for results in by_frame(results) {
        for Measured { point, tally } in results {
            let [a, b, c, d] = Scheme::ALL.map(|scheme| {
                let Estimate { value, low, high } = tally.of(scheme).throughput(chase.retries());
                format!("{value:.3} ({low:.2}-{high:.2})")
            });
            let [rate, bytes] = names(chase, results);
            table.row([rate, bytes, format!("{:.decimals$}", point.snr_db), a, b, c, d]);
        }
        table.gap();
    }
    table
}

fn edge_table(chase: &Chase, results: &Results) -> Table<8> {
    let [a, b, c, d] = Scheme::ALL.map(Scheme::name);
    let mut table = Table::new(["rate", "bytes", "for", a, b, c, d, "blind - ideal"]);
    for results in by_frame(results) {
        // Both measures are turned into ones that fall as the SNR rises.
        let mut row = |goal: String, level: f64, measure: &dyn Fn(&Deliveries) -> f64| {
            let edge = |scheme: Scheme| {
                let curve = results
                    .iter()
                    .map(|result| (result.point.snr_db, measure(result.tally.of(scheme))));
                crossing(curve, level)
            };
            let gap =
                edge(Scheme::Blind).zip(edge(Scheme::Ideal)).map(|(blind, ideal)| blind - ideal);
            let ([rate, bytes], [a, b, c, d]) =
                (names(chase, results), Scheme::ALL.map(edge).map(db_cell));
            table.row([rate, bytes, goal, a, b, c, d, db_cell(gap)]);
        };
        for level in THROUGHPUTS {
            let wasted =
                |deliveries: &Deliveries| 1.0 - deliveries.throughput(chase.retries()).value;
            row(format!("throughput {level:.2}"), 1.0 - level, &wasted);
        }
        let fewer = RETRIES.into_iter().filter(|&retries| retries < chase.retries());
        for retries in fewer.chain([chase.retries()]) {
            let goal = format!("loss {LOSS}, {}", count_retries(retries));
            row(goal, LOSS, &|deliveries| deliveries.loss(retries).value);
        }
        table.gap();
    }
    table
}

/// For all the results: a row for each rate and length, with the paper's Figures 2 and 4 on the
/// left and its Figure 3 on the right.
pub fn figure(chase: &Chase, results: &Results) -> Figure {
    let panels = |results| [throughput_panel(chase, results), loss_panel(chase, results)];
    Figure {
        title: "Retries with and without combining".to_owned(),
        subtitle: format!(
            "{}. Bars are 95 % intervals; a loss of 0 is not drawn.",
            conditions(chase)
        ),
        charts: Vec::new(),
        columns: 2,
        panels: by_frame(results).flat_map(panels).collect(),
    }
}

fn throughput_panel(chase: &Chase, results: &Results) -> Panel {
    let [rate, bytes] = names(chase, results);
    Panel {
        title: format!("{rate}, {bytes} bytes"),
        x_label: "SNR (dB)".to_owned(),
        y: Axis { label: "Throughput (frames delivered / sent)".to_owned(), is_logarithmic: false },
        curves: curves(|scheme| {
            let throughput =
                |result: &Measured<Chase>| result.tally.of(scheme).throughput(chase.retries());
            results.iter().map(|result| (result.point.snr_db, throughput(result))).collect()
        }),
    }
}

fn loss_panel(chase: &Chase, results: &Results) -> Panel {
    let distance =
        |result: &Measured<Chase>| (result.tally.of(Scheme::Arq).loss(0).value - SHOWN_LOSS).abs();
    let nearer = |best, other| if distance(other) <= distance(best) { other } else { best };
    let Measured { point, tally } = results.iter().fold(&results[0], nearer);
    let [rate, bytes] = names(chase, results);
    Panel {
        title: format!("{rate}, {bytes} bytes, at {} dB", point.snr_db),
        x_label: "Retries (number)".to_owned(),
        y: Axis { label: "Frame loss (share of frames)".to_owned(), is_logarithmic: true },
        curves: curves(|scheme| {
            (0..=chase.retries())
                .map(|retries| (retries as f64, tally.of(scheme).loss(retries)))
                .collect()
        }),
    }
}

fn curves(points: impl Fn(Scheme) -> Vec<(f64, Estimate)>) -> Vec<Curve> {
    let curve = |(colour, scheme): (usize, Scheme)| Curve {
        label: scheme.name().to_owned(),
        colour,
        is_reference: scheme == Scheme::Ideal,
        points: points(scheme),
    };
    // The bound comes last, so that it is drawn over the curve that meets it.
    [Scheme::Arq, Scheme::Header, Scheme::Blind, Scheme::Ideal]
        .into_iter()
        .enumerate()
        .map(curve)
        .collect()
}

fn conditions(chase: &Chase) -> String {
    let sync = if chase.perfect_sync { ", ideal with perfect synchronisation" } else { "" };
    format!("{}, up to {}{sync}", chase.air, count_retries(chase.retries()))
}

fn count_retries(retries: usize) -> String {
    format!("{retries} {}", if retries == 1 { "retry" } else { "retries" })
}

/// The rate and the length.
fn names(chase: &Chase, results: &Results) -> [String; 2] {
    let point = &results[0].point;
    [rates::label(point.rate, chase.air.bandwidth()), point.bytes.to_string()]
}

/// Splits all the results by rate and length.
fn by_frame(results: &Results) -> impl Iterator<Item = &Results> {
    results.chunk_by(|a, b| (a.point.rate, a.point.bytes) == (b.point.rate, b.point.bytes))
}
