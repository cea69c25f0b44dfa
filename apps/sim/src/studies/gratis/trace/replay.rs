//! Sends the frames of an interval through the real scheduler, waveform and receiver.

use std::collections::BTreeMap;

use airloom_link::gratis::{Exchange, Peer, Scheduler, Settings};
use airloom_link::mac::{Address, Data};
use anyhow::Result;
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::Downlink;
use crate::harness::{Random, Tally};
use crate::radio::{Link, Radios, random_seed};
use crate::studies::gratis::layers::base_length_for;

/// What it took to send some frames.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cost {
    pub delivered: u64,
    pub merged: u64,
    pub failures: u64,
    pub airtime_us: u64,
}

impl Tally for Cost {
    fn add(&mut self, other: Self) {
        self.delivered += other.delivered;
        self.merged += other.merged;
        self.failures += other.failures;
        self.airtime_us += other.airtime_us;
    }
}

/// As in the paper, each access point always has its next frames waiting, whenever they came.
pub fn replay(
    frames: &[Downlink],
    settings: Settings,
    radios: &mut Radios,
    random: &mut Random,
) -> Result<Cost> {
    let mut by_sender: BTreeMap<Address, Vec<&Downlink>> = BTreeMap::new();
    frames.iter().for_each(|frame| by_sender.entry(frame.access_point).or_default().push(frame));

    let mut cost = Cost::default();
    for frames in by_sender.into_values() {
        let (mut scheduler, mut frames) = (Scheduler::new(settings)?, frames.into_iter());
        loop {
            for frame in frames.by_ref().take(settings.queue - scheduler.waiting()) {
                let mut body = vec![0; frame.bytes - Downlink::MIN_BYTES];
                random.fill(&mut body[..]);
                scheduler.set_peer(frame.station, Peer::new(frame.snr_db));
                scheduler.push(
                    Data::new(frame.station, frame.access_point, frame.access_point).build(&body),
                )?;
            }
            let Some(exchange) = scheduler.plan() else { break };
            let reached = send(&exchange, &scheduler, radios, random)?;
            scheduler.settle(|station| reached.contains(&station));
        }
        let done = scheduler.statistics();
        let (delivered, merged, failures) = (done.delivered, done.merged, done.failures);
        cost.add(Cost { delivered, merged, failures, airtime_us: done.airtime_us });
    }
    Ok(cost)
}

/// The stations that decode their frames, each in white noise at its own SNR.
fn send(
    exchange: &Exchange,
    scheduler: &Scheduler,
    radios: &mut Radios,
    random: &mut Random,
) -> Result<Vec<Address>> {
    let mut psdus: Vec<Vec<u8>> =
        exchange.frames().iter().map(|frame| frame.mpdu.clone()).collect();
    let seed = random_seed(random)?;
    let vectors = match exchange.mode() {
        Some(mode) => {
            let lengths = [base_length_for(mode, psdus[0].len(), psdus[1].len())?, psdus[1].len()];
            psdus[0].resize(lengths[0], 0);
            mode.vectors(lengths, seed)?.to_vec()
        }
        None => exchange.vectors(seed)?,
    };
    radios.transmit(&vectors, &psdus)?;

    let mut reached = Vec::new();
    for (place, frame) in exchange.frames().iter().enumerate() {
        let snr_db = scheduler.peer(frame.receiver).map_or(0.0, |peer| peer.snr_db.min(100.0));
        let heard = radios.hear(&mut Link::awgn(snr_db, random)?, place == 0)?;
        reached.extend(
            heard.iter().any(|heard| heard.psdu.starts_with(&frame.mpdu)).then_some(frame.receiver),
        );
    }
    Ok(reached)
}
