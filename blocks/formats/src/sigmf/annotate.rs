//! Writing annotations as frames are found.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::describe::{self, set};
use super::json::{self, Object};
use super::{META_EXTENSION, Metadata, data_beside, schema};
use crate::error::{At, ErrorKind, Result};
use crate::iq::name::extension;
use crate::iq::{Info, check_tuning};
use crate::output::{Contents, Output, is_stdin, is_stdout, same_file};
use crate::stdio;

/// How many annotations wait to be sorted, since SigMF wants them in order of their samples.
const REORDER_WINDOW: usize = 256;
const MAX_INPUT_ANNOTATIONS: usize = 1_000_000;

/// A stretch of a recording to mark.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Annotation {
    /// The first sample, counted from the start of the recording.
    pub sample_start: u64,
    /// The number of samples.
    pub sample_count: u64,
    /// What a viewer shows beside the mark. SigMF recommends 20 characters at most.
    pub label: String,
    /// A longer description.
    pub comment: Option<String>,
    /// The lower and upper edge, relative to the recording's centre frequency. The writer adds
    /// that frequency where it is known.
    pub edges_from_center_hz: Option<(f64, f64)>,
}

impl Annotation {
    /// An annotation with no comment and no frequency edges.
    pub fn new(sample_start: u64, sample_count: u64, label: impl Into<String>) -> Self {
        Self { sample_start, sample_count, label: label.into(), ..Self::default() }
    }
}

/// An annotation as JSON, after the index of its first sample.
type Entry = (u64, String);

/// Writes a `.sigmf-meta` file for an open recording, in memory that does not grow with the
/// number of frames.
///
/// If the recording is SigMF itself, its global fields, captures and annotations are kept.
/// Dropping the writer completes the file, but only [`finish`](Self::finish) reports an error.
#[derive(Debug)]
pub struct AnnotationWriter {
    output: Output,
    notes: Vec<String>,
    /// The index that SigMF gives to the recording's first sample.
    offset: u64,
    /// The first sample and the centre frequency of each capture.
    tunings: Vec<(u64, f64)>,
    inherited: VecDeque<Entry>,
    waiting: BinaryHeap<Reverse<Entry>>,
    is_first: bool,
    is_complete: bool,
}

impl AnnotationWriter {
    /// Creates the file, or takes standard output for `-`. It refuses any file of the input,
    /// and the metadata of another SigMF recording.
    ///
    /// Without a frequency, a SigMF input keeps its own.
    pub fn create(
        path: impl AsRef<Path>,
        input: &Info,
        sample_rate_hz: f64,
        frequency_hz: Option<f64>,
    ) -> Result<Self> {
        let path = path.as_ref();
        if is_input(path, input) {
            return Err(ErrorKind::WouldOverwriteInput.at(path));
        }
        if describes_other_samples(path, input) {
            return Err(ErrorKind::WouldOverwriteMetadata.at(path));
        }
        check_tuning(Some(sample_rate_hz), frequency_hz).at(path)?;
        let mut notes = Vec::new();
        let global = describe::global(input, sample_rate_hz, path, &mut notes).at(path)?;
        let captures = describe::captures(input, frequency_hz);
        let center_hz = |fields: &Object| fields.get("core:frequency").and_then(Value::as_f64);
        let tunings =
            captures.iter().map(|c| (c.sample, center_hz(&c.fields).unwrap_or(0.0))).collect();
        let own = input.origin.metadata.as_deref();
        let inherited = own.map(inherit).transpose().at(path)?.unwrap_or_default().into();

        // `json!` would copy both trees.
        let captures = captures.into_iter().map(|capture| Value::from(capture.fields)).collect();
        let head = Value::from_iter([("global", Value::from(global)), ("captures", captures)]);
        let head = format!("{head:#}");
        let mut output = Output::create_for(path, Contents::SigmfMetadata)?;
        output.push(head.trim_end_matches('}').trim_end().as_bytes())?;
        output.push(b",\n  \"annotations\": [")?;
        Ok(Self {
            output,
            notes,
            offset: own.map_or(0, |own| own.offset),
            tunings,
            inherited,
            waiting: BinaryHeap::new(),
            is_first: true,
            is_complete: false,
        })
    }

