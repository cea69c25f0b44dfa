//! From a flowgraph with sub-graphs to plain blocks and links.

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::blocks::{Block, MAX_BLOCKS};
use super::connections::Link;
use super::declaration::Declaration;
use super::definition::{Definition, Item, SELF, Value};
use super::member::{Member, Terminal};
use super::scope::Scope;
use super::source::Problems;
use crate::Registry;
use crate::registry::{BlockType, suggest};

/// How deep sub-graphs may lie in each other.
const MAX_DEPTH: usize = 8;
/// The most text that all uses of all sub-graphs and parameters may come to.
const MAX_BYTES: usize = 64 << 20;

pub(super) struct Expander<'a, 'r, 's> {
    pub registry: &'r Registry,
    /// Those of the file. They come before the registry's types.
    pub subgraphs: &'a [Definition],
    pub problems: &'a mut Problems<'s>,
    pub blocks: Vec<Block<'r>>,
    pub links: Vec<Link<'r>>,
    /// The sub-graphs that are being expanded, from the outermost in, and whether each is stock.
    open: Vec<(String, bool)>,
    members: usize,
    bytes: usize,
}

/// What the name of a type stands for.
enum Kind<'a, 'r> {
    Block(&'r BlockType),
    Subgraph(&'a Definition),
}

impl<'a, 'r, 's> Expander<'a, 'r, 's> {
    pub fn new(
        registry: &'r Registry,
        subgraphs: &'a [Definition],
        problems: &'a mut Problems<'s>,
    ) -> Self {
        let (blocks, links, open) = Default::default();
        Self { registry, subgraphs, problems, blocks, links, open, members: 0, bytes: 0 }
    }

    /// Adds the blocks and links of `scope`, and finds its ports.
    pub fn expand(&mut self, scope: &mut Scope<'_, 'r>) {
        let definition = scope.definition;
        for block in &definition.blocks {
            if block.key == SELF && !scope.prefix.is_empty() {
                self.problems.add(block.at, "in a sub-graph, self stands for its own ports");
            }
            self.add_member(scope, &block.key, scope.place(block.at), block.items());
        }
        // A block that is missing would only cause more mistakes in the chains.
        if self.problems.is_empty() {
            definition.chains.iter().for_each(|chain| self.connect(scope, chain));
        }
    }

    /// Adds the block or sub-graph `name`, which has the table `own`, and says whether it could.
    pub fn add_member(
        &mut self,
        scope: &mut Scope<'_, 'r>,
        name: &str,
        at: usize,
        own: &[Item],
    ) -> bool {
        if self.is_exhausted() {
            return false;
        }
        self.members += 1;
        if self.members > MAX_BLOCKS {
            let limit = "blocks at most, with its sub-graphs and all that is in them";
            self.problems.add(at, format!("a flowgraph may have {MAX_BLOCKS} {limit}"));
            return false;
        }
        let path = format!("{}{name}", scope.prefix);
        let own = own.iter().map(|item| self.resolve(scope, &path, item)).collect::<Vec<_>>();
        let Some(own) = own.into_iter().collect() else { return false };
        let changes = scope.changes.iter().filter(|change| change.key == name);
        let member = self.member(scope, name, at, Declaration::new(own, changes));
        member.map(|member| scope.members.push(member)).is_some()
    }

    /// Whether `name` is that of a type.
    pub fn is_type(&self, name: &str, is_stock: bool) -> bool {
        self.find(name, is_stock).is_ok()
    }

    pub fn type_names(&self) -> impl Iterator<Item = &str> {
        let own = self.subgraphs.iter().map(|subgraph| subgraph.name.as_str());
        self.registry.iter().map(|kind| kind.name()).chain(own)
    }

    /// Whether a limit has been reported, or enough other mistakes.
    pub fn is_exhausted(&self) -> bool {
        self.members > MAX_BLOCKS || self.bytes > MAX_BYTES || self.problems.is_full()
    }

    /// Counts `bytes` against the limit, and says whether the expansion may go on.
    pub fn spend(&mut self, at: usize, bytes: usize) -> bool {
        if !self.is_exhausted() {
            self.bytes += bytes;
            if self.bytes > MAX_BYTES {
                self.problems.add(at, "parameters and sub-graphs may expand to 64 MiB at most");
            }
        }
        !self.is_exhausted()
    }

    /// `item` with the values of the scope's parameters in it.
    fn resolve(&mut self, scope: &Scope<'_, 'r>, path: &str, item: &Item) -> Option<Item> {
        let at = scope.place(item.at);
        let value = match &item.value {
            Value::Text(text) => {
                let text = text.as_deref().map_or(Ok(None), |text| scope.parameters.expand(text));
                let text = text.with_context(|| format!("{path}: {}", item.key));
                Value::Text(self.problems.note(at, text)?)
            }
            Value::Table(items) => {
                let items = items.iter().map(|item| self.resolve(scope, path, item));
                Value::Table(items.collect::<Option<_>>()?)
            }
        };
        let written = item.as_text().ok().flatten().map_or(0, str::len);
        let item = Item { key: item.key.clone(), at, value };
        self.spend(at, written + item.bytes()).then_some(item)
    }

    /// A stock sub-graph means the stock types, whatever else has been given their names.
    fn find(&self, name: &str, is_stock: bool) -> Result<Kind<'a, 'r>> {
        let found = match self.subgraphs.iter().find(|subgraph| subgraph.name == name) {
            _ if is_stock => self.registry.stock(name).map(Kind::Block),
            Some(subgraph) => Some(Kind::Subgraph(subgraph)),
            None => self.registry.get(name).ok().map(Kind::Block),
        };
        found.ok_or_else(|| {
            anyhow!("unknown block type {name:?}{}", suggest(name, self.type_names()))
        })
    }

    fn member(
        &mut self,
        scope: &Scope<'_, 'r>,
        name: &str,
        at: usize,
        declaration: Declaration,
    ) -> Option<Member<'r>> {
        let is_replacement = declaration.is_replaced();
        let is_stock = scope.anchor.is_some() && !is_replacement;
        let (at, kind) = match &declaration.kind {
            Some(item) => {
                let unset = "type: it uses a parameter that is not set";
                let name = item.as_text().and_then(|name| name.context(unset));
                let kind = name.and_then(|name| self.find(name, is_stock));
                (if is_replacement { item.at } else { at }, self.problems.note(item.at, kind)?)
            }
            None => {
                let lack = format!("block {name} has no `type`, nor is its name one");
                let kind = self.find(name, is_stock).context(lack);
                (at, self.problems.note(at, kind)?)
            }
        };
        let path = format!("{}{name}", scope.prefix);
        let (about, terminals) = match kind {
            Kind::Subgraph(subgraph) => {
                let inner = Scope::new(subgraph, format!("{path}/"), None);
                let about = (subgraph.name.clone(), subgraph.description.clone());
                (about, self.add_subgraph(inner, at, declaration))
            }
            Kind::Block(kind) => {
                let terminals = match kind.subgraph {
                    Some(text) => {
                        let subgraph = self.problems.note(at, Definition::stock(text))?;
                        let inner = Scope::new(&subgraph, format!("{path}/"), Some(at));
                        self.add_subgraph(inner, at, declaration)
                    }
                    None => self.add_block(Block::new(&path, at, kind), declaration),
                };
                ((kind.name().to_owned(), kind.summary().to_owned()), terminals)
            }
        };
        let terminals = self.problems.note(at, terminals)?;
        // After a mistake it has no ports, but chains must not skip it as if it were off.
        if terminals.is_none() && !self.problems.is_empty() {
            return None;
        }
        Some(Member {
            name: name.to_owned(),
            kind: about,
            is_on: terminals.is_some(),
            terminals: terminals.unwrap_or_default(),
            is_replacement,
        })
    }

    /// Gives its ports, unless it is off or a mistake in a setting has been noted.
    fn add_block(
        &mut self,
        mut block: Block<'r>,
        declaration: Declaration,
    ) -> Result<Option<Vec<Terminal<'r>>>> {
        let takes = |key: &str| block.kind.parameters.iter().any(|known| known.name == key);
        let Some(settings) = declaration.settings(takes).context(block.name.clone())? else {
            return Ok(None);
        };
        let mut is_sound = true;
        for item in settings {
            if self.is_exhausted() {
                return Ok(None);
            }
            let outcome = item.as_text().and_then(|value| block.set(&item.key, value));
            is_sound &= self.problems.note(item.at, outcome.context(block.name.clone())).is_some();
        }
        if !is_sound {
            return Ok(None);
        }
        block.check_required()?;
        let terminals = Terminal::of_block(self.blocks.len(), block.kind);
        self.blocks.push(block);
        Ok(Some(terminals))
    }

