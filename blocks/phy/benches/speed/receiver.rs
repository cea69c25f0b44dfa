//! The time that each receive stage takes, on frames of 1500 bytes with 34 µs between them.

use std::time::Instant;

use airloom_phy::channel::{Channel, Impairments, Interference};
use airloom_phy::ppdu::Rate;
use airloom_phy::rx::{
    CorrectCfo, Decode, Demap, Descramble, Detection, Detector, Equalize, Fft, Reception,
};
use airloom_phy::tx::{Transmitter, TxVector};
use airloom_phy::{Complex32, Error, Stage};
use cpu_time::ThreadTime;

use crate::{LENGTH, RUNS, random_bytes};

const SAMPLES: usize = 1 << 20;
const GAP: usize = 680;
const STAGES: [&str; 7] = ["detect", "cfo", "fft", "equalize", "demap", "decode", "descramble"];

/// A name, the rates that take turns, the SNR in dB, and the frequency of a tone or DC offset.
const WORKLOADS: [(&str, &[Rate], f64, Option<f64>); 8] = [
    ("busy54", &[Rate::Mbps54], 30.0, None),
    ("edge54", &[Rate::Mbps54], 19.0, None),
    ("mixed", &Rate::LEGACY, 30.0, None),
    ("busy6", &[Rate::Mbps6], 30.0, None),
    ("idle", &[], 30.0, None),
    ("busy54-dc", &[Rate::Mbps54], 30.0, Some(0.0)),
    ("idle-dc", &[], 30.0, Some(0.0)),
    ("idle-tone", &[], 30.0, Some(2e6)),
];

/// The samples of a workload, and the PSDUs in them.
fn capture(
    rates: &[Rate],
    snr_db: f64,
    tone_hz: Option<f64>,
) -> Result<(Vec<Complex32>, Vec<Vec<u8>>), Error> {
    let (mut transmitter, mut samples, mut psdus) =
        (Transmitter::default(), Vec::new(), Vec::new());
    for (seed, &rate) in (0..).zip(rates.iter().cycle()) {
        if samples.len() >= SAMPLES {
            break;
        }
        let psdu = random_bytes(LENGTH, seed);
        samples.extend([Complex32::ZERO; GAP]);
        transmitter.transmit(&TxVector::new(rate, LENGTH)?, &psdu, &mut samples)?;
        psdus.push(psdu);
    }
    samples.resize(samples.len().max(SAMPLES), Complex32::ZERO);
    let mut air = Impairments::default();
    (air.snr_db, air.cfo_hz) = (Some(snr_db), 40e3);
    air.interference
        .extend(tone_hz.map(|offset_hz| Interference::Tone { power_db: 0.0, offset_hz }));
    Ok((Channel::new(&air, 1)?.apply(&samples), psdus))
}

/// Shares the time out among the stages. The thread's own clock is too slow to read that often.
struct Laps {
    start: Instant,
    counted: f64,
    seconds: [f64; STAGES.len()],
}

impl Laps {
    /// Gives the time since the last lap to `stage`.
    fn lap<T>(&mut self, stage: usize, result: T) -> T {
        let now = self.start.elapsed().as_secs_f64();
        self.seconds[stage] += now - std::mem::replace(&mut self.counted, now);
        result
    }
}

#[derive(Default)]
struct Chain {
    detector: Detector,
    fft: Fft,
    equalize: Equalize,
    demap: Demap,
    decode: Decode,
    samples: [Vec<Complex32>; 2],
    soft_bits: Vec<airloom_phy::Llr>,
    bytes: Vec<u8>,
}

impl Chain {
    /// The seconds of each stage, and the PSDUs.
    fn run(&mut self, capture: &[Complex32]) -> Result<([f64; STAGES.len()], Vec<Vec<u8>>), Error> {
        let mut psdus = Vec::new();

        let mut laps = Laps { start: Instant::now(), counted: 0.0, seconds: [0.0; _] };
        self.detector.restart(Default::default(), 0);
        for piece in capture.chunks(1 << 13).map(Some).chain([None]) {
            match piece {
                Some(piece) => self.detector.push(piece),
                None => self.detector.finish(),
            }
            while let Some(detection) = self.detector.pop(&mut self.samples[0]) {
                if let Detection::Burst(reception) = detection {
                    psdus.push(self.decode(&mut laps.lap(0, reception), &mut laps)?);
                }
            }
        }
        laps.lap(0, ());
        Ok((laps.seconds, psdus))
    }

    fn decode(&mut self, frame: &mut Reception, laps: &mut Laps) -> Result<Vec<u8>, Error> {
        let ([samples, other_samples], mut psdu) = (&mut self.samples, Vec::new());
        let corrected = laps.lap(1, CorrectCfo.run(frame, samples, other_samples))?;
        let tones = laps.lap(2, self.fft.run(frame, corrected, samples))?;
        let points = laps.lap(3, self.equalize.run(frame, tones, other_samples))?;
        let soft_bits = laps.lap(4, self.demap.run(frame, points, &mut self.soft_bits))?;
        let bytes = laps.lap(5, self.decode.run(frame, soft_bits, &mut self.bytes))?;
        laps.lap(6, Descramble.process(frame, bytes, &mut psdu))?;
        samples.clear();
        Ok(psdu)
    }
}

pub fn report(is_wanted: impl Fn(&str) -> bool) -> Result<(), Error> {
    let wanted = WORKLOADS.into_iter().filter(|&(name, ..)| is_wanted(name));
    for (row, (name, rates, snr_db, tone_hz)) in wanted.enumerate() {
        if row == 0 {
            println!("\nReceiver, ns per sample (real time is 50) and each stage's share");
            println!("{:16}{}    decoded", "", STAGES.map(|stage| format!("{stage:>11}")).concat());
        }
        let (samples, sent) = capture(rates, snr_db, tone_hz)?;
        let (mut chain, mut stages, mut good) =
            (Chain::default(), [f64::INFINITY; STAGES.len()], 0);
        let mut total = f64::INFINITY;
        for _ in 0..RUNS {
            let start = ThreadTime::now();
            let (seconds, psdus) = chain.run(&samples)?;
            total = total.min(start.elapsed().as_secs_f64());
            stages = std::array::from_fn(|stage| stages[stage].min(seconds[stage]));
            good = sent.iter().filter(|psdu| psdus.contains(psdu)).count();
        }
        let to_ns = 1e9 / samples.len() as f64;
        let shares = stages.map(|seconds| seconds / stages.iter().sum::<f64>());
        let cells =
            shares.map(|share| format!("{:6.2} {:3.0}%", share * total * to_ns, 100.0 * share));
        println!("{name:<10}{:6.2}{}{good:7}/{}", total * to_ns, cells.concat(), sent.len());
    }
    Ok(())
}
