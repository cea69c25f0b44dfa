//! The Prism header of older drivers, and the AVS header that some of them put in its place.

use super::Radiotap;
use super::wire::Header;

/// The start of an AVS header, less the last four bits, which are its version.
const AVS_MAGIC: u32 = 0x8021_1000;
const AVS_MIN_LEN: usize = 64;
/// The message code, the length and the name of the device.
const PRISM_FIXED_LEN: usize = 24;

/// Prism's items. Their identifiers hold these numbers in one of two places.
const RSSI: u32 = 4;
const SIGNAL: u32 = 6;
const NOISE: u32 = 7;
const RATE: u32 = 8;

/// Reads the header at the start of `packet`.
pub(super) fn decode(packet: &[u8]) -> Result<Header, String> {
    let (radiotap, len) = read(packet).ok_or("its Prism or AVS header is cut or malformed")?;
    Ok(Header { radiotap, len, data_pad: false })
}

fn read(packet: &[u8]) -> Option<(Radiotap, usize)> {
    let start = *packet.first_chunk()?;
    if u32::from_be_bytes(start) & !0xF == AVS_MAGIC {
        return avs(packet);
    }
    // Prism has the byte order of the machine that captured it.
    let orders: [fn([u8; 4]) -> u32; 2] = [u32::from_le_bytes, u32::from_be_bytes];
    let is_big = orders.iter().position(|order| [0x41, 0x44].contains(&order(start)))?;
    let word = |at: usize| Some(orders[is_big](*packet.get(at..)?.first_chunk()?));
    let len =
        Some(word(4)? as usize).filter(|len| (PRISM_FIXED_LEN..=packet.len()).contains(len))?;

    // An item has an identifier, a status that is 0 if it holds a value, a length, and the value.
    let item = |number: u32| {
        let ids = [number << 16 | 0x44, number << 12 | 0x41];
        let mut items = (PRISM_FIXED_LEN..len.saturating_sub(11)).step_by(12);
        let at = items.find(|&at| word(at).is_some_and(|id| ids.contains(&id)))?;
        word(at + 8)
            .filter(|&value| packet[at + 4..at + 6] == [0, 0] && value != 0)
            .map(|value| value as i32)
    };
    let mut radiotap = levels([item(SIGNAL), item(RSSI)], item(NOISE));
    radiotap.rate_500kbps = item(RATE).and_then(|rate| rate.try_into().ok());
    Some((radiotap, len))
}

/// Drivers disagree on the units. A negative level is in dBm. A positive one counts from the same
/// reference as a positive noise level, or else from the noise itself.
fn levels(signals: [Option<i32>; 2], noise: Option<i32>) -> Radiotap {
    let in_dbm = |level: i32| i8::try_from(level).ok().filter(|&dbm| dbm < 0);
    let in_db = |level: i32| u8::try_from(level).ok();
    let signal_dbm = signals.into_iter().flatten().find_map(in_dbm);
    let mut radiotap =
        Radiotap { signal_dbm, noise_dbm: noise.and_then(in_dbm), ..Radiotap::default() };
    if radiotap.signal_dbm.is_none() {
        let noise_db = noise.and_then(in_db);
        let [signal, rssi] = signals;
        radiotap.signal_db =
            if noise_db.is_some() { signal } else { rssi.or(signal) }.and_then(in_db);
        radiotap.noise_db = radiotap.signal_db.and(noise_db.or(Some(0)));
    }
    radiotap
}

fn avs(packet: &[u8]) -> Option<(Radiotap, usize)> {
    const RATE_100KBPS: usize = 32;
    const LEVEL_UNIT: usize = 44;
    const UNIT_DBM: i32 = 2;
    let word = |at: usize| Some(i32::from_be_bytes(*packet.get(at..)?.first_chunk()?));
    let len =
        usize::try_from(word(4)?).ok().filter(|len| (AVS_MIN_LEN..=packet.len()).contains(len))?;
    let mut radiotap = Radiotap::default();
    if word(LEVEL_UNIT)? == UNIT_DBM {
        // A noise level of -1 stands for none.
        radiotap =
            levels([word(LEVEL_UNIT + 4), None], word(LEVEL_UNIT + 8).filter(|&dbm| dbm < -1));
    }
    radiotap.set_rate_mbps(f64::from(word(RATE_100KBPS)?) / 10.0);
    Some((radiotap, len))
}