    /// Gives its ports, unless it is off or a mistake has been noted.
    fn add_subgraph(
        &mut self,
        mut scope: Scope<'_, 'r>,
        at: usize,
        declaration: Declaration,
    ) -> Result<Option<Vec<Terminal<'r>>>> {
        let (definition, path) = (scope.definition, scope.prefix.trim_end_matches('/').to_owned());
        let takes = |key: &str| definition.parameters.has(key) || definition.has_block(key);
        let Some(settings) = declaration.settings(takes).context(path.clone())? else {
            return Ok(None);
        };
        let this = (definition.name.clone(), scope.anchor.is_some());
        // A stock sub-graph is finite, so it can only recur through one of the file's.
        if let Some(first) = self.open.iter().position(|open| *open == this && !this.1) {
            let names: Vec<_> = self.open[first..].iter().map(|open| open.0.as_str()).collect();
            bail!("the sub-graph {0} contains itself: {1} > {0}", this.0, names.join(" > "));
        }
        ensure!(self.open.len() < MAX_DEPTH, "sub-graphs may be nested {MAX_DEPTH} deep at most");
        let mut is_sound = self.spend(at, definition.parameters.bytes());
        for item in settings {
            let at = item.at;
            is_sound &= self.spend(at, item.bytes())
                && self.problems.note(at, scope.set(item).context(path.clone())).is_some();
        }
        if !is_sound {
            return Ok(None);
        }
        if let Some(lacking) = scope.parameters.lacking() {
            let help = lacking.help.as_ref().map_or(String::new(), |help| format!(": {help}"));
            bail!("[blocks.{}] needs the parameter {}{help}", path.replace('/', "."), lacking.name);
        }
        self.open.push(this);
        self.expand(&mut scope);
        self.open.pop();
        Ok(self.problems.is_empty().then_some(scope.terminals))
    }
}
