//! The `[blocks]` of a flowgraph.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};

use super::parameters::Parameters;
use super::source::Problems;
use super::table::{Entry, Table};
use crate::Registry;
use crate::registry::{BlockType, Need, PLAIN_NAME, Settings, is_plain_name, suggest};

pub(super) const MAX_BLOCKS: usize = 256;

pub(super) struct Block<'r> {
    pub name: String,
    pub at: usize,
    pub kind: &'r BlockType,
    /// What the file gives. A value that uses an unset parameter is `None`.
    pub given: BTreeMap<&'static str, Option<String>>,
}

pub(super) fn read<'r>(
    table: Table<'_>,
    registry: &'r Registry,
    parameters: &Parameters,
    problems: &mut Problems<'_>,
) -> Vec<Block<'r>> {
    if let Some(excess) = table.entries.get(MAX_BLOCKS) {
        problems.add(excess.at, format!("a flowgraph may have {MAX_BLOCKS} blocks at most"));
    }
    let entries = table.entries.iter().take(MAX_BLOCKS);
    entries.filter_map(|entry| Block::read(entry, registry, parameters, problems)).collect()
}

impl<'r> Block<'r> {
    /// A block with the defaults of its type.
    pub fn new(name: &str, at: usize, kind: &'r BlockType) -> Self {
        Self { name: name.to_owned(), at, kind, given: BTreeMap::new() }
    }

    /// What its type is given, unless that needs an unset parameter.
    pub fn settings(&self) -> Option<Settings> {
        let mut settings = Settings::default();
        for parameter in &self.kind.parameters {
            let value = match (self.given.get(parameter.name), parameter.need) {
                (Some(given), _) => given.clone()?,
                (None, Need::Default(text)) => text.to_owned(),
                (None, _) => continue,
            };
            settings.values.insert(parameter.name, value);
        }
        Some(settings)
    }

    pub fn check_required(&self) -> Result<()> {
        let mut required = self.kind.parameters.iter().filter(|p| p.need == Need::Required);
        match required.find(|parameter| !self.given.contains_key(parameter.name)) {
            Some(lacking) => bail!(
                "[blocks.{}] needs the parameter {}: {}",
                self.name,
                lacking.name,
                lacking.help
            ),
            None => Ok(()),
        }
    }

    fn read(
        entry: &Entry<'_>,
        registry: &'r Registry,
        parameters: &Parameters,
        problems: &mut Problems<'_>,
    ) -> Option<Self> {
        if !is_plain_name(entry.key) {
            problems.add(entry.at, format!("{:?} is no name for a block: {PLAIN_NAME}", entry.key));
        }
        let table = problems.note(entry.at, entry.table())?;
        let kind = match table.get("type") {
            Some(kind) => problems.note(kind.at, kind.text().and_then(|name| registry.get(&name))),
            None => {
                let lack = format!("block {} has no `type`, nor is its name one", entry.key);
                problems.note(entry.at, registry.get(entry.key).context(lack))
            }
        }?;
        let mut block = Self::new(entry.key, entry.at, kind);
        let mut is_sound = true;
        for setting in table.entries.iter().filter(|setting| setting.key != "type") {
            if problems.is_full() {
                return None;
            }
            let outcome = block.set(setting, parameters).context(entry.key.to_owned());
            is_sound &= problems.note(setting.at, outcome).is_some();
        }
        is_sound.then(|| problems.note(entry.at, block.check_required()))??;
        Some(block)
    }

    fn set(&mut self, entry: &Entry<'_>, parameters: &Parameters) -> Result<()> {
        let known = &self.kind.parameters;
        ensure!(
            !known.is_empty(),
            "unknown parameter {:?}; {} has none",
            entry.key,
            self.kind.name()
        );
        let parameter =
            known.iter().find(|parameter| parameter.name == entry.key).with_context(|| {
                let hint = suggest(entry.key, known.iter().map(|parameter| parameter.name));
                format!("unknown parameter {:?}{hint}", entry.key)
            })?;
        let value = parameters.expand(&entry.text()?).context(parameter.name)?;
        // An empty value leaves the parameter out, so that a flowgraph can pass on an optional one.
        if value.as_deref() != Some("") {
            value.as_deref().map_or(Ok(()), parameter.check).context(parameter.name)?;
            self.given.insert(parameter.name, value);
        }
        Ok(())
    }
}
