//! The paper's Figures 2 to 5, and the energy.

use airloom_link::multicast::MAX_PSNR_DB;
use airloom_phy::multicast::Scheme;
use airloom_phy::multicast::ack::Quality;

use super::outcome::{Outcome, Parameters};
use super::{Multicast, tables};
use crate::harness::Measured;
use crate::report::{Chart, Figure, Mark, Series};
use crate::studies::multicast::distinct;

type Parameter = (&'static str, fn(Parameters) -> usize);

const PARAMETERS: [Parameter; 4] = [
    ("Transmit antennas", |sent| sent.antennas),
    ("Streams", |sent| sent.streams),
    ("Blocks", |sent| sent.blocks),
    ("Bits of a point", |sent| sent.modulation.0.bits_per_point()),
];
/// The colours before this one are those of the paper's schemes and ours.
const FIRST_NETWORK_COLOUR: usize = 4;

/// The results, and the values along each of their axes.
struct Grid<'a> {
    results: &'a [Measured<Multicast>],
    schemes: Vec<Scheme>,
    networks: Vec<usize>,
    bitrates: Vec<f64>,
}

pub fn figure(study: &Multicast, results: &[Measured<Multicast>]) -> Figure {
    let points = || results.iter().map(|result| &result.point);
    let mut grid = Grid {
        results,
        schemes: distinct(points().map(|point| point.scheme.0)),
        networks: distinct(points().map(|point| point.min_antennas)),
        bitrates: distinct(points().map(|point| point.bitrate_mbps)),
    };
    grid.bitrates.sort_by(f64::total_cmp);
    // More than four schemes need the whole width for their legend.
    let pairs = || grid.networks.chunks(if grid.schemes.len() > 4 { 1 } else { 2 });
    let mut charts: Vec<Vec<Chart>> =
        pairs().map(|pair| pair.iter().map(|&least| grid.psnr(least)).collect()).collect();
    let energy = |&least: &usize| grid.energy(least, study.quality.0);
    charts.extend(pairs().map(|pair| pair.iter().map(energy).collect()));
    let parameters =
        |&scheme: &Scheme| PARAMETERS.map(|parameter| grid.parameter(scheme, parameter)).into();
    charts.extend(grid.schemes.iter().map(parameters));
    Figure {
        title: "Multicast: PSNR, energy, and the sender's parameters for each range of the clients' antennas".to_owned(),
        subtitle: format!(
            "{}. A box spans the middle half of the clients, and its whiskers all.",
            tables::conditions(study)
        ),
        charts,
        columns: 2,
        panels: Vec::new(),
    }
}

impl Grid<'_> {
    fn psnr(&self, least: usize) -> Chart {
        let series = self.by_scheme(least, |outcome| Mark::Box(outcome.psnrs_db()));
        Chart {
            top: MAX_PSNR_DB,
            bands: Quality::ALL.map(|quality| (quality.floor_db(), quality.to_string())).into(),
            ..self.chart(format!("Clients with {}", network(least)), "PSNR (dB)", series)
        }
    }

    fn energy(&self, least: usize, quality: Quality) -> Chart {
        let bar = |outcome: &Outcome| {
            let [outline, filled] = outcome.nanojoules_per_bit();
            Mark::Bar { filled, outline }
        };
        let title = format!(
            "With {}: least energy for {quality} quality, and all in outline",
            network(least)
        );
        self.chart(title, "Energy (nJ/bit)", self.by_scheme(least, bar))
    }

    fn parameter(&self, scheme: Scheme, (name, value): Parameter) -> Chart {
        let bar = |outcome: &Outcome| {
            let height = outcome.parameters.map_or(0, value) as f64;
            Mark::Bar { filled: height, outline: height }
        };
        let series = |(index, &least): (usize, &usize)| Series {
            label: if least < 8 { format!("{least}-8") } else { least.to_string() },
            colour: FIRST_NETWORK_COLOUR + index,
            marks: self.marks(scheme, least, bar),
        };
        let series = self.networks.iter().enumerate().map(series).collect();
        Chart { top: 8.0, ..self.chart(scheme.to_string(), name, series) }
    }

    fn by_scheme(&self, least: usize, mark: fn(&Outcome) -> Mark) -> Vec<Series> {
        let series = |&scheme: &Scheme| Series {
            label: scheme.to_string(),
            colour: scheme as usize,
            marks: self.marks(scheme, least, mark),
        };
        self.schemes.iter().map(series).collect()
    }

    fn marks(
        &self,
        scheme: Scheme,
        least: usize,
        mark: impl Fn(&Outcome) -> Mark,
    ) -> Vec<Option<Mark>> {
        let at = |&bitrate: &f64| {
            let found = self.results.iter().find(|Measured { point, .. }| {
                (point.scheme.0, point.min_antennas, point.bitrate_mbps) == (scheme, least, bitrate)
            })?;
            found.tally.parameters.map(|_| mark(&found.tally))
        };
        self.bitrates.iter().map(at).collect()
    }

    fn chart(&self, title: String, y_label: &str, series: Vec<Series>) -> Chart {
        Chart {
            title,
            x_label: "Required bit rate (Mb/s)".to_owned(),
            y_label: y_label.to_owned(),
            top: 0.0,
            groups: self.bitrates.iter().map(f64::to_string).collect(),
            bands: Vec::new(),
            series,
        }
    }
}

fn network(least: usize) -> String {
    if least < 8 { format!("{least} to 8 antennas") } else { "8 antennas".to_owned() }
}
