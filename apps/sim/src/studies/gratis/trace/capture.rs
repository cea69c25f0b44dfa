//! The downlink traffic in a monitor's capture.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::time::Duration;

use airloom_formats::ErrorKind;
use airloom_formats::pcap::{Radiotap, Reader, Record};
use airloom_link::fcs;
use airloom_link::mac::{Address, FrameKind, Mpdu};
use airloom_phy::ppdu::{Header, Rate};
use anyhow::{Result, ensure};

use super::Downlink;

const MAX_FRAMES: usize = 5_000_000;
/// The weight of a station's latest frame in its SNR.
const SNR_WEIGHT: f64 = 0.25;
/// A retry comes within this time. Later, the sequence numbers may have gone round.
const RETRY_TIME: Duration = Duration::from_secs(1);

/// The frames from access points to stations that the monitor has heard as well, in order of time.
/// Each has the SNR of its station's latest frames, or of its first if all come later.
pub fn read(path: &Path, noise_floor_dbm: f64) -> Result<Vec<Downlink>> {
    let mut survey = Survey { noise_floor_dbm, ..Survey::default() };
    for record in Reader::open(path)? {
        match record {
            Ok(record) => survey.take(&record),
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::BadRecord { .. } | ErrorKind::LinkType { .. }
                ) =>
            {
                survey.leave_out("unreadable");
            }
            Err(error) if matches!(error.kind(), ErrorKind::CutShort { .. }) => {
                tracing::warn!("{error}")
            }
            Err(error) => return Err(error.into()),
        }
        let size = survey.frames.len().max(survey.stations.len()).max(survey.sequences.len());
        ensure!(
            size <= MAX_FRAMES,
            "{path:?} has over {MAX_FRAMES} downlink frames or senders; split it with editcap"
        );
    }
    survey.finish(path)
}

#[derive(Default)]
struct Survey {
    noise_floor_dbm: f64,
    /// Those whose station has not been heard yet have an SNR of NaN.
    frames: Vec<Downlink>,
    /// The first and the present SNR of each sender.
    stations: HashMap<Address, [f64; 2]>,
    /// When each sequence number was last sent to each station.
    sequences: HashMap<(Address, Option<u16>), Duration>,
    left_out: BTreeMap<&'static str, u64>,
    has_assumed_noise: bool,
}

impl Survey {
    fn take(&mut self, record: &Record) {
        let is_damaged = record.radiotap.flags.is_some_and(|flags| flags.bad_fcs)
            || record.has_fcs && !fcs::is_valid(&record.data);
        let Some(mpdu) = Mpdu::new(&record.data).filter(|_| !is_damaged) else {
            return self.leave_out("damaged");
        };
        let Some((sender, station)) = mpdu.transmitter().zip(mpdu.receiver()) else { return };
        if let Some(snr_db) = self.snr_db(&record.radiotap) {
            let [_, present] = self.stations.entry(sender).or_insert([snr_db; 2]);
            *present += SNR_WEIGHT * (snr_db - *present);
        }
        let has_data = matches!(mpdu.kind(), FrameKind::Data | FrameKind::QosData);
        if !has_data || mpdu.bssid() != Some(sender) || station.is_group() {
            return;
        }
        let (time, bytes) = (record.timestamp, record.length_on_air());
        let previous = self.sequences.insert((station, mpdu.sequence()), time);
        if mpdu.retry() && previous.is_some_and(|then| then.abs_diff(time) < RETRY_TIME) {
            self.leave_out("repeated");
        } else if !(Downlink::MIN_BYTES..=Header::max_length(Rate::Mbps6)).contains(&bytes) {
            self.leave_out("of a length that 802.11a cannot send");
        } else {
            let snr_db = self.stations.get(&station).map_or(f64::NAN, |&[_, present]| present);
            self.frames.push(Downlink { time, access_point: sender, station, bytes, snr_db });
        }
    }

    fn snr_db(&mut self, radiotap: &Radiotap) -> Option<f64> {
        // Drivers that measure no noise write 0, -127 or -128.
        let noise_dbm = radiotap.noise_dbm.filter(|dbm| (-126..0).contains(dbm)).map(f64::from);
        match radiotap.signal_dbm.filter(|&dbm| dbm != 0) {
            Some(signal_dbm) => {
                self.has_assumed_noise |= noise_dbm.is_none();
                Some(f64::from(signal_dbm) - noise_dbm.unwrap_or(self.noise_floor_dbm))
            }
            None => Some(f64::from(radiotap.signal_db?) - f64::from(radiotap.noise_db?)),
        }
    }

    fn leave_out(&mut self, reason: &'static str) {
        *self.left_out.entry(reason).or_default() += 1;
    }

    fn finish(mut self, path: &Path) -> Result<Vec<Downlink>> {
        ensure!(
            !self.frames.is_empty(),
            "{path:?} has no data frame from an access point to a station that is undamaged"
        );
        let mut frames = Vec::new();
        for mut frame in std::mem::take(&mut self.frames) {
            match self.stations.get(&frame.station) {
                Some(&[first, _]) if frame.snr_db.is_nan() => frame.snr_db = first,
                Some(_) => {}
                None => {
                    self.leave_out("to a station of unknown SNR");
                    continue;
                }
            }
            frames.push(frame);
        }
        ensure!(
            !frames.is_empty(),
            "{path:?} gives no station's SNR: that takes frames from the stations, with their signal level in a radiotap or Prism header"
        );
        frames.sort_by_key(|frame| frame.time);
        let start: Duration = frames[0].time;
        frames.iter_mut().for_each(|frame| frame.time -= start);

        if self.has_assumed_noise {
            tracing::info!(
                "assuming noise of {} dBm where the capture gives none; set it with --noise-floor",
                self.noise_floor_dbm
            );
        }
        let counts: Vec<String> =
            self.left_out.iter().map(|(reason, count)| format!("{count} {reason}")).collect();
        if !counts.is_empty() {
            tracing::info!("frames left out: {}", counts.join(", "));
        }
        Ok(frames)
    }
}
