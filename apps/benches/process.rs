//! The speed of the whole `airloom` process, beside `md5sum` on the same file.
//!
//! `cargo bench -p airloom [-- WORKLOAD...]` runs it.

#[cfg(unix)]
fn main() -> anyhow::Result<()> {
    unix::run()
}

#[cfg(not(unix))]
fn main() {
    eprintln!("This benchmark needs getrusage, md5sum and taskset.");
}

#[cfg(unix)]
mod unix {
    use std::path::Path;
    use std::process::{Command, Stdio};
    use std::time::Instant;

    use airloom_blocks::tx::TestFrames;
    use airloom_formats::iq::{WriteOptions, Writer};
    use airloom_phy::Complex32;
    use airloom_phy::channel::{Channel, Impairments};
    use airloom_phy::coding::ScramblerSeed;
    use airloom_phy::dsp::Resampler;
    use airloom_phy::ppdu::Rate;
    use airloom_phy::tx::{Transmitter, TxVector};
    use anyhow::{Context, Result, ensure};
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;

    const AIRLOOM: &str = env!("CARGO_BIN_EXE_airloom");
    /// Two seconds at 20 MS/s.
    const SAMPLES: usize = 40_000_000;
    const FRAME_BYTES: usize = 1500;
    /// 34 microseconds.
    const GAP: usize = 680;
    /// The best of this many runs counts.
    const RUNS: usize = 7;

    struct Workload {
        name: &'static str,
        /// The frames take these in turn. With none, there is only noise.
        rates: &'static [Rate],
        snr_db: f64,
        sample_rate_hz: f64,
        dc: f32,
    }

    const BUSY: Workload = Workload {
        name: "busy54",
        rates: &[Rate::Mbps54],
        snr_db: 30.0,
        sample_rate_hz: 20e6,
        dc: 0.0,
    };
    const WORKLOADS: [Workload; 10] = [
        BUSY,
        Workload { name: "edge54", snr_db: 19.0, ..BUSY },
        Workload { name: "mixed", rates: &Rate::LEGACY, ..BUSY },
        Workload { name: "busy6", rates: &[Rate::Mbps6], ..BUSY },
        Workload { name: "idle", rates: &[], ..BUSY },
        Workload { name: "dc54", dc: 0.6, ..BUSY },
        Workload { name: "weak54", snr_db: 15.4, ..BUSY },
        Workload { name: "lost54", snr_db: 14.0, ..BUSY },
        Workload { name: "busy54@25", sample_rate_hz: 25e6, ..BUSY },
        Workload { name: "busy54@40", sample_rate_hz: 40e6, ..BUSY },
    ];

    pub fn run() -> Result<()> {
        let chosen: Vec<_> =
            std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
        let folder = tempfile::tempdir()?;
        let (recording, pcap) = (folder.path().join("air.cf32"), folder.path().join("frames.pcap"));
        println!(
            "{:<10} {:>13} {:>12} {:>8} {:>9} {:>12} {:>12} {:>9}",
            "workload",
            "frames",
            "MS/CPU-s",
            "md5sum",
            "x md5sum",
            "x real time",
            "on one core",
            "speed-up"
        );
        for workload in WORKLOADS
            .iter()
            .filter(|w| chosen.is_empty() || chosen.iter().any(|name| name == w.name))
        {
            let (sent, samples) = workload.record(&recording)?;
            let yardstick = measure(Command::new("md5sum").arg(&recording))?;
            let row = |name: &str, frames: String, [all, one]: [Cost; 2]| {
                let [ours, theirs] =
                    [&all, &yardstick].map(|cost| samples as f64 / 1e6 / cost.cpu_s);
                let [fast, slow] =
                    [all, one].map(|cost| samples as f64 / workload.sample_rate_hz / cost.wall_s);
                println!(
                    "{name:<10} {frames:>13} {ours:>12.1} {theirs:>8.1} {:>9.2} \
                     {fast:>12.1} {slow:>12.1} {:>9.2}",
                    ours / theirs,
                    fast / slow
                );
            };
            let mut rx = Command::new(AIRLOOM);
            rx.arg("rx")
                .arg(&recording)
                .arg("--pcap")
                .arg(&pcap)
                .arg(format!("--sample-rate={}", workload.sample_rate_hz));
            let costs = on_all_cores_and_one(&mut rx)?;
            let decoded = airloom_formats::pcap::Reader::open(&pcap)?.count();
            row(workload.name, format!("{decoded} of {sent}"), costs);
            if workload.name == BUSY.name {
                ensure!(decoded == sent, "frames were lost");
                let plain = on_all_cores_and_one(rx.args(["--no-combine", "--no-gratis"]))?;
                row("  plain", "no extras".to_owned(), plain);
                let mut tx = Command::new(AIRLOOM);
                tx.args(["tx", "--output", "-", "--pcap"]).arg(&pcap);
                row("  tx", sent.to_string(), on_all_cores_and_one(&mut tx)?);
            }
        }
        println!("Peak memory: {} MB", getrusage(UsageWho::RUSAGE_CHILDREN)?.max_rss() / 1000);
        Ok(())
    }

