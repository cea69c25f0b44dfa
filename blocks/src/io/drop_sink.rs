use std::io::Write;
use std::path::Path;

use airloom_formats::output::{Contents, Output};
use futuresdr::runtime::dev::prelude::*;
use serde::Serialize;

use super::json::round;
use crate::Error;
use crate::messages::{Loss, unexpected};

/// Writes a JSON object on a line for each [`Loss`] that arrives at its message port `drops`.
///
/// The keys are `sample`, `sample_count`, `time_s`, `duration_s` and `reason`. A gap has the reason
/// `gap`, and `null` for the others.
#[derive(Block)]
#[message_inputs(drops)]
pub struct DropSink {
    output: Output,
    /// The lines that have yet to be written.
    lines: Vec<u8>,
}

#[derive(Serialize)]
struct Object {
    sample: Option<u64>,
    sample_count: Option<u64>,
    time_s: Option<f64>,
    duration_s: Option<f64>,
    reason: &'static str,
}

impl DropSink {
    /// Lines are written once so many bytes wait, even if more losses do.
    const BATCH_BYTES: usize = 1 << 16;

    /// # Errors
    /// If the file cannot be created.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { output: Output::create_for(path, Contents::JsonLines)?, lines: Vec::new() })
    }

    async fn drops(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        let dropped = match Loss::from_pmt(&message) {
            Some(Loss::Frame(dropped)) => Some(dropped),
            Some(Loss::Gap) => None,
            None if message == Pmt::Finished => {
                io.finished = true;
                return Ok(Pmt::Ok);
            }
            None => return Err(unexpected("a loss", &message).into()),
        };
        let object = Object {
            sample: dropped.map(|dropped| dropped.sample),
            sample_count: dropped.map(|dropped| dropped.sample_count),
            time_s: dropped.map(|dropped| round(dropped.time_s, 9)),
            duration_s: dropped.map(|dropped| round(dropped.duration_s, 9)),
            reason: dropped.map_or("gap", |dropped| dropped.reason.name()),
        };
        serde_json::to_writer(&mut self.lines, &object)?;
        self.lines.push(b'\n');
        if self.lines.len() >= Self::BATCH_BYTES {
            self.write()?;
        }
        Ok(Pmt::Ok)
    }

    fn write(&mut self) -> Result<(), Error> {
        let lines = std::mem::take(&mut self.lines);
        // The output keeps each write whole or not at all.
        for line in lines.split_inclusive(|&byte| byte == b'\n') {
            self.output.write_all(line)?;
        }
        Ok(self.output.flush()?)
    }
}

impl Kernel for DropSink {
    async fn work(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        Ok(self.write()?)
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        Ok(self.write()?)
    }
}
