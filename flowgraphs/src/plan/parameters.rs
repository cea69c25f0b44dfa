//! The `[parameters]` of a flowgraph, and their use as `${name}`.

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::source::Problems;
use super::table::{Entry, Table};
use crate::registry::{PLAIN_NAME, is_plain_name, suggest};

const MAX_PARAMETERS: usize = 256;
/// Room for the longest list of taps. Without a limit, a short file could expand to gigabytes.
const MAX_VALUE_BYTES: usize = 128 << 10;

#[derive(Clone, Default)]
pub(super) struct Parameters {
    list: Vec<Parameter>,
    /// Whether they are those of a sub-graph, which sees no others.
    pub is_local: bool,
}

#[derive(Clone)]
pub(super) struct Parameter {
    pub name: String,
    pub at: usize,
    pub help: Option<String>,
    pub value: Option<String>,
    /// Whether a value has been given that uses an unset parameter of the flowgraph.
    is_pending: bool,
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
        let mut this = Self::default();
        for entry in table.entries.iter().take(MAX_PARAMETERS) {
            let parameter = Parameter::read(entry, problems);
            this.list.extend(problems.note(entry.at, parameter));
        }
        for (name, value) in values {
            let found = this.find(name).map_err(|error| anyhow!("{error} {}", this.listed()));
            if let Some(index) = problems.note(table.at, found) {
                this.list[index].value = Some(value.clone());
            }
        }
        this
    }

    pub fn iter(&self) -> impl Iterator<Item = &Parameter> {
        self.list.iter()
    }

    pub fn has(&self, name: &str) -> bool {
        self.iter().any(|parameter| parameter.name == name)
    }

    /// Gives a sub-graph's parameter a value, which is `None` if it is not known yet. An empty one
    /// leaves the default.
    pub fn set(&mut self, name: &str, value: Option<&str>) {
        let found = self.list.iter_mut().find(|parameter| parameter.name == name);
        if let Some(parameter) = found.filter(|_| value != Some("")) {
            parameter.value = value.map(str::to_owned);
            parameter.is_pending = value.is_none();
        }
    }

    /// One that has no default, and that the user of the sub-graph has left out.
    pub fn lacking(&self) -> Option<&Parameter> {
        self.unset().find(|parameter| !parameter.is_pending)
    }

    /// The length of their text.
    pub fn bytes(&self) -> usize {
        let texts = self.iter().flat_map(|parameter| [&parameter.value, &parameter.help]);
        texts.flatten().map(String::len).sum()
    }

    pub fn unset(&self) -> impl Iterator<Item = &Parameter> {
        self.list.iter().filter(|parameter| parameter.value.is_none())
    }

    /// `text` with each `${name}` replaced and `$$` made `$`, unless it uses an unset parameter.
    pub fn expand(&self, mut text: &str) -> Result<Option<String>> {
        let (mut expanded, mut is_whole) = (String::new(), true);
        while let Some((before, after)) = text.split_once('$') {
            expanded += before;
            if let Some(reference) = after.strip_prefix('{') {
                let (name, rest) = reference.split_once('}').context("a ${ lacks its }")?;
                let value = self.list[self.find(name)?].value.as_deref();
                is_whole &= value.is_some();
                expanded += value.unwrap_or_default();
                text = rest;
            } else {
                if let Some(meant) = self.list.iter().find(|parameter| parameter.name == after) {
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
        let names: Vec<&str> = self.list.iter().map(|parameter| parameter.name.as_str()).collect();
        format!("(it has {})", if names.is_empty() { "none".to_owned() } else { names.join(", ") })
    }

    fn find(&self, name: &str) -> Result<usize> {
        self.list.iter().position(|parameter| parameter.name == name).with_context(|| {
            let hint = suggest(name, self.list.iter().map(|parameter| parameter.name.as_str()));
            let owner = if self.is_local { "the sub-graph" } else { "the flowgraph" };
            format!("{owner} has no parameter {name:?}{hint}")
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
        Ok(Self { name: entry.key.to_owned(), at: entry.at, help, value, is_pending: false })
    }
}
