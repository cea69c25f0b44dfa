//! `airloom sim multicast-errors`: the bit errors of one client, which is told the channel or has
//! only the samples.

mod present;

use airloom_link::multicast::Listener;
use airloom_phy::Complex32;
use airloom_phy::channel::Profile;
use airloom_phy::modulation::Modulation;
use airloom_phy::multicast::{
    ChannelState, Client, Effort, Format, Header, MAX_ANTENNAS, MAX_BLOCKS, Reception, Scheme,
    Sender,
};
use anyhow::Result;
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::{Named, acquire, distinct, draw_air};
use crate::harness::{Measured, Random, Study, Tally, trial_count};
use crate::report::{Figure, significant};
use crate::statistics::{Estimate, Proportion, Ratio};
use crate::sweep::Sweep;
use crate::{limits, usage};

#[derive(Debug, clap::Args, Serialize, Deserialize)]
pub struct MulticastErrors {
    /// With commas between them. The three only-... are procrustes with one change each, and
    /// procrustes-mmse has all three, and half the training. wifi needs as many --streams as --senders
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    #[arg(
        default_value = "procrustes,only-shift,only-mapping,only-mmse,procrustes-mmse,procrustes-mmse-coded"
    )]
    scheme: Vec<Named<Scheme>>,

    /// The transmit antennas, up to 8
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = limits::whole::<1, 8>)]
    senders: u64,

    /// The streams, up to one for each of them
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = limits::whole::<1, 8>)]
    streams: u64,

    /// The blocks that the client uses, up to 8. The frame has the most of them
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "4", value_parser = Sweep::counts::<MAX_BLOCKS>)]
    blocks: Sweep,

    /// The client's antennas, up to 8
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "2", value_parser = Sweep::counts::<MAX_ANTENNAS>)]
    antennas: Sweep,

    /// qpsk, 16qam or 64qam
    #[arg(long, value_name = "NAME", default_value = "qpsk")]
    modulation: Named<Modulation>,

    /// Mean SNRs at each antenna, in dB
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "-2:2:10,15:5:30", value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Sweep,

    /// Rayleigh fading, drawn anew for each frame: jtc-office-a, jtc-office-b, jtc-office-c, flat,
    /// etsi-a, etsi-b, etsi-c or typical-urban
    #[arg(long, value_name = "NAME", default_value = "jtc-office-b")]
    channel: Named<Profile>,

    /// Frames at each point, up to 1e9
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = trial_count)]
    frames: u64,

    /// The payload of a frame, which may last 5.4 ms
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = limits::whole::<1, 1_000_000>)]
    bytes: u64,

    /// The table ends with the SNR for this share of wrong bits
    #[arg(long, value_name = "SHARE", default_value = "0.01", value_parser = |text: &str| limits::within(text, 1e-9..=0.5))]
    target: f64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    client: Setting,
    snr_db: f64,
}

/// What the points of a curve share.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Setting {
    scheme: Named<Scheme>,
    antennas: usize,
    blocks: usize,
}

/// Wrong bits over bits, on the same draws of the channel.
#[derive(Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Errors {
    known: Ratio,
    /// Of the frames that were found.
    estimated: Ratio,
    missed: Proportion,
}

impl Tally for Errors {
    fn add(&mut self, other: Self) {
        self.known.add(other.known);
        self.estimated.add(other.estimated);
        self.missed.add(other.missed);
    }
}

impl Study for MulticastErrors {
    const NAME: &str = "multicast-errors";
    const EXAMPLES: &str = "\
Examples:
  airloom sim multicast-errors --plot changes.svg
  airloom sim multicast-errors --scheme procrustes-mmse --antennas 1 --blocks 1:1:8 --plot blocks.svg
  airloom sim multicast-errors --scheme procrustes --antennas 1:1:8 --snr 10";
    const COLUMNS: &[&str] = &[
        "scheme",
        "antennas",
        "blocks",
        "snr_db",
        "frames",
        "missed",
        "ber",
        "ber_low",
        "ber_high",
        "known_ber",
        "known_ber_low",
        "known_ber_high",
    ];

    type Point = Point;
    type Tally = Errors;
    type Worker = (Sender, Client);

    fn points(&self) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        for scheme in distinct(self.scheme.iter().copied()) {
            self.header(scheme.0).map_err(usage)?;
            if scheme.0 == Scheme::Wifi && self.blocks.values().len() > 1 {
                return Err(usage(
                    "a wifi client uses every block, so give it one value of --blocks",
                ));
            }
            for &antennas in self.antennas.values() {
                for &blocks in self.blocks.values() {
                    let client =
                        Setting { scheme, antennas: antennas as usize, blocks: blocks as usize };
                    points.extend(self.snr.values().iter().map(|&snr_db| Point { client, snr_db }));
                }
            }
        }
        Ok(points)
    }

    fn trials(&self) -> u64 {
        self.frames
    }

    fn trial(
        &self,
        (sender, client): &mut Self::Worker,
        point: &Point,
        mut random: Random,
    ) -> Result<Errors> {
        let Setting { scheme, antennas, blocks } = point.client;
        let (header, effort) = (self.header(scheme.0)?, Effort::new(antennas, blocks)?);
        let listener = Listener::new(antennas, point.snr_db)?;
        let air = draw_air(self.channel.0, header.format().antennas(), listener, &mut random)?;
        let (mut payload, mut heard) = (vec![0; header.length()], Vec::new());
        random.fill(&mut payload[..]);

        let state = ChannelState::of(&air, point.snr_db)?;
        let told =
            state.carry(header, sender.blocks(header, &payload)?, random.random(), &mut heard)?;
        let found = acquire(client, antennas, air, header, sender.samples(header, &payload)?)?;
        let mut errors = |(mut reception, tones): (Reception, Vec<Complex32>)| -> Result<Ratio> {
            reception.set_effort(effort);
            let pairs = client.decode(&mut reception, &tones)?.iter().zip(&payload);
            Ok(Ratio::once(
                pairs.map(|(a, b)| u64::from((a ^ b).count_ones())).sum(),
                8 * self.bytes,
            ))
        };
        Ok(Errors {
            known: errors((told, heard))?,
            missed: Proportion::once(found.is_none()),
            estimated: found.map(errors).transpose()?.unwrap_or_default(),
        })
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let Setting { scheme, antennas, blocks } = point.client;
        let mut row = vec![
            scheme.0.to_string(),
            antennas.to_string(),
            blocks.to_string(),
            point.snr_db.to_string(),
            tally.missed.trials.to_string(),
            significant(tally.missed.estimate().value),
        ];
        for errors in [tally.estimated, tally.known] {
            let Estimate { value, low, high } = errors.estimate();
            row.extend(
                [value, low, high].map(|share| {
                    if errors.trials() > 0 { significant(share) } else { String::new() }
                }),
            );
        }
        vec![row]
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        present::summary(self, results)
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        present::figure(self, results)
    }
}

impl MulticastErrors {
    fn sent_blocks(&self) -> usize {
        self.blocks.values().last().map_or(1, |&most| most as usize)
    }

    fn header(&self, scheme: Scheme) -> Result<Header> {
        let (senders, streams) = (self.senders as usize, self.streams as usize);
        let format = Format::new(scheme, senders, streams, self.sent_blocks(), self.modulation.0)?;
        Ok(Header::new(format, self.bytes as usize, 0)?)
    }
}
