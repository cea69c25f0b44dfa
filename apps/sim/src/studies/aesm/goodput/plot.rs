//! The plot of `airloom sim aesm`.

use airloom_phy::harq::Mcs;

use super::{Aesm, by_antennas, ideal};
use crate::harness::Measured;
use crate::report::{Curve, Figure, Panel};
use crate::studies::aesm::{Scheme, curve, exactly, linear};

/// The SNR of the paper's Figure 8.
const CHOICE_SNR_DB: f64 = 8.8;
const CHOICE_ROUNDS: usize = 3;

pub fn figure(aesm: &Aesm, results: &[Measured<Aesm>]) -> Figure {
    let row = |results| [goodput_panel(aesm, results), lead_panel(aesm, results)];
    let mut panels: Vec<Panel> = by_antennas(results).flat_map(row).collect();
    panels.extend(by_antennas(results).next().map(|results| choice_panel(aesm, results)));
    panels.push(Panel {
        title: "The recursion against eq. 21 (Figure 3)".to_owned(),
        x_label: "Rounds (number)".to_owned(),
        y: linear("Excess (share of the exact value)"),
        curves: vec![curve("recursion", 0, results[0].tally.recursion_errors())],
    });
    Figure {
        title: "Link adaptation with hybrid ARQ".to_owned(),
        subtitle: format!("{}. Bars are 95 % intervals.", aesm.conditions()),
        charts: Vec::new(),
        columns: 2,
        panels,
    }
}

fn goodput_panel(aesm: &Aesm, results: &[Measured<Aesm>]) -> Panel {
    let antennas = results[0].point.antennas;
    let figure = match antennas {
        1 => " (Figure 5)",
        4 => " (Figure 6)",
        8 => " (Figure 7)",
        _ => "",
    };
    let goodputs = |index: usize| {
        results
            .iter()
            .map(move |result| (result.point.snr_db, result.tally.of(index).goodput.estimate()))
    };
    let mut curves: Vec<Curve> =
        aesm.schemes().map(|(index, scheme)| curve(scheme.0, index, goodputs(index))).collect();
    let ideals =
        results.iter().map(|result| (result.point.snr_db, exactly(result.tally.ideal.mean())));
    curves.push(Curve { is_reference: true, ..curve(ideal::NAME, curves.len(), ideals) });
    Panel {
        title: format!("{antennas}x{antennas}{figure}"),
        x_label: "Es/N0 (dB)".to_owned(),
        y: linear("Goodput (bit/s/Hz)"),
        curves,
    }
}

/// The goodputs lie too close to tell apart, so this shows their differences.
fn lead_panel(aesm: &Aesm, results: &[Measured<Aesm>]) -> Panel {
    let leads = |(index, scheme): (usize, Scheme)| {
        let lead = |result: &Measured<Aesm>| {
            (result.point.snr_db, result.tally.of(index).deficit.estimate())
        };
        curve(format!("over {}", scheme.0), index, results.iter().map(lead))
    };
    Panel {
        title: format!("The lead of {0}, {1}x{1}", aesm.first_name(), results[0].point.antennas),
        x_label: "Es/N0 (dB)".to_owned(),
        y: linear("Lead on the same draws (bit/s/Hz)"),
        curves: aesm.schemes().skip(1).map(leads).collect(),
    }
}

/// The first scheme, and dashed the last, at the SNR nearest to the paper's.
fn choice_panel(aesm: &Aesm, results: &[Measured<Aesm>]) -> Panel {
    let distance = |result: &&Measured<Aesm>| (result.point.snr_db - CHOICE_SNR_DB).abs();
    let nearest = results.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let Measured { point, tally } = nearest.unwrap_or(&results[0]);
    let mut efficiencies: Vec<f64> = Mcs::all().map(Mcs::efficiency).collect();
    efficiencies.sort_by(f64::total_cmp);
    let mut curves = Vec::new();
    for (index, scheme) in aesm.schemes().take(1).chain(aesm.schemes().skip(1).last()) {
        let totals = tally.of(index);
        for round in (0..CHOICE_ROUNDS).filter(|&round| totals.rounds(round) > 0) {
            let share =
                |efficiency: f64| (efficiency, exactly(totals.share_from(round, efficiency)));
            let label = format!("{} {}", scheme.0, round + 1);
            let curve = curve(label, round, efficiencies.iter().copied().map(share));
            curves.push(Curve { is_reference: index > 0, ..curve });
        }
    }
    Panel {
        title: format!("Rounds 1 to 3, {0}x{0} at {1} dB (Figure 8)", point.antennas, point.snr_db),
        x_label: "Data rate (bits per subcarrier)".to_owned(),
        y: linear("Share of rounds at this rate or more"),
        curves,
    }
}
