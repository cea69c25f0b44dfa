//! The bytes of a file or a pipe, with a look ahead.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::error::{At, ErrorKind, Result};
use crate::stdio;

/// The period of a run that [`Source::fold_run`] can fold: the size of the widest sample.
pub(crate) const RUN_PERIOD: usize = 16;

/// An input that can be examined before it is read, even if it cannot seek.
///
/// Reading yields a folded run, then the bytes looked at, then the rest of the file.
#[derive(Debug)]
pub(crate) struct Source {
    name: PathBuf,
    file: File,
    /// Where a regular file stood when opened, which redirected standard input need not at 0.
    origin: u64,
    len: Option<u64>,
    position: u64,
    run: [u8; RUN_PERIOD],
    run_len: u64,
    ahead: Vec<u8>,
    ahead_read: usize,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let (name, file) = if stdio::is_dash(path) {
            (Path::new("standard input"), stdio::stdin())
        } else if path.is_dir() {
            return Err(ErrorKind::Folder.at(path));
        } else {
            (path, File::open(path))
        };
        file.and_then(|file| Self::new(name, file)).at(name)
    }

    fn new(name: &Path, mut file: File) -> io::Result<Self> {
        let size = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
        let origin = if size.is_some() { file.stream_position()? } else { 0 };
        Ok(Self {
            name: name.to_owned(),
            file,
            origin,
            len: size.map(|size| size.saturating_sub(origin)),
            position: 0,
            run: [0; RUN_PERIOD],
            run_len: 0,
            ahead: Vec::new(),
            ahead_read: 0,
        })
    }

    /// What to call the input in a message.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// The size of a regular file when it was opened. Only those can seek.
    pub fn len(&self) -> Option<u64> {
        self.len
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// The coming bytes after any folded run: at least `wanted`, unless the input ends first.
    pub fn peek(&mut self, wanted: usize) -> io::Result<&[u8]> {
        self.ahead.drain(..std::mem::take(&mut self.ahead_read));
        let mut piece = [0; 8192];
        while self.ahead.len() < wanted {
            let count = read_once(&mut self.file, &mut piece)?;
            if count == 0 {
                break;
            }
            self.ahead.extend(&piece[..count]);
        }
        Ok(&self.ahead)
    }

    /// Looks past a leading run of one repeated sample, keeping only its length, so that any
    /// amount of silence takes no memory. Call it once.
    pub fn fold_run(&mut self) -> io::Result<()> {
        let Some(&run) = self.peek(RUN_PERIOD)?.first_chunk() else { return Ok(()) };
        self.run = run;
        loop {
            let (periods, _) = self.peek(RUN_PERIOD)?.as_chunks();
            let repeats = periods.iter().take_while(|&&period| period == run).count();
            if repeats == 0 {
                return Ok(());
            }
            self.ahead_read = repeats * RUN_PERIOD;
            self.run_len += self.ahead_read as u64;
        }
    }

    /// Moves to a byte. A pipe can only move forwards, and stops at its end.
    pub fn go_to(&mut self, position: u64) -> io::Result<()> {
        if let Some(len) = self.len {
            let position = position.min(len.max(self.position));
            self.file.seek(SeekFrom::Start(self.origin + position))?;
            self.ahead.clear();
            (self.position, self.run_len, self.ahead_read) = (position, 0, 0);
        } else {
            let gap = position.checked_sub(self.position).ok_or(io::ErrorKind::NotSeekable)?;
            io::copy(&mut self.take(gap), &mut io::sink())?;
        }
        Ok(())
    }

    /// The next `len` bytes, or fewer at the end of the input.
    pub fn read_up_to(&mut self, len: u64) -> io::Result<Vec<u8>> {
        let expected = self.len.unwrap_or(0).saturating_sub(self.position).min(len);
        let mut bytes = Vec::with_capacity(expected as usize);
        self.take(len).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn read_run(&mut self, out: &mut [u8]) -> usize {
        let count = self.run_len.min(out.len() as u64) as usize;
        for (byte, &value) in out[..count].iter_mut().zip(self.run.iter().cycle()) {
            *byte = value;
        }
        self.run.rotate_left(count % RUN_PERIOD);
        self.run_len -= count as u64;
        count
    }
}

impl Read for Source {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = if self.run_len > 0 {
            self.read_run(out)
        } else if self.ahead_read < self.ahead.len() {
            let count = (&self.ahead[self.ahead_read..]).read(out)?;
            self.ahead_read += count;
            count
        } else {
            read_once(&mut self.file, out)?
        };
        self.position += count as u64;
        Ok(count)
    }
}

fn read_once(file: &mut File, out: &mut [u8]) -> io::Result<usize> {
    loop {
        match file.read(out) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
