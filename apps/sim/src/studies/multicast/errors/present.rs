//! The bit errors as text and as a plot.

use airloom_phy::multicast::Scheme;

use super::{Errors, MulticastErrors, Setting};
use crate::harness::Measured;
use crate::report::{Axis, Curve, Figure, Panel, Table, db_cell};
use crate::statistics::{Estimate, Ratio, crossing};

type Results = [Measured<MulticastErrors>];

const KNOWN: fn(&Errors) -> Ratio = |errors| errors.known;
const ESTIMATED: fn(&Errors) -> Ratio = |errors| errors.estimated;

fn curves(results: &Results) -> impl Iterator<Item = &Results> {
    results.chunk_by(|a, b| a.point.client == b.point.client)
}

fn shares(curve: &Results, of: fn(&Errors) -> Ratio) -> impl Iterator<Item = (f64, Estimate)> {
    let decoded = curve.iter().filter(move |result| of(&result.tally).trials() > 0);
    decoded.map(move |result| (result.point.snr_db, of(&result.tally).estimate()))
}

pub fn summary(study: &MulticastErrors, results: &Results) -> String {
    let mut table =
        Table::new(["scheme", "antennas", "blocks", "SNR, dB", "missed", "wrong bits", "if known"]);
    let mut edges = Table::new(["scheme", "antennas", "blocks", "estimated", "known", "cost", ""]);
    for curve in curves(results) {
        let Setting { scheme, antennas, blocks } = curve[0].point.client;
        let row = |[d, e, f, g]: [String; 4]| {
            [scheme.0.to_string(), antennas.to_string(), blocks.to_string(), d, e, f, g]
        };
        for Measured { point, tally } in curve {
            let [estimated, known] =
                [tally.estimated, tally.known].map(|errors| match errors.trials() {
                    0 => "-".to_owned(),
                    _ => format!("{:.2e}", errors.estimate().value),
                });
            let [missed, _] = tally.missed.cells();
            table.row(row([point.snr_db.to_string(), missed, estimated, known]));
        }
        table.gap();
        let [estimated, known] = [ESTIMATED, KNOWN].map(|of| {
            crossing(shares(curve, of).map(|(snr_db, share)| (snr_db, share.value)), study.target)
        });
        let cost = estimated.zip(known).map(|(estimated, known)| estimated - known);
        let equations = antennas.saturating_mul(if scheme.0 == Scheme::Wifi { 1 } else { blocks });
        let edge =
            curve.iter().find(|at| estimated.or(known).is_some_and(|db| at.point.snr_db >= db));
        let remark = match edge.map(|edge| (edge.point.snr_db, edge.tally.missed.estimate().value))
        {
            _ if (equations as u64) < study.streams => "too few equations".to_owned(),
            Some((snr_db, missed)) if missed > 0.0 => {
                format!("without {:.1} % of frames missed at {snr_db} dB", 100.0 * missed)
            }
            _ => String::new(),
        };
        edges.row(row([db_cell(estimated), db_cell(known), db_cell(cost), remark]));
    }
    let (conditions, target) = (conditions(study), study.target);
    format!(
        "Multicast: {conditions}\n\n{table}The SNR in dB at which {target} of the bits are wrong:\n{edges}"
    )
}

pub fn figure(study: &MulticastErrors, results: &Results) -> Figure {
    let label = |Setting { scheme, antennas, blocks }: Setting| {
        if has_one_client(study) {
            scheme.0.to_string()
        } else {
            format!("antennas {antennas}, blocks {blocks}")
        }
    };
    let panel = |results: &Results| {
        let pair = |(colour, curve): (usize, &Results)| {
            let labels = [label(curve[0].point.client), "known channel".to_owned()];
            let kinds = labels.into_iter().zip([(ESTIMATED, false), (KNOWN, true)]);
            let points = |of| shares(curve, of).collect();
            kinds
                .map(|(label, (of, is_reference))| Curve {
                    label,
                    colour,
                    is_reference,
                    points: points(of),
                })
                .collect::<Vec<_>>()
        };
        let scheme = results[0].point.client.scheme;
        let is_one_scheme = results.iter().all(|result| result.point.client.scheme == scheme);
        Panel {
            title: if is_one_scheme { scheme.0.to_string() } else { String::new() },
            x_label: "Mean SNR at each antenna (dB)".to_owned(),
            y: Axis { label: "Share of wrong bits".to_owned(), is_logarithmic: true },
            curves: curves(results).enumerate().flat_map(pair).collect(),
        }
    };
    // Several clients get a panel for each scheme.
    let shares_panel = |a: &Measured<MulticastErrors>, b: &Measured<MulticastErrors>| {
        has_one_client(study) || a.point.client.scheme == b.point.client.scheme
    };
    Figure {
        title: "Multicast: bit errors with an estimated and a known channel".to_owned(),
        subtitle: format!("{}. Bars are 95 % intervals.", conditions(study)),
        charts: Vec::new(),
        columns: 1,
        panels: results.chunk_by(shares_panel).map(panel).collect(),
    }
}

fn has_one_client(study: &MulticastErrors) -> bool {
    study.antennas.values().len() == 1 && study.blocks.values().len() == 1
}

fn conditions(study: &MulticastErrors) -> String {
    let MulticastErrors { bytes, streams, senders, modulation, channel, .. } = study;
    let to = match study.antennas.values() {
        [only] => format!(" to {only}"),
        _ => String::new(),
    };
    format!(
        "{bytes} bytes in {streams} {} streams and {} blocks, from {senders} antennas{to}, {} channel",
        modulation.0,
        study.sent_blocks(),
        channel.0
    )
}
