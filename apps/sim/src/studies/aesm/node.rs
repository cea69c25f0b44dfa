//! `airloom sim aesm-node`: the rate controls of `airloom node --scheme chase` against each other.
//!
//! A trial is one draw of the channel, over which two real stations exchange frames and ACKs with
//! the real radios and combiner. The clock counts airtime, time-outs and backoff, but no delay of
//! the host.

use std::time::Duration;

use airloom_link::airtime;
use airloom_link::combine::Combiner;
use airloom_link::mac::Address;
use airloom_link::station::{Payload, RateControl, Settings, Station, Transmission};
use airloom_phy::rx::Received;
use anyhow::Result;
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::moments::item;
use super::{cell, curve, linear};
use crate::harness::{Measured, Random, Study, trial_count};
use crate::limits;
use crate::radio::{Air, Radios};
use crate::report::{Figure, Panel, Table, significant};
use crate::statistics::{Estimate, Ratio};
use crate::sweep::Sweep;

const CONTROLS: [RateControl; 2] = [RateControl::AlphaEsm, RateControl::EffectiveSnr];
/// The frames that are counted in a trial. One more goes before them, to fetch the first advice.
const FRAMES_PER_DRAW: u64 = 10;
/// A datagram of this length makes a frame of 1500 bytes.
const DATAGRAM_BYTES: usize = 1464;

#[derive(Debug, clap::Args, Serialize, Deserialize)]
#[command(mut_arg("channel", |channel| channel.default_value("office")))]
pub struct AesmNode {
    /// SNRs in dB: a range, a list or one value; at most 1000, from -100 to 100
    #[arg(long, value_name = "FROM:STEP:TO", default_value = "4:3:28")]
    #[arg(value_parser = Sweep::snr_db, allow_hyphen_values = true)]
    snr: Sweep,

    /// Frames at each point, up to 1e9. They are rounded up to whole tens, which share a channel
    #[arg(long, value_name = "N", default_value_t = 2000, value_parser = trial_count)]
    frames: u64,

    /// How long the sender waits for an ACK, in milliseconds, from 0.1 to 1000
    #[arg(long, value_name = "MS", default_value_t = 25.0)]
    #[arg(value_parser = |text: &str| limits::within(text, 0.1..=1000.0))]
    ack_timeout: f64,

    #[command(flatten)]
    #[serde(flatten)]
    air: Air,
}

impl Study for AesmNode {
    const NAME: &str = "aesm-node";
    const EXAMPLES: &str = "\
Examples:
  airloom sim aesm-node --plot node.svg
  airloom sim aesm-node --channel etsi-c --ack-timeout 1";
    const COLUMNS: &[&str] = &[
        "scheme",
        "snr_db",
        "throughput_mbps",
        "throughput_mbps_low",
        "throughput_mbps_high",
        "retries",
    ];

    /// The SNR in dB.
    type Point = f64;
    /// For each of [`CONTROLS`], bits over microseconds and retries over frames. Time-outs are rare
    /// and long, so a mean of each trial's throughput would make light of them.
    type Tally = Vec<(Ratio, Ratio)>;
    type Worker = Radios;

    fn points(&self) -> Result<Vec<f64>> {
        self.air.check().map(|()| self.snr.values().to_vec())
    }

    fn trials(&self) -> u64 {
        self.frames.div_ceil(FRAMES_PER_DRAW)
    }

    fn trial(&self, radios: &mut Radios, &snr_db: &f64, random: Random) -> Result<Self::Tally> {
        let exchange = |&control| self.exchange(radios, control, snr_db, random.clone());
        CONTROLS.iter().map(exchange).collect()
    }

    fn rows(&self, Measured { point, tally }: &Measured<Self>) -> Vec<Vec<String>> {
        let row = |(control, (mbps, retries)): (&RateControl, &(Ratio, Ratio))| {
            let Estimate { value, low, high } = mbps.estimate();
            let values = [*point, value, low, high, retries.estimate().value].map(significant);
            [control.to_string()].into_iter().chain(values).collect()
        };
        CONTROLS.iter().zip(tally).map(row).collect()
    }

