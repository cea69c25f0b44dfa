//! The log of the Linux 802.11n CSI Tool: entries of a big-endian length, a code and a body.

use std::io::Read;

use airloom_phy::dsp::from_db;
use num_complex::Complex32;

use super::{Record, Trace, check_count, not_a_trace};
use crate::error::ErrorKind;

const CSI_CODE: u8 = 0xBB;
const HEADER_LEN: usize = 20;
/// The subcarriers of a 20 MHz channel in groups of two (IEEE 802.11-2020, Table 9-54).
const SUBCARRIERS: [i32; 30] = [
    -28, -26, -24, -22, -20, -18, -16, -14, -12, -10, -8, -6, -4, -2, -1, 1, 3, 5, 7, 9, 11, 13,
    15, 17, 19, 21, 23, 25, 27, 28,
];
/// A log has other entries too, such as the frames themselves, but never this many in a row.
const MAX_OTHERS: usize = 1000;

pub(super) fn read(mut input: impl Read, trace: &mut Trace) -> Result<(), ErrorKind> {
    let (mut entry, mut others) = (Vec::new(), 0);
    let mut fill = |entry: &mut Vec<u8>, len: usize| {
        entry.clear();
        input.by_ref().take(len as u64).read_to_end(entry).map(|count| count == len)
    };
    loop {
        let has_len = fill(&mut entry, 2)?;
        if entry.is_empty() {
            return Ok(());
        }
        let len = entry.iter().fold(0, |len, &byte| len << 8 | usize::from(byte));
        if !has_len || !fill(&mut entry, len)? {
            trace.notes.push("left out the last record, which is cut short".to_owned());
            return Ok(());
        }
        let sound = match entry.split_first() {
            Some((&CSI_CODE, body)) => record(body).map(Some),
            Some(_) if others < MAX_OTHERS => Some(None),
            _ => None,
        };
        let count = trace.records.len();
        match sound {
            Some(Some(record)) => {
                check_count(count)?;
                trace.records.push(record);
                others = 0;
            }
            Some(None) => others += 1,
            None if count == 0 => return Err(not_a_trace()),
            None => {
                return Err(ErrorKind::Malformed(format!(
                    "the CSI log is damaged after record {count}"
                )));
            }
        }
    }
}

fn record(body: &[u8]) -> Option<Record> {
    let (header, packed) = body.split_first_chunk::<HEADER_LEN>()?;
    let [.., receivers, senders, rssi_a, rssi_b, rssi_c, noise, agc, antennas, low, high, _, _] =
        *header;
    let (receivers, senders) = (usize::from(receivers), usize::from(senders));
    // Three unused bits come before the values of each subcarrier.
    let bits_per_subcarrier = 3 + 16 * senders * receivers;
    let len = (SUBCARRIERS.len() * bits_per_subcarrier).div_ceil(8);
    let has_antennas = (1..=3).contains(&receivers) && (1..=3).contains(&senders);
    if !has_antennas || usize::from(u16::from_le_bytes([low, high])) != len || packed.len() < len {
        return None;
    }
    let part = |bit: usize| {
        let pair = [packed[bit / 8], packed.get(bit / 8 + 1).copied().unwrap_or(0)];
        f32::from((u16::from_le_bytes(pair) >> (bit % 8)) as i8)
    };
    // The chains are listed by strength. If they do not name the first antennas, they stay so.
    let named: Vec<usize> =
        (0..receivers).map(|chain| usize::from(antennas >> (2 * chain) & 3)).collect();
    let chains: Option<Vec<usize>> =
        (0..receivers).map(|antenna| named.iter().position(|&n| n == antenna)).collect();
    let chains = chains.unwrap_or_else(|| (0..receivers).collect());

    let mut gains = Vec::with_capacity(SUBCARRIERS.len() * senders * receivers);
    for (group, sender) in
        (0..SUBCARRIERS.len() * senders).map(|index| (index / senders, index % senders))
    {
        let bits = chains
            .iter()
            .map(|chain| group * bits_per_subcarrier + 3 + 16 * (chain * senders + sender));
        gains.extend(bits.map(|bit| Complex32::new(part(bit), part(bit + 8))));
    }
    let factor = scale(&gains, senders, [rssi_a, rssi_b, rssi_c], agc, noise as i8);
    gains.iter_mut().for_each(|gain| *gain *= factor);
    Some(Record { subcarriers: SUBCARRIERS.into(), senders, receivers, gains })
}

/// The factor that brings the card's values to a noise power of 1, for the sender's whole power.
fn scale(gains: &[Complex32], senders: usize, rssis: [u8; 3], agc: u8, noise_dbm: i8) -> f32 {
    const RSSI_OFFSET_DB: f64 = 44.0;
    /// The card gives -127 in monitor mode, where it does not measure the noise.
    const USUAL_NOISE_DBM: f64 = -92.0;
    /// What the card takes off each antenna's power. With three it is 4.5 dB, and not a third.
    const SHARING_DB: [f64; 3] = [0.0, 3.0103, 4.5];

    let rssi: f64 = rssis.iter().filter(|&&db| db != 0).map(|&db| from_db(db.into())).sum();
    let power =
        gains.iter().map(|gain| f64::from(gain.norm_sqr())).sum::<f64>() / SUBCARRIERS.len() as f64;
    let mw_per_step = rssi * from_db(-RSSI_OFFSET_DB - f64::from(agc)) / power.max(1e-9);
    let thermal_mw = from_db(if noise_dbm == -127 { USUAL_NOISE_DBM } else { noise_dbm.into() });
    // Rounding adds the power of one step for each pair of antennas.
    let noise_mw = thermal_mw + mw_per_step * (gains.len() / SUBCARRIERS.len()) as f64;
    (mw_per_step / noise_mw * from_db(SHARING_DB[senders - 1])).sqrt() as f32
}
