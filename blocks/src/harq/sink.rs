use std::io::Write;
use std::path::Path;

use airloom_formats::output::{Contents, Output};
use airloom_phy::dsp::to_db;
use airloom_phy::harq::{BANDWIDTH_HZ, Round};
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::FrameReader;

/// Answers each round, writes a line of CSV for it, and prints the goodput on standard error at
/// the end.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | the decoder's payloads, each tagged with its [`Round`] |
/// | `acks` | a [`Pmt::Bool`] for each, true if it passed its CRC |
#[derive(Block)]
#[message_outputs(acks)]
pub struct HarqSink {
    #[input]
    input: DefaultCpuReader<u8>,
    frames: FrameReader<Round, u8>,
    log: Log,
}

impl HarqSink {
    /// A sink that writes to `path`, or to standard output for `-`.
    ///
    /// # Errors
    /// If the file cannot be created.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let mut output = Output::create_for(path, Contents::Csv)?;
        writeln!(output, "packet,round,mean_snr_db,bits_per_point,coded_bits,decoded")?;
        let log = Log { output, packets: 0, rounds: 0, delivered: 0, bits: 0, duration_s: 0.0 };
        Ok(Self { input: DefaultCpuReader::default(), frames: FrameReader::default(), log })
    }
}

impl Kernel for HarqSink {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let (items, tags) = self.input.slice_with_tags();
        let mut acks = Vec::new();
        while let Some((round, _)) = self.frames.peek(items, tags)? {
            self.log.write(&round)?;
            acks.push(round.is_decoded);
            self.frames.advance();
        }
        io.finished = self.frames.consume(&mut self.input);
        for is_decoded in acks {
            messages.post("acks", Pmt::Bool(is_decoded)).await?;
        }
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        Ok(self.log.finish()?)
    }
}

struct Log {
    output: Output,
    packets: u64,
    rounds: u64,
    delivered: u64,
    bits: u64,
    duration_s: f64,
}

impl Log {
    fn write(&mut self, round: &Round) -> Result<(), Error> {
        self.packets += u64::from(round.number == 0);
        self.rounds += 1;
        self.duration_s += round.duration_s();
        if round.is_decoded {
            self.delivered += 1;
            self.bits += round.payload_bits() as u64;
        }
        let snrs = round.snrs()?;
        let mean_snr = snrs.iter().copied().map(f64::from).sum::<f64>() / snrs.len() as f64;
        writeln!(
            self.output,
            "{},{},{:.1},{},{},{}",
            round.packet + 1,
            round.number + 1,
            to_db(mean_snr),
            round.modulation.bits_per_point(),
            round.coded_bits(),
            round.is_decoded,
        )?;
        Ok(self.output.flush()?)
    }

    fn finish(&mut self) -> Result<(), Error> {
        let Self { packets, rounds, delivered, bits, duration_s, .. } = *self;
        if rounds > 0 {
            let goodput = bits as f64 / duration_s / BANDWIDTH_HZ;
            let line = format!(
                "{delivered} of {packets} packets in {rounds} rounds, {goodput:.3} bit/s/Hz\n"
            );
            // A summary that cannot be shown is no reason to fail the run.
            let _ = std::io::stderr().write_all(line.as_bytes());
        }
        Ok(self.output.flush()?)
    }
}
