//! What one rate decision costs, beside decoding a frame of 4000 bytes.
//!
//! `cargo bench -p airloom-link --bench rate_search` runs it.

use std::hint::black_box;
use std::time::Instant;

use airloom_link::rate_search::RateSearch;
use airloom_phy::Error;
use airloom_phy::channel::{Channel, Impairments, Paths, Profile};
use airloom_phy::coding::Viterbi;
use airloom_phy::rx::Receiver;
use airloom_phy::tx::{Transmitter, TxVector};

const BYTES: usize = 4000;
const CHANNELS: u64 = 60;

/// The best of several runs, in microseconds.
fn time_us<T>(mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64() * 1e6
    };
    (0..7).map(once).fold(f64::MAX, f64::min)
}

fn main() -> Result<(), Error> {
    let (search, mut receiver, mut viterbi) =
        (RateSearch::default(), Receiver::default(), Viterbi::default());
    let mut times = Vec::new();
    for seed in 0..CHANNELS {
        let mut air = Impairments::default();
        (air.paths, air.unit_gain, air.snr_db) =
            (Paths::Rayleigh(Profile::EtsiA), true, Some(6.0 + 0.3 * seed as f64));
        let paths = Channel::new(&air, seed)?;
        let level = 10_f32.powf(air.snr_db.unwrap_or_default() as f32 / 10.0);
        let tones = (-24..24)
            .map(|tone| level * paths.multipath().response(f64::from(tone) / 64.0).norm_sqr());
        let forecast = [tones.collect::<Vec<_>>()];
        let mode = search.first(&forecast, BYTES).mode;

        let mut sent = Vec::new();
        Transmitter::default().transmit(
            &TxVector::new(mode.rate(), BYTES)?,
            &[0; BYTES],
            &mut sent,
        )?;
        let heard = paths.apply(&sent);
        let Some(frame) = receiver.receive(&heard)?.pop() else { continue };
        times.push([
            time_us(|| search.first(&forecast, BYTES)),
            time_us(|| search.next(&search.evidence(mode, &forecast[0], BYTES), &forecast)),
            time_us(|| viterbi.decode(&frame.soft_bits, &mut Vec::new())),
            time_us(|| receiver.receive(&heard)),
        ]);
    }
    println!("Microseconds over {} office channels from 6 to 24 dB: mean, most", times.len());
    let names = [
        "choosing a first rate",
        "choosing a retransmission",
        "Viterbi decoder alone",
        "whole receiver",
    ];
    for (index, name) in names.iter().enumerate() {
        let each = || times.iter().map(|row| row[index]);
        println!(
            "{name:<26} {:6.1} {:6.1}",
            each().sum::<f64>() / times.len() as f64,
            each().fold(0.0, f64::max)
        );
    }
    Ok(())
}
