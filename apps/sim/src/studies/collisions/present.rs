//! The table and the plot of `airloom sim collisions`.

use super::{Collisions, Point};
use crate::harness::Measured;
use crate::report::{Axis, Curve, Figure, Panel, Table, decimals};
use crate::statistics::Proportion;

pub fn summary(study: &Collisions, results: &[Measured<Collisions>]) -> String {
    let mut table = Table::new([
        "case",
        "first",
        "SNR, dB",
        "both",
        "95 % interval",
        "strong",
        "weak",
        "plain: both",
        "strong",
        "weak",
    ]);
    let decimals = decimals(results.iter().map(|result| result.point.snr_db));
    for results in results.chunk_by(|a, b| a.point.case == b.point.case) {
        for Measured { point, tally } in results {
            let [[both, interval], [strong, _], [weak, _]] =
                tally.cancelling.map(Proportion::cells);
            let [[plain_both, _], [plain_strong, _], [plain_weak, _]] =
                tally.plain.map(Proportion::cells);
            table.row([
                point.case.label(),
                point.first().to_owned(),
                format!("{:.decimals$}", point.snr_db),
                both,
                interval,
                strong,
                weak,
                plain_both,
                plain_strong,
                plain_weak,
            ]);
        }
        table.gap();
    }
    let title = "Share of frames decoded, with cancelling and by a plain receiver";
    format!("{title}: {}\n\n{table}", conditions(study))
}

pub fn figure(study: &Collisions, results: &[Measured<Collisions>]) -> Figure {
    let curves = |results: &[Measured<Collisions>]| {
        let Point { is_weak_first, .. } = results[0].point;
        [false, true].map(|is_plain| {
            let point = |Measured { point, tally }: &Measured<Collisions>| {
                let both = if is_plain { tally.plain[0] } else { tally.cancelling[0] };
                (point.snr_db, both.estimate())
            };
            let suffix = if is_plain { ", plain" } else { "" };
            Curve {
                label: format!("{} first{suffix}", results[0].point.first()),
                colour: is_weak_first.into(),
                is_reference: is_plain,
                points: results.iter().map(point).collect(),
            }
        })
    };
    let panel = |results: &[Measured<Collisions>]| {
        let orders = results.chunk_by(|a, b| a.point.is_weak_first == b.point.is_weak_first);
        Panel {
            title: results[0].point.case.label(),
            x_label: "SNR of the weaker frame (dB)".to_owned(),
            y: Axis { label: "Both decoded (share)".to_owned(), is_logarithmic: false },
            curves: orders.flat_map(curves).collect(),
        }
    };
    Figure {
        title: "Collisions, with and without cancelling".to_owned(),
        subtitle: format!("{}. Bars are 95 % intervals.", conditions(study)),
        charts: Vec::new(),
        columns: 1,
        panels: results.chunk_by(|a, b| a.point.case == b.point.case).map(panel).collect(),
    }
}

fn conditions(study: &Collisions) -> String {
    format!("{}-byte frames, office channels, {} collisions a point", study.bytes, study.frames)
}
