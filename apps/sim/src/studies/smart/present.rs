//! The tables and the plot of `airloom sim smart`.

use airloom_formats::text::printable;

use super::options::{Baselines, Objective};
use super::schemes::Scheme;
use super::{Histogram, Smart, Totals, mean, merge};
use crate::harness::Measured;
use crate::report::{Axis, Curve, Figure, Panel, Table, name_of};
use crate::statistics::{Estimate, Ratio, wilson};

type Results = [Measured<Smart>];

fn by_overlap(results: &Results) -> impl Iterator<Item = &Results> {
    results.chunk_by(|a, b| a.point.overlap == b.point.overlap)
}

fn by_scheme(results: &Results) -> impl Iterator<Item = &Results> {
    results.chunk_by(|a, b| a.point.scheme == b.point.scheme)
}

/// The mean over the SNRs, as the paper takes it.
fn average(results: &Results, of: impl Fn(&Totals) -> f64) -> f64 {
    results.iter().map(|result| of(&result.tally)).sum::<f64>() / results.len() as f64
}

fn pooled(results: &Results, of: impl Fn(&Totals) -> &Histogram) -> Histogram {
    let mut sum = Histogram::new();
    results.iter().for_each(|result| merge(&mut sum, of(&result.tally)));
    sum
}

fn conditions(study: &Smart) -> String {
    let channel = match &study.trace {
        Some(path) => printable(&path.file_name().unwrap_or_default().to_string_lossy()),
        None if study.testbed => "the testbed".to_owned(),
        None => format!("ETSI channel A with a correlation of {}", study.correlation),
    };
    let (senders, receivers) = study.antennas;
    let mut text = format!(
        "{}-byte frames, {} decoding, {senders}x{receivers}, {channel}",
        study.bytes,
        name_of(&study.decoder)
    );
    if study.collisions > 0.0 {
        text +=
            &format!(", {} % collisions at {} dB", 100.0 * study.collisions, study.collision_db);
    }
    if study.baselines == Baselines::Matched {
        text += ", matched baselines";
    }
    if study.objective != Objective::Time {
        text += &format!(", least {}", name_of(&study.objective).replace('-', " "));
    }
    text
}

fn overlap_title(results: &Results) -> String {
    match results[0].point.overlap {
        0.0 => String::new(),
        overlap => format!(", {:.0} % of the subcarriers interfered with", 100.0 * overlap),
    }
}

