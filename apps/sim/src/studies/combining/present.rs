//! The tables and the plot of `airloom sim combining`.

use super::{Combining, Constellation, PLACES, RATIO_STEP};
use crate::harness::Measured;
use crate::radio::tones::Decoder;
use crate::report::{Axis, Curve, Figure, Panel, Table, db_cell, name_of};
use crate::statistics::crossing;

const LEVEL: f64 = 1e-3;
const LABELS: [&str; 4] = ["one copy", "(i) symbols", "(ii) soft bits", "(iii) decoded"];

type Results = [Measured<Combining>];

fn sweeps(results: &Results) -> impl Iterator<Item = &Results> {
    results.chunk_by(|a, b| {
        (a.point.decoder, a.point.modulation) == (b.point.decoder, b.point.modulation)
    })
}

fn label(modulation: Constellation) -> &'static str {
    ["BPSK", "QPSK", "16-QAM", "64-QAM"][modulation as usize]
}

pub fn summary(results: &Results) -> String {
    let mut edges =
        Table::new(["decoder", "modulation", LABELS[0], LABELS[1], LABELS[2], LABELS[3]]);
    let mut hints = Table::new(["modulation", "SNR, dB", "delivery", "false positives"]);
    for sweep in sweeps(results) {
        let point = &sweep[0].point;
        let [a, b, c, d] = [0, 1, 2, 3].map(|place| {
            db_cell(crossing(
                sweep.iter().map(|r| (r.point.snr_db, r.tally.bits[place].estimate().value)),
                LEVEL,
            ))
        });
        edges.row([name_of(&point.decoder), label(point.modulation).to_owned(), a, b, c, d]);
        for Measured { point, tally } in
            sweep.iter().filter(|result| result.point.decoder == Decoder::Soft)
        {
            let numbers = [
                point.snr_db,
                tally.delivered.estimate().value,
                RATIO_STEP * tally.false_positives.estimate().value,
            ];
            let [snr, delivery, ratio] = numbers.map(|number| format!("{number:.2}"));
            hints.row([label(point.modulation).to_owned(), snr, delivery, ratio]);
        }
    }
    format!(
        "SNR of each copy, in dB, for a bit error rate of {LEVEL} at code rate 1/2\n\n{edges}\n\
         Right bits that must be asked for again for each wrong one, after one copy and soft decoding\n\n{hints}"
    )
}

pub fn figure(study: &Combining, results: &Results) -> Figure {
    let mut sweeps: Vec<_> = sweeps(results).collect();
    sweeps.sort_by_key(|sweep| sweep[0].point.modulation as usize);
    let errors = |sweep: &&Results| Panel {
        title: format!(
            "{}, {} decoding",
            label(sweep[0].point.modulation),
            name_of(&sweep[0].point.decoder)
        ),
        x_label: "SNR of each copy (dB)".to_owned(),
        y: Axis { label: "Bit error rate".to_owned(), is_logarithmic: true },
        curves: (0..PLACES.len())
            .map(|place| Curve {
                label: LABELS[place].to_owned(),
                colour: place,
                is_reference: place == 0,
                points: sweep
                    .iter()
                    .map(|r| (r.point.snr_db, r.tally.bits[place].estimate()))
                    .collect(),
            })
            .collect(),
    };
    let hints = |decoder: Decoder| {
        let curve = |(colour, sweep): (usize, &&Results)| {
            let point = |r: &Measured<Combining>| {
                (
                    r.tally.delivered.estimate().value,
                    r.tally.false_positives.estimate().scaled(RATIO_STEP),
                )
            };
            let mut points: Vec<_> = sweep.iter().map(point).collect();
            points.retain(|&(delivery, _)| delivery > 0.0);
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            Curve {
                label: label(sweep[0].point.modulation).to_owned(),
                colour,
                is_reference: false,
                points,
            }
        };
        Panel {
            title: format!("PPR's false positives, {} decoding", name_of(&decoder)),
            x_label: "Delivery (share of frames sent)".to_owned(),
            y: Axis {
                label: "Right bits asked for, per wrong bit".to_owned(),
                is_logarithmic: false,
            },
            curves: sweeps
                .iter()
                .filter(|sweep| sweep[0].point.decoder == decoder)
                .enumerate()
                .map(curve)
                .collect(),
        }
    };
    Figure {
        title: "Where to combine two copies".to_owned(),
        subtitle: format!(
            "{}-byte frames at code rate 1/2 in white noise. Bars are 95 % intervals.",
            study.bytes
        ),
        charts: Vec::new(),
        columns: 2,
        panels: sweeps
            .iter()
            .map(errors)
            .chain([Decoder::Hard, Decoder::Soft].map(hints))
            .collect(),
    }
}
