//! Reading a `.sigmf-meta` file.
//!
//! A break of the schema that could move or garble samples is an error. Any other gets a note.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::json::{self, Object};
use super::{DATA_EXTENSION, data_beside, time};
use crate::error::ErrorKind;
use crate::iq::layout::{End, Gap, Layout};
use crate::iq::{FREQUENCIES_HZ, SAMPLE_RATES_HZ, SampleFormat};
use crate::source::Source;
use crate::text::excerpt;

const MAX_LEN: u64 = 64 << 20;

/// Parsed metadata. The annotations stay text, since reading samples does not need them.
#[derive(Default)]
pub(crate) struct Metadata {
    pub(super) global: Object,
    /// In order of their first samples.
    pub(super) captures: Vec<Capture>,
    /// The index that SigMF gives to the file's first sample.
    pub(super) offset: u64,
    text: String,
    notes: Vec<String>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Capture {
    /// Counted from the file's first sample.
    pub sample: u64,
    pub header_bytes: u64,
    pub fields: Object,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with \"global\", \"captures\" and \"annotations\"")]
struct Parts<'a> {
    #[serde(borrow)]
    global: &'a RawValue,
    #[serde(borrow)]
    captures: Option<&'a RawValue>,
    #[serde(borrow)]
    annotations: Option<&'a RawValue>,
}

impl Metadata {
    /// Reads `len` bytes, or up to the end.
    pub fn read(source: &mut Source, len: u64) -> Result<Self, ErrorKind> {
        let too_large = ErrorKind::TooLarge { what: "the metadata", limit: MAX_LEN, unit: "bytes" };
        if source.len().is_some_and(|file_len| file_len.min(len) > MAX_LEN) {
            return Err(too_large);
        }
        match source.read_up_to(len.min(MAX_LEN + 1))? {
            bytes if bytes.len() as u64 > MAX_LEN => Err(too_large),
            bytes if bytes.is_empty() => {
                Ok(Self { notes: vec!["the SigMF metadata is empty".into()], ..Self::default() })
            }
            bytes => Self::parse(json::decode(bytes)),
        }
    }

    fn parse(text: String) -> Result<Self, ErrorKind> {
        let parts = split(&text)?;
        let global = fields(json::tree(parts.global, "\"global\"")?, "\"global\"")?;
        let offset = count(&global, "core:offset")?.unwrap_or(0);
        let captures = match parts.captures.map(|list| json::tree(list, "\"captures\"")) {
            None => Vec::new(),
            Some(list) => match list? {
                Value::Array(list) => list,
                single => vec![single],
            },
        };
        let mut notes = Vec::new();
        if !global.contains_key("core:version") {
            notes.push("the SigMF metadata gives no version; reading it as version 1".into());
        }
        let captures = read_captures(captures, offset, &mut notes)?;
        Ok(Self { global, captures, offset, text, notes })
    }

    /// Whether the file had no bytes at all.
    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    pub(super) fn annotations(&self) -> Option<&RawValue> {
        split(&self.text).ok()?.annotations
    }

    /// Everything but the end of the samples, which depends on the data file.
    pub fn layout(&self) -> Result<Layout, ErrorKind> {
        let channels = count(&self.global, "core:num_channels")?.filter(|&channels| channels > 1);
        let mut notes = self.notes.clone();
        let format = self.format()?;
        let sample_rate_hz = hertz(&self.global, "core:sample_rate", SAMPLE_RATES_HZ, &mut notes);
        let frequency_hz = self.frequency_hz(&mut notes);
        let dated =
            self.captures.iter().find_map(|c| Some((c.sample, c.fields.get("core:datetime")?)));
        let time = dated.and_then(|(sample, value)| {
            let time = value.as_str().and_then(time::parse);
            if time.is_none() {
                notes.push(format!(
                    "ignoring core:datetime {}, which is not ISO 8601",
                    excerpt(value)
                ));
            }
            Some((sample, time?))
        });
        let with_header = self.captures.iter().filter(|capture| capture.header_bytes > 0);
        let place = |capture: &Capture| capture.sample.saturating_mul(channels.unwrap_or(1));
        let gaps = with_header.map(|c| Gap { sample: place(c), bytes: c.header_bytes }).collect();
        let bare = Layout { channels, ..Layout::default() };
        Ok(Layout { format, sample_rate_hz, frequency_hz, time, gaps, notes, ..bare })
    }

    /// Where the samples end in a dataset that ends at byte `data_end`.
    pub fn end(&self, data_end: Option<u64>) -> Result<End, ErrorKind> {
        match (count(&self.global, "core:trailing_bytes")?.unwrap_or(0), data_end) {
            (trailing, Some(end)) => Ok(End::Byte(end.saturating_sub(trailing))),
            (0, None) => Ok(End::Input),
            (_, None) => Err(ErrorKind::Unsupported(
                "core:trailing_bytes needs the data in a regular file, not a pipe".into(),
            )),
        }
    }

    /// The last part of `core:dataset`. The specification allows no folder in it.
    pub(super) fn dataset(&self) -> Option<&str> {
        let path = self.global.get("core:dataset")?.as_str()?;
        path.rsplit(['/', '\\']).next().filter(|name| !name.is_empty())
    }

