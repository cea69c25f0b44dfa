//! TOML tables and values that know where they stand.

use anyhow::{Context, Result, bail};
use toml::de::{DeTable, DeValue};

use super::source::Problems;
use crate::registry::suggest;

/// A table's entries, in the order of the file. A table that is left out has none.
#[derive(Default)]
pub(super) struct Table<'d> {
    pub at: usize,
    pub entries: Vec<Entry<'d>>,
}

#[derive(Clone, Copy)]
pub(super) struct Entry<'d> {
    pub key: &'d str,
    /// The byte at which the key starts.
    pub at: usize,
    pub value: &'d DeValue<'d>,
}

impl<'d> Table<'d> {
    pub fn new(table: &'d DeTable<'d>, at: usize) -> Self {
        let entries = table.iter().map(|(key, value)| Entry {
            key: key.get_ref(),
            at: key.span().start,
            value: value.get_ref(),
        });
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_key(|entry| entry.at);
        Self { at, entries }
    }

    pub fn get(&self, key: &str) -> Option<Entry<'d>> {
        self.entries.iter().copied().find(|entry| entry.key == key)
    }

    pub fn table(&self, key: &str, problems: &mut Problems<'_>) -> Self {
        self.get(key).and_then(|entry| problems.note(entry.at, entry.table())).unwrap_or_default()
    }

    /// Reports each other key as an unknown `what`.
    pub fn allow_only(&self, keys: &[&str], what: &str, problems: &mut Problems<'_>) {
        for Entry { key, at, .. } in &self.entries {
            if !keys.contains(key) && !problems.is_full() {
                let hint = suggest(key, keys.iter().copied());
                problems.add(*at, format!("unknown {what} {key:?}{hint}"));
            }
        }
    }
}

impl<'d> Entry<'d> {
    pub fn table(&self) -> Result<Table<'d>> {
        let table = self.value.as_table().map(|table| Table::new(table, self.at));
        table.with_context(|| {
            format!("{} must be a table, and no {}", self.key, self.value.type_str())
        })
    }

    /// The value as a user would type it after `--set`, with commas in a list.
    pub fn text(&self) -> Result<String> {
        let texts = match self.value {
            DeValue::Array(items) => items.iter().map(|item| scalar(item.get_ref())).collect(),
            value => scalar(value).map(|text| vec![text]),
        };
        Ok(texts.context(self.key.to_owned())?.join(","))
    }
}

fn scalar(value: &DeValue<'_>) -> Result<String> {
    Ok(match value {
        DeValue::String(text) => text.to_string(),
        DeValue::Integer(number) => {
            i128::from_str_radix(number.as_str(), number.radix())?.to_string()
        }
        DeValue::Float(number) => number.as_str().to_owned(),
        DeValue::Boolean(truth) => truth.to_string(),
        other => bail!("expected text, a number, true or false, and no {}", other.type_str()),
    })
}
