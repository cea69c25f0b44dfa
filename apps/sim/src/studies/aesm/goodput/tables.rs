//! The tables of `airloom sim aesm`.

use super::outcomes::Outcomes;
use super::{Aesm, by_antennas, ideal};
use crate::harness::Measured;
use crate::report::{Table, db_cell, decimals};
use crate::statistics::crossing;
use crate::studies::aesm::cell;

/// The goodputs of each stream at which the schemes are compared. The paper compares them at
/// 4 bit/s/Hz with one stream, and at 30 with eight.
const LEVELS: [f64; 3] = [2.0, 3.75, 4.0];

pub fn summary(aesm: &Aesm, results: &[Measured<Aesm>]) -> String {
    let first = aesm.first_name();
    let errors = results[0].tally.recursion_errors();
    let errors: Vec<String> = errors.map(|(_, error)| format!("{:.3}", error.value)).collect();
    format!(
        "Goodput in bit/s/Hz, and the lead of {first} on the same draws, with 95 % intervals\n{}\n\n{}\
         The mean goodput over the sweep, and the SNR in dB for a goodput of each stream\n\
         The ideal code is computed from the mutual information of the same channels\n\n{}\
         Relative excess of the recursion over eq. 21 after 1 to 8 random rounds (Figure 3)\n\n{}\n",
        aesm.conditions(),
        goodput_table(aesm, results),
        gain_table(aesm, results),
        errors.join("  "),
    )
}

fn goodput_table(aesm: &Aesm, results: &[Measured<Aesm>]) -> Table<7> {
    let mut table =
        Table::new(["antennas", "SNR, dB", "scheme", "goodput", "lead", "rounds", "loss"]);
    let decimals = decimals(results.iter().map(|result| result.point.snr_db));
    for results in by_antennas(results) {
        for Measured { point, tally } in results {
            for (index, scheme) in aesm.schemes() {
                let totals = tally.of(index);
                table.row([
                    format!("{0}x{0}", point.antennas),
                    format!("{:.decimals$}", point.snr_db),
                    scheme.into(),
                    cell(totals.goodput.estimate(), 3),
                    if index == 0 { String::new() } else { cell(totals.deficit.estimate(), 3) },
                    format!("{:.2}", totals.rounds_per_packet()),
                    format!("{:.3}", totals.loss()),
                ]);
            }
        }
        table.gap();
    }
    table
}

fn gain_table(aesm: &Aesm, results: &[Measured<Aesm>]) -> Table<6> {
    let [a, b, c] = LEVELS.map(|level| format!("for {level}"));
    let mut table = Table::new(["antennas", "scheme", "mean", &a, &b, &c]);
    for results in by_antennas(results) {
        let antennas = results[0].point.antennas;
        let mut row = |name: String, goodput: &dyn Fn(&Outcomes) -> f64| {
            let curve = results.iter().map(|result| (result.point.snr_db, goodput(&result.tally)));
            let mean =
                curve.clone().map(|(_, goodput)| goodput).sum::<f64>() / results.len() as f64;
            // `crossing` takes a falling curve and interpolates its logarithm.
            let falling =
                curve.map(|(snr_db, goodput)| (snr_db, (-goodput / antennas as f64).exp()));
            let [a, b, c] = LEVELS.map(|level| db_cell(crossing(falling.clone(), (-level).exp())));
            table.row([format!("{antennas}x{antennas}"), name, format!("{mean:.3}"), a, b, c]);
        };
        for (index, scheme) in aesm.schemes() {
            row(scheme.into(), &|tally| tally.of(index).goodput.mean());
        }
        row(ideal::NAME.to_owned(), &|tally| tally.ideal.mean());
        table.gap();
    }
    table
}