    /// The file of samples that belongs to the metadata in `meta_path`.
    pub fn find_data(
        &self,
        meta_path: &Path,
        notes: &mut Vec<String>,
    ) -> Result<PathBuf, ErrorKind> {
        // Starting from "." keeps a dataset named "-" from meaning standard input.
        let folder = meta_path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let named = self.dataset().map(|name| folder.unwrap_or(Path::new(".")).join(name));
        match (named, data_beside(meta_path)) {
            (Some(named), _) if named.exists() => Ok(named),
            (Some(named), Some(beside)) => {
                let missing = excerpt(named.display());
                notes.push(format!("{missing} is missing; reading {}", beside.display()));
                Ok(beside)
            }
            (None, Some(beside)) => Ok(beside),
            (None, None) if self.global.get("core:metadata_only") == Some(&Value::Bool(true)) => {
                Err(ErrorKind::Malformed("it is marked as metadata only, with no samples".into()))
            }
            (named, None) => {
                let path = named.unwrap_or_else(|| meta_path.with_extension(DATA_EXTENSION));
                let name = excerpt(path.file_name().unwrap_or_default().display());
                Err(ErrorKind::Malformed(format!(
                    "its samples, {name}, are not in the same folder"
                )))
            }
        }
    }

    fn format(&self) -> Result<Option<SampleFormat>, ErrorKind> {
        let Some(value) = self.global.get("core:datatype") else { return Ok(None) };
        let name = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        if SampleFormat::is_real_name(&name) {
            return Err(ErrorKind::RealValued(format!("core:datatype is {}", excerpt(name))));
        }
        name.parse()
            .map(Some)
            .map_err(|error| ErrorKind::Malformed(format!("core:datatype {error}")))
    }

    /// The first frequency that a capture gives. Some writers put it among the global fields.
    pub(super) fn frequency_hz(&self, notes: &mut Vec<String>) -> Option<f64> {
        const KEY: &str = "core:frequency";
        let captures = || self.captures.iter().map(|capture| &capture.fields);
        let first = captures().find(|fields| fields.contains_key(KEY)).unwrap_or(&self.global);
        let hz = hertz(first, KEY, FREQUENCIES_HZ, notes)?;
        if captures().filter_map(|fields| json::number(fields.get(KEY)?)).any(|other| other != hz) {
            notes.push(format!("the frequency changes between captures; using the first, {hz} Hz"));
        }
        Some(hz)
    }
}

impl fmt::Debug for Metadata {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Metadata").field("global", &self.global).finish_non_exhaustive()
    }
}

fn split(text: &str) -> Result<Parts<'_>, ErrorKind> {
    let malformed =
        |cause: String| ErrorKind::Malformed(format!("this is not SigMF metadata: {cause}"));
    if !text.trim_start().starts_with('{') {
        return Err(malformed("it does not start with a JSON object".into()));
    }
    serde_json::from_str(text).map_err(|error| malformed(error.to_string()))
}

/// An object's fields without the null ones.
fn fields(value: Value, what: &str) -> Result<Object, ErrorKind> {
    let Value::Object(mut fields) = value else {
        return Err(ErrorKind::Malformed(format!("{what} is {}, not an object", excerpt(value))));
    };
    fields.retain(|_, value| !value.is_null());
    Ok(fields)
}

fn read_captures(
    list: Vec<Value>,
    offset: u64,
    notes: &mut Vec<String>,
) -> Result<Vec<Capture>, ErrorKind> {
    let mut captures = Vec::<Capture>::new();
    let mut lacks_start = false;
    for value in list {
        let fields = fields(value, "a capture")?;
        let header_bytes = count(&fields, "core:header_bytes")?.unwrap_or(0);
        let start = count(&fields, "core:sample_start")?;
        lacks_start |= start.is_none();
        let sample = match (start, captures.last()) {
            (Some(sample), _) => sample,
            (None, None) => offset,
            (None, Some(previous)) if header_bytes == 0 => previous.sample,
            (None, Some(_)) => {
                let cause =
                    "a capture has core:header_bytes but no core:sample_start to place them";
                return Err(ErrorKind::Malformed(cause.into()));
            }
        };
        captures.push(Capture { sample, header_bytes, fields });
    }
    if lacks_start {
        notes.push(
            "a SigMF capture gives no core:sample_start; taking it to skip no samples".into(),
        );
    }
    captures.sort_by_key(|capture| capture.sample);
    // Indices should include core:offset, but some writers count from the start of the file.
    if captures.first().is_some_and(|first| first.sample >= offset) {
        captures.iter_mut().for_each(|capture| capture.sample -= offset);
    }
    Ok(captures)
}

fn count(fields: &Object, key: &str) -> Result<Option<u64>, ErrorKind> {
    let wrong = |value| ErrorKind::Malformed(format!("{key} is {}, not a count", excerpt(value)));
    fields.get(key).map(|value| json::count(value).ok_or_else(|| wrong(value))).transpose()
}

fn hertz(
    fields: &Object,
    key: &str,
    range: RangeInclusive<f64>,
    notes: &mut Vec<String>,
) -> Option<f64> {
    let value = fields.get(key)?;
    let hz = json::number(value).filter(|hz| range.contains(hz));
    if hz.is_none() {
        notes.push(format!(
            "ignoring {key} {}, which is not a usable number of hertz",
            excerpt(value)
        ));
    }
    hz
}
