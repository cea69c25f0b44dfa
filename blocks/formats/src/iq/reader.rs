//! Reading the samples of a recording.

use std::io::{self, Read};
use std::path::Path;

use num_complex::Complex32;

use super::layout::{End, Layout};
use super::open::Recording;
use super::{Info, ReadOptions, convert, wav};
use crate::error::{At, ErrorKind, Result};
use crate::source::Source;

/// Samples that need converting pass through a buffer that stays in the processor's cache.
const BUFFER_LEN: usize = 64 << 10;

/// The samples of a recording, in constant memory.
#[derive(Debug)]
pub struct Reader {
    info: Info,
    stream: Stream,
    buffer: Vec<u8>,
}

impl Reader {
    /// Opens a file, a FIFO, the base name of a SigMF recording, or standard input for `-`.
    ///
    /// On a pipe this waits for the first bytes, and for about 2 KiB of signal if the format has
    /// to be guessed.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let mut recording = Recording::open(path.as_ref(), options)?;
        let info = recording.settle(options).at(recording.source.name())?;
        let Recording { source, layout, .. } = recording;
        let sample_len = info.format.bytes_per_sample();
        let stream = Stream { source, layout, sample_len, sample: 0, next_gap: 0, partial: vec![] };
        let mut reader = Self { info, stream, buffer: Vec::new() };
        reader.go_to(0)?;
        Ok(reader)
    }

    /// What is known about the recording.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// Reads at least one sample and returns how many, or 0 at the end or for an empty `out`.
    ///
    /// It fills `out` from a file, but returns what a pipe has rather than wait for more.
    pub fn read(&mut self, out: &mut [Complex32]) -> Result<usize> {
        let mut filled = 0;
        while filled < out.len() {
            let count = self.read_some(&mut out[filled..]).at(self.stream.source.name())?;
            filled += count;
            if count == 0 || !self.is_seekable() {
                break;
            }
        }
        Ok(filled)
    }

    /// Whether [`seek`](Self::seek) works, as it does on any regular file.
    pub fn is_seekable(&self) -> bool {
        self.info.samples.is_some()
    }

    /// Makes `sample` the next one to be read. Past the end, it moves to the end.
    pub fn seek(&mut self, sample: u64) -> Result<()> {
        let Some(samples) = self.info.samples else {
            let reason = "a pipe cannot be read twice; save the recording to a file";
            return Err(ErrorKind::Unsupported(reason.into()).at(self.stream.source.name()));
        };
        self.go_to(sample.min(samples))
    }

    /// Once [`read`](Self::read) has returned 0, the bytes at the end that make no whole sample.
    pub fn stray_bytes(&self) -> usize {
        self.stream.partial.len()
    }

    fn go_to(&mut self, sample: u64) -> Result<()> {
        let stream = &mut self.stream;
        stream.sample = sample;
        stream.next_gap = stream.layout.gaps.partition_point(|gap| gap.sample <= sample);
        stream.partial.clear();
        let byte = stream.layout.byte_of(sample, self.info.format);
        stream.source.go_to(byte).at(stream.source.name())
    }

    fn read_some(&mut self, out: &mut [Complex32]) -> io::Result<usize> {
        if self.info.format == convert::NATIVE {
            return self.stream.read(bytemuck::cast_slice_mut(out));
        }
        let sample_len = self.stream.sample_len;
        self.buffer.resize(BUFFER_LEN, 0);
        let bytes = &mut self.buffer[..out.len().min(BUFFER_LEN / sample_len) * sample_len];
        let count = self.stream.read(bytes)?;
        convert::decode(self.info.format, bytes, &mut out[..count]);
        Ok(count)
    }
}

/// The stored samples of a recording, without whatever lies around and between them.
#[derive(Debug)]
struct Stream {
    source: Source,
    layout: Layout,
    sample_len: usize,
    /// The number of the next sample.
    sample: u64,
    next_gap: usize,
    /// As much of the next sample as has arrived.
    partial: Vec<u8>,
}

impl Stream {
    /// Reads at least one sample into room for a whole number of them, and returns how many.
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let room = self.skip_gaps()?.min((out.len() / self.sample_len) as u64) as usize;
        let out = &mut out[..room * self.sample_len];
        let mut filled = self.partial.len();
        out[..filled].copy_from_slice(&self.partial);
        loop {
            let allowed = self.bytes_to_end()?.min((out.len() - filled) as u64) as usize;
            let count =
                if allowed > 0 { self.source.read(&mut out[filled..][..allowed])? } else { 0 };
            filled += count;
            let samples = filled / self.sample_len;
            self.partial.clear();
            self.partial.extend(&out[samples * self.sample_len..filled]);
            if samples > 0 || count == 0 {
                self.sample += samples as u64;
                return Ok(samples);
            }
        }
    }

    /// Steps over any gaps before the next sample, and returns the samples until the next gap.
    fn skip_gaps(&mut self) -> io::Result<u64> {
        while let Some(gap) = self.layout.gaps.get(self.next_gap) {
            if gap.sample > self.sample {
                return Ok(gap.sample - self.sample);
            }
            self.source.go_to(self.source.position().saturating_add(gap.bytes))?;
            self.next_gap += 1;
        }
        Ok(u64::MAX)
    }

    fn bytes_to_end(&mut self) -> io::Result<u64> {
        let position = self.source.position();
        if self.layout.end == End::WavChunk(position) {
            let is_end = wav::is_at_end(&mut self.source)?;
            self.layout.end = if is_end { End::Byte(position) } else { End::Input };
        }
        Ok(self.layout.end_in(u64::MAX).saturating_sub(position))
    }
}