pub fn summary(study: &Smart, results: &Results) -> String {
    let mut text = format!("Smart retransmission: {}\n", conditions(study));
    for results in by_overlap(results) {
        let mut points =
            Table::new(["scheme", "SNR, dB", "Mb/s", "95 % interval", "tries", "first rate"]);
        let mut means = Table::new([
            "scheme",
            "Mb/s",
            "smart gains",
            "sender nJ/bit",
            "receiver nJ/bit",
            "loss",
            "tries",
            "first rate",
        ]);
        let throughput =
            |results: &Results| average(results, |totals| study.throughput_mbps(totals).value);
        // An SNR at which any scheme delivers nothing has no energy per bit, and counts for none.
        let is_dead = |snr_db: f64| {
            results.iter().any(|r| r.point.snr_db == snr_db && r.tally.delivery.numerator() == 0)
        };
        let energy = |results: &Results, of: fn(&Totals) -> &Ratio| {
            let live = results.iter().filter(|result| !is_dead(result.point.snr_db));
            let logarithms: Vec<f64> =
                live.map(|result| study.nj_per_bit(of(&result.tally)).value.ln()).collect();
            cell((logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
        };
        let smart = by_scheme(results)
            .find(|results| results[0].point.scheme == Scheme::Smart)
            .map(throughput);
        for results in by_scheme(results) {
            let scheme = name_of(&results[0].point.scheme);
            for Measured { point, tally } in results {
                let Estimate { value, low, high } = study.throughput_mbps(tally);
                let [mbps, tries, rate] =
                    [value, mean(&tally.tries), study.mbps(mean(&tally.rates))].map(cell);
                points.row([
                    scheme.clone(),
                    point.snr_db.to_string(),
                    mbps,
                    format!("{} to {}", cell(low), cell(high)),
                    tries,
                    rate,
                ]);
            }
            points.gap();
            let gain = smart
                .map(|smart| 100.0 * (smart / throughput(results) - 1.0))
                .filter(|gain| gain.is_finite());
            means.row([
                scheme,
                cell(throughput(results)),
                gain.map_or("-".to_owned(), |gain| format!("{gain:.1} %")),
                energy(results, |totals| &totals.sender),
                energy(results, |totals| &totals.receiver),
                cell(average(results, Totals::loss)),
                cell(average(results, |totals| mean(&totals.tries))),
                cell(average(results, |totals| study.mbps(mean(&totals.rates)))),
            ]);
        }
        text += &format!(
            "\n{points}Means over the SNRs, geometric for energy{}\n\n{means}",
            overlap_title(results)
        );
    }
    text
}

fn cell(value: f64) -> String {
    if value.is_finite() {
        format!("{value:.*}", if value < 1.0 { 3 } else { 2 })
    } else {
        "-".to_owned()
    }
}

pub fn figure(study: &Smart, results: &Results) -> Figure {
    let panel = |title: String, labels: [&str; 2], curves: Vec<Curve>| Panel {
        title,
        x_label: labels[0].to_owned(),
        y: Axis { label: labels[1].to_owned(), is_logarithmic: false },
        curves,
    };
    let curves = |results: &Results, points: &dyn Fn(&Results) -> Vec<(f64, Estimate)>| {
        let curve = |results: &Results| {
            let scheme = results[0].point.scheme;
            Curve {
                label: name_of(&scheme),
                colour: scheme as usize,
                is_reference: false,
                points: points(results),
            }
        };
        by_scheme(results).map(curve).collect::<Vec<_>>()
    };
    let against_snr = |results: &Results, of: &dyn Fn(&Totals) -> Estimate| {
        curves(results, &|results| {
            results.iter().map(|result| (result.point.snr_db, of(&result.tally))).collect()
        })
    };
    const SNR: &str = "Mean SNR (dB)";
    const THROUGHPUT: &str = "Throughput (Mb/s)";
    const SHARE: &str = "Share of frames with that or less";

    let mut panels = Vec::new();
    if study.snr.values().len() == 1 && study.overlap.values().len() > 1 {
        let mut all: Vec<Curve> = Vec::new();
        for results in by_overlap(results) {
            let overlap = 100.0 * results[0].point.overlap;
            for mut curve in curves(results, &|results| {
                vec![(overlap, study.throughput_mbps(&results[0].tally))]
            }) {
                match all.iter_mut().find(|other| other.label == curve.label) {
                    Some(other) => other.points.append(&mut curve.points),
                    None => all.push(curve),
                }
            }
        }
        panels.push(panel(
            "Throughput".to_owned(),
            ["Subcarriers interfered with (%)", THROUGHPUT],
            all,
        ));
    } else {
        for results in by_overlap(results) {
            let curves = against_snr(results, &|totals| study.throughput_mbps(totals));
            panels.push(panel(
                format!("Throughput{}", overlap_title(results)),
                [SNR, THROUGHPUT],
                curves,
            ));
        }
    }
    if let Some(results) = by_overlap(results).next() {
        let title = |what: &str| format!("{what}{}", overlap_title(results));
        for (who, of) in [
            ("Sender's energy", (|totals| &totals.sender) as fn(&Totals) -> &Ratio),
            ("Receiver's energy", |totals| &totals.receiver),
        ] {
            let mut energy = panel(
                title(who),
                [SNR, "Energy (nJ per bit delivered)"],
                against_snr(results, &|totals| study.nj_per_bit(of(totals))),
            );
            energy.y.is_logarithmic = true;
            panels.push(energy);
        }
        let shares = |of: fn(&Totals) -> &Histogram, x: &dyn Fn(f64) -> f64| {
            let all = pooled(results, of);
            curves(results, &|results| cumulative(&pooled(results, of), &all, x))
        };
        panels.push(panel(
            title("Tries"),
            ["Tries for a frame", SHARE],
            shares(|totals| &totals.tries, &|tries| tries),
        ));
        panels.push(panel(
            title("Rates"),
            ["Rate of the first try (Mb/s)", SHARE],
            shares(|totals| &totals.rates, &|bits| study.mbps(bits)),
        ));
        let wrong = "Wrong coded bits, below 2 to the power of";
        panels.push(panel(
            title("After one try"),
            [wrong, SHARE],
            shares(|totals| &totals.wrong[0], &|bits| bits),
        ));
        panels.push(panel(
            title("After two tries"),
            [wrong, SHARE],
            shares(|totals| &totals.wrong[1], &|bits| bits),
        ));
    }
    Figure {
        title: "Smart retransmission".to_owned(),
        subtitle: format!("{}. Bars are 95 % intervals.", conditions(study)),
        charts: Vec::new(),
        columns: 2,
        panels,
    }
}

/// The share of `histogram` up to each value that occurs in `all`. A curve that left out the values
/// which it lacks itself would seem to rise there.
fn cumulative(
    histogram: &Histogram,
    all: &Histogram,
    x: &dyn Fn(f64) -> f64,
) -> Vec<(f64, Estimate)> {
    let up_to = |value: u64| histogram.range(..=value).map(|(_, &count)| count as f64).sum::<f64>();
    let total = up_to(u64::MAX);
    let point = |&value: &u64| (x(value as f64), wilson(up_to(value) / total, total));
    all.keys().filter(|_| total > 0.0).map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_distribution_is_level_at_the_values_that_only_others_have() {
        let (own, all) = ([(1, 3), (8, 1)].into(), [(1, 9), (7, 2), (8, 5)].into());
        let points = cumulative(&own, &all, &|tries| tries);
        let shares: Vec<_> = points.iter().map(|(tries, share)| (*tries, share.value)).collect();
        assert_eq!(shares, [(1.0, 0.75), (7.0, 0.75), (8.0, 1.0)]);
        assert_eq!(cumulative(&Histogram::new(), &all, &|tries| tries), []);
    }
}
