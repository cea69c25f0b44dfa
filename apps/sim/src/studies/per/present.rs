//! The tables and the plot of `airloom sim per`.

use super::{Losses, Per};
use crate::harness::Measured;
use crate::radio::rates;
use crate::report::{Axis, Curve, Figure, Panel, Table, db_cell, decimals};
use crate::statistics::{Estimate, Proportion, crossing};

/// The loss at which the standard defines a receiver's sensitivity (17.3.10.2).
const SENSITIVITY_LOSS: f64 = 0.1;
const INTERVAL: &str = "95 % interval";

type Results = [Measured<Per>];

pub fn summary(per: &Per, results: &Results) -> String {
    let (losses, edges) = (loss_table(per, results), edge_table(per, results));
    let edge_title = "SNR in dB for 10 % loss (- if it lies outside the sweep)";
    format!("Frame loss: {}\n\n{losses}{edge_title}\n\n{edges}", conditions(per))
}

fn loss_table(per: &Per, results: &Results) -> Table<7> {
    let mut table = Table::new(["rate", "SNR, dB", "frames", "loss", INTERVAL, "ideal", INTERVAL]);
    let decimals = decimals(results.iter().map(|result| result.point.snr_db));
    for results in by_rate(results) {
        for Measured { point, tally } in results {
            let (snr, frames) = (format!("{:.decimals$}", point.snr_db), tally.real.trials);
            let [real, real_interval] = tally.real.cells();
            let [ideal, ideal_interval] = tally.ideal.cells();
            let rate = per.sweep.label(point.rate);
            table.row([rate, snr, frames.to_string(), real, real_interval, ideal, ideal_interval]);
        }
        table.gap();
    }
    table
}

fn edge_table(per: &Per, results: &Results) -> Table<6> {
    let mut table = Table::new(["rate", "real", INTERVAL, "ideal", INTERVAL, "gap"]);
    for results in by_rate(results) {
        let [(real, real_interval), (ideal, ideal_interval)] = curves(results).map(edge);
        let gap = real.zip(ideal).map(|(real, ideal)| real - ideal);
        let rate = per.sweep.label(results[0].point.rate);
        table.row([
            rate,
            db_cell(real),
            real_interval,
            db_cell(ideal),
            ideal_interval,
            db_cell(gap),
        ]);
    }
    table
}

/// The SNR at which a curve crosses [`SENSITIVITY_LOSS`], and those at which its bounds do.
fn edge(curve: Vec<(f64, Estimate)>) -> (Option<f64>, String) {
    let at = |part: fn(&Estimate) -> f64| {
        crossing(curve.iter().map(|(snr_db, loss)| (*snr_db, part(loss))), SENSITIVITY_LOSS)
    };
    let bounds = at(|loss| loss.low).zip(at(|loss| loss.high));
    let interval = bounds.map_or("-".to_owned(), |(low, high)| format!("{low:.2} to {high:.2}"));
    (at(|loss| loss.value), interval)
}

/// A panel for each family of rates, so that no two rates in a panel share a colour.
pub fn figure(per: &Per, results: &Results) -> Figure {
    let family = |result: &Measured<Per>| rates::family(result.point.rate).1;
    let both_curves = |(colour, results): (usize, &Results)| {
        let (label, [real, ideal]) = (per.sweep.label(results[0].point.rate), curves(results));
        [
            Curve { label: label.clone(), colour, is_reference: false, points: real },
            Curve { label: label + ", ideal", colour, is_reference: true, points: ideal },
        ]
    };
    let panel = |results: &Results| Panel {
        title: family(&results[0]).to_owned(),
        x_label: "SNR (dB)".to_owned(),
        y: Axis { label: "Frame loss (share of frames sent)".to_owned(), is_logarithmic: true },
        curves: by_rate(results).enumerate().flat_map(both_curves).collect(),
    };
    Figure {
        title: "Frame loss of the real and the ideal receiver".to_owned(),
        subtitle: format!(
            "{}. Bars are 95 % intervals; a loss of 0 is not drawn.",
            conditions(per)
        ),
        charts: Vec::new(),
        columns: 1,
        panels: results.chunk_by(|a, b| family(a) == family(b)).map(panel).collect(),
    }
}

fn conditions(per: &Per) -> String {
    format!("{}{}", per.sweep, if per.repair { ", with repair" } else { "" })
}

fn by_rate(results: &Results) -> impl Iterator<Item = &Results> {
    results.chunk_by(|a, b| a.point.rate == b.point.rate)
}

/// Loss against SNR at one rate, for the real and for the ideal receiver.
fn curves(results: &Results) -> [Vec<(f64, Estimate)>; 2] {
    let curve = |receiver: fn(&Losses) -> Proportion| {
        let loss = |result: &Measured<Per>| receiver(&result.tally).estimate();
        results.iter().map(|result| (result.point.snr_db, loss(result))).collect()
    };
    [curve(|losses| losses.real), curve(|losses| losses.ideal)]
}
