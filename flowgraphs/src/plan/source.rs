//! The text of a flowgraph, and the mistakes found in it.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use airloom_formats::text::printable;
use anyhow::{Context, Result, anyhow, bail, ensure};

const MAX_BYTES: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Source {
    name: String,
    text: String,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Result<Self> {
        let name = printable(name);
        ensure!(text.len() <= MAX_BYTES, "{name}: a flowgraph may have 1 MiB at most");
        Ok(Self { name, text: text.trim_start_matches('\u{FEFF}').to_owned() })
    }

    pub fn read(path: &Path) -> Result<Self> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".into() } else { path.to_string_lossy() };
        let read = || -> Result<String> {
            ensure!(!path.is_dir(), "this is a folder; name a flowgraph in it");
            let file: Box<dyn Read> =
                if is_stdin { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
            let mut bytes = Vec::new();
            file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
            ensure!(bytes.len() <= MAX_BYTES, "a flowgraph may have 1 MiB at most");
            decode(&bytes)
        };
        Self::new(&name, &read().with_context(|| printable(&name))?)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The file and the line of the byte `at`, as editors read them.
    pub fn place(&self, at: usize) -> String {
        format!("{}:{}", self.name, line_of(self.text.as_bytes(), at))
    }

    pub fn syntax_error(&self, error: &toml::de::Error) -> anyhow::Error {
        let place = self.place(error.span().map_or(0, |span| span.start));
        anyhow!("{place}: this is not valid TOML: {}", printable(error.message()))
    }
}

fn line_of(bytes: &[u8], at: usize) -> usize {
    1 + bytes.iter().take(at).filter(|&&byte| byte == b'\n').count()
}

/// UTF-8, or the UTF-16 with a byte order mark that Windows PowerShell writes.
fn decode(bytes: &[u8]) -> Result<String> {
    let unit = match bytes {
        [0xFF, 0xFE, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] => u16::from_be_bytes,
        _ => match std::str::from_utf8(bytes) {
            Ok(text) => return Ok(text.to_owned()),
            Err(error) => {
                let line = line_of(bytes, error.valid_up_to());
                bail!("line {line} is not UTF-8 text; save the file as UTF-8")
            }
        },
    };
    let (pairs, rest) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().map(|&pair| unit(pair)).collect();
    let text = String::from_utf16(&units).ok().filter(|_| rest.is_empty());
    text.context("the file is damaged UTF-16; save it as UTF-8")
}

/// The mistakes found so far, each with the byte at which it lies.
pub(super) struct Problems<'s> {
    pub source: &'s Source,
    found: Vec<(usize, String)>,
}

impl<'s> Problems<'s> {
    const MOST: usize = 12;
    const MAX_CHARACTERS: usize = 400;

    pub fn new(source: &'s Source) -> Self {
        Self { source, found: Vec::new() }
    }

    pub fn add(&mut self, at: usize, message: impl Display) {
        if self.is_full() {
            return;
        }
        let mut message = format!("{message:#}");
        if let Some((end, _)) = message.char_indices().nth(Self::MAX_CHARACTERS) {
            message.replace_range(end.., "...");
        }
        let problem = (at, printable(&message));
        // A mistake in a sub-graph comes up at each use.
        if !self.found.contains(&problem) {
            self.found.push(problem);
        }
    }

    /// The value of `outcome`, or else its error is added.
    pub fn note<T>(&mut self, at: usize, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.add(at, error)).ok()
    }

    pub fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// Whether there are enough to show, so that the search may end.
    pub fn is_full(&self) -> bool {
        self.found.len() >= Self::MOST
    }

    /// Fails with the first, if there are any, for a graph that no file describes.
    pub fn stop_without_places(&self) -> Result<()> {
        self.found.first().map_or(Ok(()), |(_, message)| Err(anyhow!("{message}")))
    }

    /// Fails with a line for each, if there are any.
    pub fn stop(&mut self) -> Result<()> {
        self.found.sort_by_key(|&(at, _)| at);
        let line =
            |(at, message): &(usize, String)| format!("{}: {message}", self.source.place(*at));
        ensure!(self.found.is_empty(), self.found.iter().map(line).collect::<Vec<_>>().join("\n"));
        Ok(())
    }
}
