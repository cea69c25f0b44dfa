//! The speed of the decoder, the transmitter, the resampler and each receive stage, in CPU time.
//!
//! `cargo bench -p airloom-phy` runs them all. `-- viterbi`, `-- turbo`, `-- tx`, `-- resample`,
//! `-- multicast` or `-- rx` picks one, and a workload's name, such as `-- busy54`, picks only that.

mod multicast;
mod receiver;
mod turbo;
mod viterbi;
mod volk;

use std::hint::black_box;

use airloom_phy::channel::Noise;
use airloom_phy::dsp::Resampler;
use airloom_phy::ppdu::{Bandwidth, Rate};
use airloom_phy::tx::{Transmitter, TxVector};
use airloom_phy::{Error, Isa};
use cpu_time::ThreadTime;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// The bytes of each frame.
const LENGTH: usize = 1500;
/// Each figure is the best of this many runs.
const RUNS: usize = 15;

fn main() -> Result<(), Error> {
    let names: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|wanted| wanted == name);
    println!("Instruction set: {}", Isa::from_env()?);
    if is_wanted("viterbi") {
        viterbi::report();
    }
    if is_wanted("turbo") {
        turbo::report()?;
    }
    if is_wanted("multicast") {
        multicast::report()?;
    }
    if is_wanted("tx") {
        report_transmitter()?;
    }
    if is_wanted("resample") {
        report_resampler()?;
    }
    receiver::report(|workload| is_wanted("rx") || is_wanted(workload))
}

/// The CPU seconds of one call of `work`, from the best run of `calls`.
fn best_seconds(calls: u32, mut work: impl FnMut()) -> f64 {
    let run = |_| {
        let start = ThreadTime::now();
        (0..calls).for_each(|_| work());
        (start.elapsed() / calls).as_secs_f64()
    };
    (0..RUNS).map(run).fold(f64::INFINITY, f64::min)
}

fn random_bytes(len: usize, seed: u64) -> Vec<u8> {
    Random::seed_from_u64(seed).random_iter().take(len).collect()
}

fn report_transmitter() -> Result<(), Error> {
    println!("\nTransmitter, million samples per second (real time is 20)");
    let (mut transmitter, mut frame) = (Transmitter::default(), Vec::new());
    let psdu = random_bytes(LENGTH, 0);
    for (index, rate) in Rate::all().enumerate() {
        let vector = TxVector::new(rate, LENGTH)?;
        let seconds = best_seconds(20, || {
            frame.clear();
            transmitter.transmit(&vector, black_box(&psdu), &mut frame).expect("the length fits");
        });
        let speed = frame.len() as f64 / seconds / 1e6;
        let end = if index % 4 == 3 { "\n" } else { "" };
        print!("{:>10} {speed:4.0}{end}", rate.name(Bandwidth::Mhz20));
    }
    Ok(())
}

fn report_resampler() -> Result<(), Error> {
    println!("\nResampler, ns per sample at 20 MS/s (real time is 50)");
    let mut noise = Noise::new(1.0, 0);
    let (input, mut output) = ([(); 8192].map(|()| noise.sample()), Vec::new());
    for rate_hz in [22e6, 25e6, 30.72e6, 40e6, 61.44e6] {
        let mut resampler = Resampler::new(rate_hz, 20e6)?;
        let seconds = best_seconds(20, || {
            output.clear();
            resampler.process(black_box(&input), &mut output);
        });
        println!("{:>10} MS/s {:5.1}", rate_hz / 1e6, seconds * 1e9 / output.len() as f64);
    }
    Ok(())
}
