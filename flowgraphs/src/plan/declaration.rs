//! What is said of one block: by its own table, and by those who use the sub-graph around it.

use anyhow::{Context, Result};

use super::definition::{Item, Value};
use crate::registry::Setting;

pub(super) struct Declaration {
    /// The `type`, if one is given.
    pub kind: Option<Item>,
    /// In order, so that a later one overrides an earlier.
    settings: Vec<Item>,
    /// If the type has been replaced from outside, how many settings were meant for the old one.
    inherited: Option<usize>,
    /// Whether it has been turned on or off from outside.
    switch: Option<bool>,
}

impl Declaration {
    /// From the block's `own` table, and the `changes` that name it in the sub-graph's.
    pub fn new<'a>(own: Vec<Item>, changes: impl Iterator<Item = &'a Item>) -> Self {
        let (mut kinds, settings): (Vec<_>, _) = own.into_iter().partition(is_type);
        let mut this = Self { kind: kinds.pop(), settings, inherited: None, switch: None };
        for change in changes {
            match &change.value {
                Value::Text(None) => {}
                Value::Text(Some(text)) => match bool::parse(text) {
                    Ok(is_on) => this.switch = Some(is_on),
                    Err(_) => this.replace_type(Item::text("type", change.at, text)),
                },
                Value::Table(items) => {
                    if let Some(kind) = items.iter().find(|item| is_type(item)) {
                        this.replace_type(kind.clone());
                    }
                    this.settings.extend(items.iter().filter(|item| !is_type(item)).cloned());
                }
            }
        }
        this
    }

    pub fn is_replaced(&self) -> bool {
        self.inherited.is_some()
    }

    /// The settings for a type that `takes` some keys, unless the block is turned off.
    ///
    /// A type keeps those settings of the one that it replaces which it takes too. `enabled` turns
    /// a block off, unless its type has a parameter of that name.
    pub fn settings(self, takes: impl Fn(&str) -> bool) -> Result<Option<Vec<Item>>> {
        let (mut settings, mut is_on) = (Vec::new(), true);
        for (index, item) in self.settings.into_iter().enumerate() {
            if item.key == "enabled" && !takes("enabled") {
                let text = item.as_text()?.filter(|text| !text.is_empty());
                is_on = text.map_or(Ok(is_on), bool::parse).context("enabled")?;
            } else if index >= self.inherited.unwrap_or(0) || takes(&item.key) {
                settings.push(item);
            }
        }
        Ok(self.switch.unwrap_or(is_on).then_some(settings))
    }

    fn replace_type(&mut self, kind: Item) {
        if !matches!(kind.as_text(), Ok(Some(""))) {
            self.kind = Some(kind);
            self.inherited = Some(self.settings.len());
        }
    }
}

fn is_type(item: &Item) -> bool {
    item.key == "type"
}