    /// What the user should know, such as that the file must be moved beside the samples.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Adds an annotation. It may come up to 256 places out of order.
    pub fn write(&mut self, annotation: &Annotation) -> Result<()> {
        let start = annotation.sample_start.saturating_add(self.offset).min(schema::MAX_COUNT);
        let later = self.tunings.partition_point(|&(sample, _)| sample <= annotation.sample_start);
        let center_hz = self.tunings[..later].last().map_or(0.0, |&(_, hz)| hz);
        let edges = annotation.edges_from_center_hz;

        let mut fields = Object::new();
        set(&mut fields, "core:sample_start", Some(start));
        set(&mut fields, "core:sample_count", Some(annotation.sample_count));
        set(&mut fields, "core:freq_lower_edge", edges.map(|(lower, _)| center_hz + lower));
        set(&mut fields, "core:freq_upper_edge", edges.map(|(_, upper)| center_hz + upper));
        set(&mut fields, "core:label", Some(annotation.label.as_str()));
        set(&mut fields, "core:comment", annotation.comment.as_deref());
        set(&mut fields, "core:generator", Some("airloom"));
        schema::conform(&mut fields);
        self.waiting.push(Reverse((start, Value::from(fields).to_string())));
        self.release(REORDER_WINDOW)
    }

    /// Writes what is left and completes the file, which is not valid JSON before.
    pub fn finish(mut self) -> Result<()> {
        self.complete()
    }

    /// Writes waiting annotations until `keep` are left, each after the input's earlier ones.
    fn release(&mut self, keep: usize) -> Result<()> {
        while self.waiting.len() > keep
            && let Some(Reverse((start, text))) = self.waiting.pop()
        {
            self.release_inherited(start)?;
            self.put(&text)?;
        }
        Ok(())
    }

    fn release_inherited(&mut self, up_to: u64) -> Result<()> {
        while self.inherited.front().is_some_and(|&(start, _)| start <= up_to)
            && let Some((_, text)) = self.inherited.pop_front()
        {
            self.put(&text)?;
        }
        Ok(())
    }

    fn put(&mut self, annotation: &str) -> Result<()> {
        let comma = if std::mem::take(&mut self.is_first) { "" } else { "," };
        self.output.push(format!("{comma}\n    {annotation}").as_bytes())
    }

    fn complete(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.is_complete, true) {
            return Ok(());
        }
        self.release(0)?;
        self.release_inherited(u64::MAX)?;
        self.output.push(b"\n  ]\n}\n")?;
        self.output.send()
    }
}

impl Drop for AnnotationWriter {
    fn drop(&mut self) {
        let _ = self.complete();
    }
}

fn is_input(path: &Path, input: &Info) -> bool {
    if stdio::is_dash(path) {
        input.files.iter().any(is_stdout)
    } else {
        input.files.iter().any(|file| same_file(file, path))
            || (input.data_path.is_none() && is_stdin(path))
    }
}

fn describes_other_samples(path: &Path, input: &Info) -> bool {
    let is_other = |data: PathBuf| !input.files.iter().any(|file| same_file(file, &data));
    extension(path) == META_EXTENSION && path.is_file() && data_beside(path).is_some_and(is_other)
}

/// The input's own annotations, valid and in order.
fn inherit(metadata: &Metadata) -> Result<Vec<Entry>, ErrorKind> {
    let mut entries = Vec::new();
    let Some(list) = metadata.annotations().filter(|list| list.get() != "{}") else {
        return Ok(entries);
    };
    json::for_each(list, |element| {
        if entries.len() == MAX_INPUT_ANNOTATIONS {
            let limit = MAX_INPUT_ANNOTATIONS as u64;
            return Err(ErrorKind::TooLarge { what: "the list", limit, unit: "annotations" });
        }
        if let Value::Object(mut fields) = json::tree(element, "an annotation")? {
            schema::conform(&mut fields);
            let start = fields.get("core:sample_start").and_then(Value::as_u64);
            let start = start.unwrap_or(metadata.offset);
            set(&mut fields, "core:sample_start", Some(start));
            entries.push((start, Value::from(fields).to_string()));
        }
        Ok(())
    })?;
    entries.sort_by_key(|&(start, _)| start);
    Ok(entries)
}
