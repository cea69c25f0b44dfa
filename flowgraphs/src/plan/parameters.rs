//! The `[parameters]` of a flowgraph, and their use as `${name}`.

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::source::Problems;
use super::table::{Entry, Table};
use crate::registry::{PLAIN_NAME, is_plain_name, suggest};

const MAX_PARAMETERS: usize = 256;
/// Room for the longest list of taps. Without a limit, a short file could expand to gigabytes.
const MAX_VALUE_BYTES: usize = 128 << 10;

pub(super) struct Parameters(Vec<Parameter>);

pub(super) struct Parameter {
    pub name: String,
    pub at: usize,
    pub help: Option<String>,
    value: Option<String>,
}

impl Parameters {
    /// Those of `table`, with `values` in place of their defaults.
    pub fn read(
        table: Table<'_>,
        values: &[(String, String)],
        problems: &mut Problems<'_>,
    ) -> Self {
        if let Some(excess) = table.entries.get(MAX_PARAMETERS) {
            problems.add(
                excess.at,
                format!("a flowgraph may have {MAX_PARAMETERS} parameters at most"),
            );
        }
        let mut this = Self(Vec::new());
        for entry in table.entries.iter().take(MAX_PARAMETERS) {
            let parameter = Parameter::read(entry, problems);
            this.0.extend(problems.note(entry.at, parameter));
        }
        for (name, value) in values {
            let found = this.find(name).map_err(|error| anyhow!("{error} {}", this.listed()));
            if let Some(index) = problems.note(table.at, found) {
                this.0[index].value = Some(value.clone());
            }
        }
        this
    }

    pub fn unset(&self) -> impl Iterator<Item = &Parameter> {
        self.0.iter().filter(|parameter| parameter.value.is_none())
    }

    /// `text` with each `${name}` replaced and `$$` made `$`, unless it uses an unset parameter.
    pub fn expand(&self, mut text: &str) -> Result<Option<String>> {
        let (mut expanded, mut is_whole) = (String::new(), true);
        while let Some((before, after)) = text.split_once('$') {
            expanded += before;
            if let Some(reference) = after.strip_prefix('{') {
                let (name, rest) = reference.split_once('}').context("a ${ lacks its }")?;
                let value = self.0[self.find(name)?].value.as_deref();
                is_whole &= value.is_some();
                expanded += value.unwrap_or_default();
                text = rest;
            } else {
                if let Some(meant) = self.0.iter().find(|parameter| parameter.name == after) {
                    bail!("write ${{{0}}} for the parameter, or $${0} for the text", meant.name);
                }
                expanded.push('$');
                text = after.strip_prefix('$').unwrap_or(after);
            }
            if expanded.len() > MAX_VALUE_BYTES {
                break;
            }
        }
        expanded += text;
        ensure!(expanded.len() <= MAX_VALUE_BYTES, "a value may have 128 KiB at most");
        Ok(is_whole.then_some(expanded))
    }

    fn listed(&self) -> String {
        let names: Vec<&str> = self.0.iter().map(|parameter| parameter.name.as_str()).collect();
        format!("(it has {})", if names.is_empty() { "none".to_owned() } else { names.join(", ") })
    }

    fn find(&self, name: &str) -> Result<usize> {
        self.0.iter().position(|parameter| parameter.name == name).with_context(|| {
            let hint = suggest(name, self.0.iter().map(|parameter| parameter.name.as_str()));
            format!("the flowgraph has no parameter {name:?}{hint}")
        })
    }
}

impl Parameter {
    /// From `name = default` or `name = { default = ..., help = "..." }`.
    fn read(entry: &Entry<'_>, problems: &mut Problems<'_>) -> Result<Self> {
        ensure!(
            is_plain_name(entry.key),
            "{:?} is no name for a parameter: {PLAIN_NAME}",
            entry.key
        );
        let (value, help) = match entry.table() {
            Ok(table) => {
                table.allow_only(&["default", "help"], "key", problems);
                let text = |key: &str| table.get(key).map(|entry| entry.text()).transpose();
                (text("default")?, text("help")?)
            }
            Err(_) => (Some(entry.text()?), None),
        };
        Ok(Self { name: entry.key.to_owned(), at: entry.at, help, value })
    }
}