    impl Workload {
        /// Writes the recording, and gives the number of frames and of samples in it.
        fn record(&self, path: &Path) -> Result<(usize, usize)> {
            let mut air = Impairments::default();
            (air.snr_db, air.cfo_hz, air.sample_rate_hz) =
                (Some(self.snr_db), 50e3, Some(self.sample_rate_hz));
            let (mut channel, mut writer) =
                (Channel::new(&air, 1)?, Writer::create(path, &WriteOptions::default())?);
            let mut resampler = (self.sample_rate_hz != 20e6)
                .then(|| Resampler::new(20e6, self.sample_rate_hz))
                .transpose()?;
            let (mut transmitter, mut seed) = (Transmitter::default(), ScramblerSeed::default());
            let (mut mpdus, mut rates) =
                (TestFrames::new(u64::MAX, FRAME_BYTES, 1).mpdus(), self.rates.iter().cycle());
            let (mut frames, mut samples) = (0, 0);
            while (samples as f64) < SAMPLES as f64 * self.sample_rate_hz / 20e6 {
                let (mut sent, mut resampled, mut heard) = (Vec::new(), Vec::new(), Vec::new());
                if let Some((&rate, mpdu)) = rates.next().zip(mpdus.next()) {
                    (seed, frames) = (seed.successor(), frames + 1);
                    transmitter.transmit(
                        &TxVector::new(rate, mpdu.len())?.with_seed(seed),
                        &mpdu,
                        &mut sent,
                    )?;
                }
                sent.extend([Complex32::ZERO; GAP]);
                if let Some(resampler) = &mut resampler {
                    resampler.process(&sent, &mut resampled);
                    sent = resampled;
                }
                channel.process(&sent, &mut heard);
                heard.iter_mut().for_each(|sample| sample.re += self.dc);
                writer.write(&heard)?;
                samples += heard.len();
            }
            writer.finish()?;
            // Otherwise the kernel would write it out during the measurement.
            std::fs::File::open(path)?.sync_all()?;
            Ok((frames, samples))
        }
    }

    struct Cost {
        /// User and system time of all threads.
        cpu_s: f64,
        wall_s: f64,
    }

    fn on_all_cores_and_one(command: &mut Command) -> Result<[Cost; 2]> {
        let mut pinned = Command::new("taskset");
        pinned.args(["--cpu-list", "0"]).arg(command.get_program()).args(command.get_args());
        Ok([measure(command)?, measure(&mut pinned)?])
    }

    fn measure(command: &mut Command) -> Result<Cost> {
        let cpu_s = || -> Result<f64> {
            let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
            Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
        };
        let mut best = Cost { cpu_s: f64::MAX, wall_s: f64::MAX };
        for _ in 0..RUNS {
            let (before, start) = (cpu_s()?, Instant::now());
            let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status();
            ensure!(
                status.with_context(|| format!("{command:?}"))?.success(),
                "{command:?} failed"
            );
            best = Cost {
                cpu_s: best.cpu_s.min(cpu_s()? - before),
                wall_s: best.wall_s.min(start.elapsed().as_secs_f64()),
            };
        }
        Ok(best)
    }
}
