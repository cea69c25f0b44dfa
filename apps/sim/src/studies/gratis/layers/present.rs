//! The tables and the plot of `airloom sim gratis`.

use airloom_link::gratis::Requirements;
use airloom_phy::Complex32;
use airloom_phy::coding::CodeRate;
use airloom_phy::gratis::{GroupRate, Layer, Mode};
use anyhow::{Context, Result};
use rand::SeedableRng;

use super::stream::Stream;
use super::{Gratis, theory};
use crate::harness::{Measured, Random};
use crate::radio::{Link, Radios};
use crate::report::{Axis, Curve, Figure, Panel, Table, decimals};
use crate::statistics::crossing;

/// The loss at which Table I gives its SNRs.
const TABLE_LOSS: f64 = 0.02;
const CONSTELLATION_SNR_DB: f64 = 28.0;

type Results = [Measured<Gratis>];

pub fn summary(study: &Gratis, results: &Results) -> String {
    let mut losses = Table::new(["rate", "layer", "SNR, dB", "frames", "loss", "95 % interval"]);
    let decimals = decimals(results.iter().map(|result| result.point.snr_db));
    for (_, results) in by_stream(study, results) {
        for Measured { point, tally } in results {
            let ([loss, interval], snr) = (tally.cells(), format!("{:.decimals$}", point.snr_db));
            losses.row([
                point.rate.clone(),
                point.layer.clone(),
                snr,
                tally.trials.to_string(),
                loss,
                interval,
            ]);
        }
        losses.gap();
    }
    format!(
        "Frame loss: {}\n\n{losses}Table I: SNR in dB for 2 % loss (- if it lies outside the sweep, or is not given).\n\
         Theory is a bound for hard decisions in white noise. The paper's frames have 128 bytes.\n\n{}",
        conditions(study),
        table_1(study, results)
    )
}

fn table_1(study: &Gratis, results: &Results) -> Table<7> {
    let mut table = Table::new([
        "rate",
        "layer",
        "Mb/s",
        "our theory",
        "measured",
        "paper's theory",
        "paper's testbed",
    ]);
    for (stream, results) in by_stream(study, results) {
        let losses =
            results.iter().map(|result| (result.point.snr_db, result.tally.estimate().value));
        let cell =
            |snr_db: Option<f64>| snr_db.map_or("-".to_owned(), |snr_db| format!("{snr_db:.1}"));
        table.row([
            study.name(stream),
            stream.layer().name().to_owned(),
            stream.rate().name(study.air.bandwidth()),
            cell(Some(theory::needed_db(stream, study.bytes, TABLE_LOSS))),
            cell(crossing(losses, TABLE_LOSS)),
            cell(stream.needed_db(&Requirements::PAPER_THEORY)),
            cell(stream.needed_db(&Requirements::PAPER_TESTBED)),
        ]);
    }
    table
}

pub fn figure(study: &Gratis, results: &Results) -> Figure {
    let mut panels: Vec<Panel> = Vec::new();
    let mut groups: Vec<GroupRate> = Vec::new();
    for (stream, results) in by_stream(study, results) {
        let title = title(stream);
        let place = panels.iter().position(|panel| panel.title == title).unwrap_or_else(|| {
            let y = Axis {
                label: "Frame loss (share of frames sent)".to_owned(),
                is_logarithmic: true,
            };
            panels.push(Panel { title, x_label: "SNR (dB)".to_owned(), y, curves: Vec::new() });
            panels.len() - 1
        });
        let (label, colour) = match stream {
            Stream::Plain(_) => (study.name(stream) + " Mb/s", panels[place].curves.len()),
            Stream::Layered(mode, _) => {
                groups.extend(Some(mode.group()).filter(|group| !groups.contains(group)));
                (study.name(stream), mode.group() as usize - 1)
            }
        };
        let points =
            results.iter().map(|result| (result.point.snr_db, result.tally.estimate())).collect();
        panels[place].curves.push(Curve { label, colour, is_reference: false, points });
    }
    panels.extend(groups.into_iter().filter_map(|group| constellation(study, group).ok()));
    Figure {
        title: "GRaTIS: the loss of each layer, and the points as received".to_owned(),
        subtitle: format!(
            "{}. Bars are 95 % intervals; a loss of 0 is not drawn.",
            conditions(study)
        ),
        charts: Vec::new(),
        columns: 2,
        panels,
    }
}

fn title(stream: Stream) -> String {
    let is_half = stream.rate().code_rate() == CodeRate::Half;
    match (stream, is_half) {
        (Stream::Plain(_), true) => "Ordinary frames, code rate 1/2".to_owned(),
        (Stream::Plain(_), false) => "Ordinary frames, code rates 2/3 and 3/4".to_owned(),
        (Stream::Layered(_, layer), _) => {
            let name = if layer == Layer::Base {
                "Base layer at a legacy receiver"
            } else {
                "Upper layer"
            };
            let beside = if stream.family() == "mixed" { ", mixed" } else { "" };
            format!("{name}, code rate {}{beside}", if is_half { "1/2" } else { "3/4" })
        }
    }
}

/// The equalised points of one frame, coloured by what a legacy demapper makes of them.
fn constellation(study: &Gratis, group: GroupRate) -> Result<Panel> {
    let (mut radios, mut random) = (Radios::default(), Random::seed_from_u64(0));
    let mode = Mode::new(group, CodeRate::Half, CodeRate::Half)?;
    let (mut points, mut link) = (Vec::new(), Link::awgn(CONSTELLATION_SNR_DB, &mut random)?);
    while points.len() < 700 {
        study.transmit(&mut radios, Stream::Layered(mode, Layer::Base), &mut random)?;
        let heard = radios.hear(&mut link, false)?;
        let estimate = heard.first().and_then(|frame| frame.reception.estimate());
        points.extend_from_slice(&estimate.context("the frame was missed")?.constellation);
    }
    let base = mode.rate(Layer::Base).modulation();
    let labels = 0..1_usize << base.bits_per_point();
    let distance = |label: usize, point: Complex32| (base.point(label) - point).norm_sqr();
    let nearest =
        |point| labels.clone().min_by(|&a, &b| distance(a, point).total_cmp(&distance(b, point)));
    let cloud = |label: usize| {
        let own = points.iter().filter(|&&point| nearest(point) == Some(label));
        let bits: String =
            (0..base.bits_per_point()).map(|bit| (label >> bit & 1).to_string()).collect();
        Curve::cloud(
            format!("base bits {bits}"),
            label,
            own.map(|point| (point.re.into(), point.im.into())),
        )
    };
    Ok(Panel {
        title: format!("{group} at {CONSTELLATION_SNR_DB} dB"),
        x_label: "In phase (pilot amplitudes)".to_owned(),
        y: Axis { label: "Quadrature (pilot amplitudes)".to_owned(), is_logarithmic: false },
        curves: labels.clone().map(cloud).collect(),
    })
}

fn conditions(study: &Gratis) -> String {
    format!("{}-byte frames, {}", study.bytes, study.air)
}

fn by_stream<'a>(
    study: &'a Gratis,
    results: &'a Results,
) -> impl Iterator<Item = (Stream, &'a Results)> {
    let runs =
        results.chunk_by(|a, b| (&a.point.rate, &a.point.layer) == (&b.point.rate, &b.point.layer));
    runs.filter_map(|results| Some((study.stream(&results[0].point)?, results)))
}
