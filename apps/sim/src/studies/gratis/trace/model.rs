//! The traffic of a busy hall, for want of a capture.

use std::f64::consts::TAU;
use std::time::Duration;

use airloom_link::mac::Address;
use rand::{Rng, SeedableRng};

use super::Downlink;
use crate::harness::Random;

pub const DESCRIPTION: &str = "a model of 50 stations from 2 to 34 dB";
pub const DURATION: Duration = Duration::from_secs(30 * 60);

const STATIONS: u8 = 50;
const PEAK_FRAMES_PER_S: f64 = 10.0;
/// How many stations are busy at the peak. The same ones stay so for a second.
const PEAK_BUSY: f64 = 5.0;

/// The frames of the seconds in `span`. The same `random` gives the same stations in any span.
pub fn frames(span: std::ops::Range<u64>, random: &mut Random) -> Vec<Downlink> {
    // The sum of two uniform draws makes the middle SNRs the commonest.
    let snrs: Vec<f64> = (0..STATIONS)
        .map(|_| 2.0 + 16.0 * (random.random::<f64>() + random.random::<f64>()))
        .collect();
    let (seed, mut frames) = (random.random::<u64>(), Vec::new());
    for second in span.start..span.end.min(DURATION.as_secs()) {
        let random = &mut Random::seed_from_u64(seed ^ second);
        // There is a lull in the middle.
        let load = 0.6 + 0.4 * (TAU * second as f64 / DURATION.as_secs_f64()).cos();
        let busy: Vec<u8> = (0..(PEAK_BUSY * load).round() as usize)
            .map(|_| random.random_range(0..STATIONS))
            .collect();
        for _ in 0..(PEAK_FRAMES_PER_S * load).round() as usize {
            let station = busy[random.random_range(0..busy.len())];
            frames.push(Downlink {
                time: Duration::from_secs(second),
                access_point: Address([2, 0, 0, 0, 1, 0]),
                station: Address([2, 0, 0, 0, 0, station]),
                bytes: length(random),
                snr_db: snrs[usize::from(station)],
            });
        }
    }
    frames
}

/// Full packets, TCP acknowledgements, and anything between.
fn length(random: &mut Random) -> usize {
    match random.random_range(0..10) {
        0..5 => 1536,
        5..8 => 88,
        _ => random.random_range(88..1536),
    }
}
