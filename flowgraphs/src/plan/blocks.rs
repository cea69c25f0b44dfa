//! The blocks of a plan, with their settings.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};

use crate::registry::{BlockType, Need, Settings, suggest};

/// The most blocks of a plan, with every sub-graph and all that is in it.
pub(super) const MAX_BLOCKS: usize = 1024;

pub(super) struct Block<'r> {
    /// With those of the sub-graphs around it, as in `rx/equalizer`.
    pub name: String,
    pub at: usize,
    pub kind: &'r BlockType,
    /// What the file gives. A value that uses an unset parameter is `None`.
    pub given: BTreeMap<&'static str, Option<String>>,
}

impl<'r> Block<'r> {
    /// A block with the defaults of its type.
    pub fn new(name: &str, at: usize, kind: &'r BlockType) -> Self {
        Self { name: name.to_owned(), at, kind, given: BTreeMap::new() }
    }

    /// Its name in the sub-graph that holds it.
    pub fn own_name(&self) -> &str {
        self.name.rsplit('/').next().unwrap_or_default()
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
                self.name.replace('/', "."),
                lacking.name,
                lacking.help
            ),
            None => Ok(()),
        }
    }

    /// Sets a parameter. `value` is `None` if it is not known yet.
    pub fn set(&mut self, key: &str, value: Option<&str>) -> Result<()> {
        let known = &self.kind.parameters;
        ensure!(!known.is_empty(), "unknown parameter {key:?}; {} has none", self.kind.name());
        let parameter =
            known.iter().find(|parameter| parameter.name == key).with_context(|| {
                let hint = suggest(key, known.iter().map(|parameter| parameter.name));
                format!("unknown parameter {key:?}{hint}")
            })?;
        // An empty value leaves the parameter out, so that a flowgraph can pass on an optional one.
        if value != Some("") {
            value.map_or(Ok(()), parameter.check).context(parameter.name)?;
            self.given.insert(parameter.name, value.map(str::to_owned));
        }
        Ok(())
    }
}
