use std::collections::VecDeque;

use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::{Outbox, output_port};
use crate::tags::StreamInfo;

/// Puts zeros before the samples of its port `input`, and gives them all to `output`.
///
/// The first [`StreamInfo`] moves to the first zero, so that everything happens later by the
/// stream's clock. All other tags stay on their samples.
#[derive(Block)]
pub struct Delay {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    outbox: Outbox<Complex32>,
    samples: usize,
    /// The delay in items of the stream, once the first has told the number of antennas.
    items: Option<usize>,
    /// It holds the whole delay, or else a source that also feeds an undelayed branch would stall.
    line: VecDeque<Complex32>,
    /// Each tag in the line, with the number of its item in the output.
    tags: VecDeque<(u64, Tag)>,
    sent: u64,
}

impl Delay {
    /// The longest delay, in samples of all antennas together. It takes 128 MiB.
    pub const MAX_SAMPLES: usize = 1 << 24;
    /// The items that are moved at once.
    const PIECE: usize = 8192;

    /// For a delay of so many `samples`.
    ///
    /// # Errors
    /// If that is over [`MAX_SAMPLES`](Self::MAX_SAMPLES).
    pub fn new(samples: usize) -> Result<Self, Error> {
        Self::check(samples)?;
        Ok(Self {
            input: DefaultCpuReader::default(),
            output: output_port(),
            outbox: Outbox::default(),
            samples,
            items: None,
            line: VecDeque::new(),
            tags: VecDeque::new(),
            sent: 0,
        })
    }

    fn check(items: usize) -> Result<usize, Error> {
        let most = Self::MAX_SAMPLES;
        if items > most {
            return Err(Error::Setting(format!("a delay has up to {most} samples, not {items}")));
        }
        Ok(items)
    }

    /// Moves input to the line while that has room, and says how much.
    fn take(&mut self) -> Result<usize, Error> {
        let (input, tags) = self.input.slice_with_tags();
        if input.is_empty() {
            return Ok(0);
        }
        let is_first = self.items.is_none();
        let opening = tags.iter().filter(|tag| is_first && tag.index == 0);
        let opening = opening.filter_map(|tag| StreamInfo::from_tag(&tag.tag)).next();
        if is_first {
            let items = Self::check(self.samples * opening.map_or(1, |info| info.antennas))?;
            self.line.reserve_exact(items + Self::PIECE);
            self.line.resize(items, Complex32::ZERO);
            self.tags.extend(opening.map(|&info| (0, info.into())));
            self.items = Some(items);
        }
        let count = input.len().min(self.items.unwrap_or(0) + Self::PIECE - self.line.len());
        let first = self.sent + self.line.len() as u64;
        for tag in tags.iter().filter(|tag| tag.index < count) {
            let moved = match StreamInfo::from_tag(&tag.tag) {
                Some(_) if is_first && tag.index == 0 => continue,
                Some(&info) => {
                    let first_sample = info.first_sample + self.samples as u64;
                    StreamInfo { first_sample, ..info }.into()
                }
                None => tag.tag.clone(),
            };
            let item = first + tag.index as u64;
            self.tags.insert(self.tags.partition_point(|other| other.0 <= item), (item, moved));
        }
        self.line.extend(&input[..count]);
        if count > 0 {
            self.input.consume(count);
        }
        Ok(count)
    }
}

impl Kernel for Delay {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let is_last = self.input.finished();
        self.take()?;
        while self.outbox.is_clear(&mut self.output) {
            if self.take()? == 0 && self.line.is_empty() {
                io.finished = is_last;
                break;
            }
            while let Some((_, tag)) = self.tags.front().filter(|tag| tag.0 == self.sent) {
                self.outbox.tag_also(tag.clone());
                self.tags.pop_front();
            }
            let until_tag = self.tags.front().map_or(u64::MAX, |tag| tag.0 - self.sent);
            let count = until_tag.min(self.line.len().min(Self::PIECE) as u64);
            self.outbox.items().extend(self.line.drain(..count as usize));
            self.sent += count;
        }
        self.take()?;
        self.outbox.publish(&mut self.output);
        Ok(())
    }
}
