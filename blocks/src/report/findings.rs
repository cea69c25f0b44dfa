//! What a report keeps of a recording. Every part has a limit.

use std::collections::BTreeMap;

use airloom_link::mac::Address;
use airloom_phy::Complex32;
use airloom_phy::ppdu::Bandwidth;
use airloom_phy::rx::Dropped;
use futuresdr::runtime::Pmt;

use super::columns::Columns;
use super::spectrogram::Spectrogram;
use crate::Error;
use crate::messages::{Frame, Loss};
use crate::monitor::Counts;
use crate::tags::StreamInfo;

const MOST_FRAMES: usize = 1000;
const MOST_STATIONS: usize = 200;
const MOST_EXAMPLES: usize = 24;
const TALLY_COLUMNS: usize = 512;

pub(super) struct Findings {
    pub info: StreamInfo,
    /// The number of the next sample.
    pub position: u64,
    pub spectrogram: Spectrogram,
    pub counts: Counts,
    /// The first frames, and how many there are in all, bad ones included.
    pub frames: (Vec<Frame>, u64),
    /// The earliest drops.
    pub drops: BTreeMap<u64, Dropped>,
    /// The good frames and the drops in each stretch.
    pub tally: Columns<[u64; 2]>,
    pub stations: BTreeMap<Address, Station>,
    /// The frames of stations for which there was no room.
    pub frames_of_others: u64,
    /// The first frame of each sender at each rate.
    pub examples: Vec<Frame>,
}

/// Sums over a sender's good frames.
#[derive(Default)]
pub(super) struct Station {
    pub ssid: Option<String>,
    pub frames: u64,
    pub bytes: u64,
    pub retries: u64,
    pub snr_db: f64,
    pub cfo_hz: f64,
    pub rates: Vec<String>,
}

impl Default for Findings {
    fn default() -> Self {
        Self {
            info: StreamInfo::new(Bandwidth::default().into()),
            position: 0,
            spectrogram: Spectrogram::default(),
            counts: Counts::default(),
            frames: (Vec::new(), 0),
            drops: BTreeMap::new(),
            tally: Columns::new(1, TALLY_COLUMNS, |a, b, _| [a[0] + b[0], a[1] + b[1]]),
            stations: BTreeMap::new(),
            frames_of_others: 0,
            examples: Vec::new(),
        }
    }
}

impl Findings {
    pub fn add_samples(&mut self, info: Option<StreamInfo>, samples: &[Complex32]) {
        if let Some(info) = info {
            (self.info, self.position) = (info, info.first_sample);
        }
        self.spectrogram.push(self.position, samples);
        self.position += samples.len() as u64;
    }

    pub fn add_message(&mut self, message: &Pmt) -> Result<(), Error> {
        if let Some(frame) = Frame::from_pmt(message) {
            self.add_frame(frame);
        } else if let Some(Loss::Frame(dropped)) = Loss::from_pmt(message) {
            self.tally.at(dropped.sample)[1] += 1;
            // Drops come from two blocks, in no fixed order.
            self.drops.insert(dropped.sample, *dropped);
            if self.drops.len() > MOST_FRAMES {
                self.drops.pop_last();
            }
        }
        self.counts.add(message)
    }

    /// Whether every frame and every drop has been kept.
    pub fn is_complete(&self) -> bool {
        self.frames.1 <= MOST_FRAMES as u64 && self.drops.len() < MOST_FRAMES
    }

    fn add_frame(&mut self, frame: &Frame) {
        self.frames.1 += 1;
        if self.frames.0.len() < MOST_FRAMES {
            self.frames.0.push(frame.clone());
        }
        let kind = |frame: &Frame| (sender(frame), frame.reception.header().rate(), frame.fcs_ok);
        if self.examples.len() < MOST_EXAMPLES
            && self.examples.iter().all(|other| kind(other) != kind(frame))
        {
            self.examples.push(frame.clone());
        }
        self.tally.at(frame.reception.sample())[0] += u64::from(frame.fcs_ok);
        match sender(frame) {
            Some(address)
                if self.stations.len() < MOST_STATIONS || self.stations.contains_key(&address) =>
            {
                self.stations.entry(address).or_default().add(frame);
            }
            Some(_) => self.frames_of_others += 1,
            None => {}
        }
    }
}

/// A damaged frame's address cannot be trusted.
pub(super) fn sender(frame: &Frame) -> Option<Address> {
    frame.mpdu().filter(|_| frame.fcs_ok)?.transmitter()
}

impl Station {
    fn add(&mut self, frame: &Frame) {
        let mpdu = frame.mpdu();
        // Only an access point names its own network. Others name the ones that they look for.
        let own = mpdu.filter(|mpdu| mpdu.bssid() == mpdu.transmitter());
        if let Some(ssid) = own.and_then(|mpdu| mpdu.ssid()).filter(|ssid| !ssid.is_hidden()) {
            self.ssid = Some(ssid.to_string());
        }
        self.frames += 1;
        self.bytes += frame.data.len() as u64;
        self.retries += u64::from(mpdu.is_some_and(|mpdu| mpdu.retry()));
        self.snr_db += frame.snr_db();
        self.cfo_hz += frame.reception.cfo_hz();
        if !self.rates.contains(&frame.rate_name()) {
            self.rates.push(frame.rate_name());
        }
    }
}
