//! The state of one flowgraph or sub-graph while it is expanded.

use anyhow::{Result, bail};

use super::definition::{Definition, Item, Value};
use super::member::{Member, Terminal};
use super::parameters::Parameters;
use crate::registry::suggest;

/// The flowgraph, or one use of a sub-graph.
pub(super) struct Scope<'d, 'r> {
    pub definition: &'d Definition,
    /// What comes before the names of its blocks. It is empty in the flowgraph itself.
    pub prefix: String,
    /// For a stock sub-graph, the place in the file that uses it, where its mistakes are shown.
    pub anchor: Option<usize>,
    pub parameters: Parameters,
    /// What its user says of the blocks in it.
    pub changes: Vec<Item>,
    pub members: Vec<Member<'r>>,
    pub terminals: Vec<Terminal<'r>>,
}

impl<'d> Scope<'d, '_> {
    pub fn new(definition: &'d Definition, prefix: String, anchor: Option<usize>) -> Self {
        Self {
            definition,
            prefix,
            anchor,
            parameters: definition.parameters.clone(),
            changes: Vec::new(),
            members: Vec::new(),
            terminals: Vec::new(),
        }
    }

    /// The place in the file for the byte `at` of its definition.
    pub fn place(&self, at: usize) -> usize {
        self.anchor.unwrap_or(at)
    }

    /// Takes one line of the table that uses it: a parameter's value, or a change to a block.
    pub fn set(&mut self, item: Item) -> Result<()> {
        let is_block = self.definition.has_block(&item.key);
        let is_table = matches!(item.value, Value::Table(_));
        if self.parameters.has(&item.key) && !(is_block && is_table) {
            self.parameters.set(&item.key, item.as_text()?);
        } else if is_block {
            self.changes.push(item);
        } else {
            let parameters = self.parameters.iter().map(|parameter| parameter.name.as_str());
            let hint = suggest(&item.key, parameters.chain(self.definition.block_names()));
            bail!("unknown parameter or stage {:?}{hint}", item.key);
        }
        Ok(())
    }
}
