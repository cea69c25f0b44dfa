//! The file that a shard leaves: the study's own CSV, for that shard's trials, with three more
//! columns.
//!
//! | Column | In | Holds |
//! |---|---|---|
//! | `shard_run` | the first row | a [`Heading`] as JSON |
//! | `shard_point` | the first row of each point | a [`Measured`] as JSON |
//! | `shard_crc` | every row | the CRC-32 of the row's other cells, each followed by a line feed |

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use airloom_formats::text::{printable, shortened};
use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::shard::Shard;
use super::{Measured, Study};

pub const COLUMNS: [&str; 3] = ["shard_run", "shard_point", "shard_crc"];
/// Rises whenever an earlier release would misread a file. Every earlier format stays readable.
const FORMAT: u64 = 1;
const MAX_BYTES: u64 = 256 << 20;

/// Which run a shard is part of.
#[derive(Debug, Serialize, Deserialize)]
pub struct Heading {
    format: u64,
    pub study: String,
    /// Another release may have another receiver, so its shards are not part of the same run.
    pub release: String,
    pub seed: u64,
    pub options: Value,
    pub points: usize,
    pub shard: Shard,
}

impl Heading {
    pub fn new<S: Study>(study: &S, seed: u64, points: usize, shard: Shard) -> Result<Self> {
        Ok(Self {
            format: FORMAT,
            study: S::NAME.to_owned(),
            release: env!("CARGO_PKG_VERSION").to_owned(),
            seed,
            options: serde_json::to_value(study)?,
            points,
            shard,
        })
    }

    fn parse(json: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u64,
        }
        let Versioned { format } = from_json(json)?;
        ensure!(format == FORMAT, "it has format {format}, which needs a later release of airloom");
        from_json(json)
    }
}

/// Adds the three columns to the rows of a point. A point without rows gets a blank one.
pub fn extend<S: Study>(
    rows: &mut Vec<Vec<String>>,
    heading: Option<&Heading>,
    measured: &Measured<S>,
) -> Result<()> {
    if rows.is_empty() {
        rows.push(vec![String::new(); S::COLUMNS.len()]);
    }
    let heading = heading.map(serde_json::to_string).transpose()?;
    let mut cells = [heading.unwrap_or_default(), serde_json::to_string(measured)?];
    for row in rows {
        row.extend(std::mem::take(&mut cells));
        row.push(checksum(row));
    }
    Ok(())
}

fn checksum(cells: &[impl AsRef<[u8]>]) -> String {
    let mut crc = crc32fast::Hasher::new();
    for cell in cells {
        crc.update(cell.as_ref());
        crc.update(b"\n");
    }
    format!("{:08x}", crc.finalize())
}

/// A whole and undamaged shard.
pub struct ShardFile {
    pub path: PathBuf,
    pub heading: Heading,
    /// The JSON of each point, whose type depends on the study.
    pub points: Vec<String>,
}

impl ShardFile {
    pub fn read(path: &Path) -> Result<Self> {
        let read = || {
            let source: Box<dyn Read> = if path == Path::new("-") {
                Box::new(io::stdin())
            } else {
                Box::new(File::open(path)?)
            };
            let mut bytes = Vec::new();
            source.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
            ensure!(bytes.len() as u64 <= MAX_BYTES, "a shard has at most {} MiB", MAX_BYTES >> 20);
            Self::parse(path, &bytes)
        };
        read().with_context(|| format!("cannot merge {path:?}"))
    }

    fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        let mut reader = csv::Reader::from_reader(bytes);
        let is_shard = reader
            .headers()
            .is_ok_and(|header| header.iter().collect::<Vec<_>>().ends_with(&COLUMNS));
        ensure!(is_shard, "it is not a shard: make those with --shard I/N --csv FILE");

        let (mut heading, mut points) = (None, Vec::new());
        for (line, row) in (2_u64..).zip(reader.records()) {
            let row = row.unwrap_or_default();
            let cells: Vec<&str> = row.iter().collect();
            let (run, point) = match cells[..] {
                [.., run, point, crc] if crc == checksum(&cells[..cells.len() - 1]) => (run, point),
                _ => bail!("line {line} is damaged or cut short"),
            };
            if heading.is_none() {
                ensure!(!run.is_empty(), "it is damaged: its first row is missing");
                heading = Some(Heading::parse(run)?);
            }
            if !point.is_empty() {
                points.push(point.to_owned());
            }
        }
        let heading = heading.context("it is unfinished, with no points: run that shard again")?;
        let (found, expected, shard) = (points.len(), heading.points, heading.shard);
        ensure!(found <= expected, "it is damaged: it has {found} points where {expected} belong");
        ensure!(
            found == expected,
            "it is unfinished, with {found} of {expected} points: run shard {shard} again"
        );
        Ok(Self { path: path.to_owned(), heading, points })
    }
}

/// Reads a part of a shard.
pub fn from_json<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json)
        .map_err(|error| anyhow!("it is damaged: {}", excerpt(&error.to_string())))
}

/// The start of some text from a file, with nothing in it that a terminal would act on.
pub fn excerpt(text: &str) -> String {
    printable(&shortened(text, 200))
}