    fn summary(&self, results: &[Measured<Self>]) -> String {
        let mut table = Table::new(["SNR, dB", "aesm", "retries", "esnr", "retries"]);
        for Measured { point, tally } in results {
            let [[a, b], [c, d]] = [0, 1].map(|index| {
                let (mbps, retries) = item(tally, index);
                [cell(mbps.estimate(), 2), format!("{:.3}", retries.estimate().value)]
            });
            table.row([point.to_string(), a, b, c, d]);
        }
        format!(
            "Throughput in Mb/s with 95 % intervals, and retries per frame\n{}\n\n{table}",
            self.conditions()
        )
    }

    fn figure(&self, results: &[Measured<Self>]) -> Figure {
        let points = |index| {
            results
                .iter()
                .map(move |result| (result.point, item(&result.tally, index).0.estimate()))
        };
        let curves = (0..)
            .zip(CONTROLS)
            .map(|(index, control)| curve(control, index, points(index)))
            .collect();
        let (x_label, y) = ("SNR (dB)".to_owned(), linear("Throughput (Mb/s)"));
        Figure {
            title: "Rate control of a node that combines retries".to_owned(),
            subtitle: format!("{}. Bars are 95 % intervals.", self.conditions()),
            charts: Vec::new(),
            columns: 1,
            panels: vec![Panel { title: String::new(), x_label, y, curves }],
        }
    }
}

impl AesmNode {
    /// One draw of the channel.
    fn exchange(
        &self,
        radios: &mut Radios,
        control: RateControl,
        snr_db: f64,
        mut random: Random,
    ) -> Result<(Ratio, Ratio)> {
        let (mut sender, mut receiver) = (self.station(1, control)?, self.station(2, control)?);
        let (mut link, mut combiner) = (self.air.draw(snr_db, &mut random)?, Combiner::default());
        let mut datagram = vec![0; DATAGRAM_BYTES];
        random.fill(&mut datagram[..]);
        let mut carry = |sent: &Transmission, now: &mut Duration| -> Result<Vec<Received>> {
            let header = sent.vector.header;
            *now += airtime::frame(&header, self.air.bandwidth());
            Ok(radios.send(&sent.data, header.rate(), &mut link, &mut random)?.heard)
        };

        let (mut now, mut arrived, mut start) = (Duration::ZERO, 0, None);
        for _ in 0..=FRAMES_PER_DRAW {
            let payload = Payload::Datagram(datagram.clone());
            sender.send(payload.clone());
            while let Some(frame) = sender.transmit(now) {
                for mut heard in carry(&frame, &mut now)? {
                    combiner.offer(&mut heard.reception, &heard.soft_bits, &mut heard.psdu);
                    arrived += u64::from(
                        hand_over(&heard, &mut receiver).as_ref() == Some(&payload)
                            && start.is_some(),
                    );
                }
                while let Some(ack) = receiver.transmit(now) {
                    carry(&ack, &mut now)?
                        .iter()
                        .for_each(|heard| drop(hand_over(heard, &mut sender)));
                }
                now = now.max(sender.deadline().unwrap_or(now));
            }
            start.get_or_insert((now, sender.statistics().retries));
        }
        let (start, earlier_retries) = start.unwrap_or_default();
        let (bits, micros) =
            (arrived * 8 * DATAGRAM_BYTES as u64, (now - start).as_micros() as u64);
        let retries = sender.statistics().retries - earlier_retries;
        Ok((Ratio::once(bits, micros), Ratio::once(retries, FRAMES_PER_DRAW)))
    }

    fn station(&self, number: u8, control: RateControl) -> Result<Station> {
        let mut settings = Settings::new(Address([2, 0, 0, 0, 0, number]));
        (settings.rate_control, settings.bandwidth) = (control, self.air.bandwidth());
        settings.ack_timeout = Duration::try_from_secs_f64(self.ack_timeout / 1e3)?;
        Ok(Station::new(settings)?)
    }

    fn conditions(&self) -> String {
        format!("{}, 1500 bytes, ACK time-out {} ms", self.air, self.ack_timeout)
    }
}

fn hand_over(heard: &Received, station: &mut Station) -> Option<Payload> {
    station.receive(&heard.psdu, &heard.reception.estimate()?.subcarrier_snrs)
}
