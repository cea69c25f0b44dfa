//! A flowgraph or a sub-graph as it is written: parameters, blocks and chains.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use toml::de::DeTable;

use super::connections::MAX_LINKS;
use super::parameters::Parameters;
use super::source::{Problems, Source};
use super::table::{Entry, Table};
use crate::registry::{Medium, PLAIN_NAME, is_plain_name};

/// The most `[blocks]` of one flowgraph or sub-graph.
const MAX_DECLARED: usize = 256;
const MAX_SUBGRAPHS: usize = 64;

#[derive(Default)]
pub(super) struct Definition {
    pub name: String,
    pub description: String,
    pub parameters: Parameters,
    /// A table of settings for each.
    pub blocks: Vec<Item>,
    pub chains: Vec<Chain>,
    names: BTreeSet<String>,
}

/// A key with its value.
#[derive(Clone)]
pub(super) struct Item {
    pub key: String,
    pub at: usize,
    pub value: Value,
}

#[derive(Clone)]
pub(super) enum Value {
    /// It is `None` if it uses an unset parameter.
    Text(Option<String>),
    Table(Vec<Item>),
}

/// `a > b > c.port`, with the place of each word.
pub(super) struct Chain {
    pub medium: Medium,
    pub words: Vec<(usize, String)>,
}

impl Definition {
    /// The sections that a flowgraph and a sub-graph have in common.
    pub const SECTIONS: [&str; 4] = ["description", "parameters", "blocks", "connections"];

    /// Reads those sections. Each of `values` sets a parameter.
    pub fn read(
        table: &Table<'_>,
        values: &[(String, String)],
        problems: &mut Problems<'_>,
    ) -> Self {
        let description = table.get("description").and_then(|entry| entry.text().ok());
        let blocks = read_blocks(&table.table("blocks", problems), problems);
        let chains = read_chains(&table.table("connections", problems), problems);
        let words = chains.iter().flat_map(|chain| &chain.words);
        let chained = words.map(|(_, word)| split_port(word).0).filter(|&name| name != SELF);
        let names = blocks.iter().map(|block| block.key.as_str()).chain(chained);
        Self {
            name: String::new(),
            description: description.unwrap_or_default(),
            parameters: Parameters::read(table.table("parameters", problems), values, problems),
            names: names.map(str::to_owned).collect(),
            blocks,
            chains,
        }
    }

    /// Reads the `[subgraphs]` of a file.
    pub fn read_subgraphs(root: &Table<'_>, problems: &mut Problems<'_>) -> Vec<Self> {
        let entries = root.table("subgraphs", problems).entries;
        if let Some(excess) = entries.get(MAX_SUBGRAPHS) {
            problems.add(excess.at, format!("a file may have {MAX_SUBGRAPHS} sub-graphs at most"));
        }
        let read = |entry: &Entry<'_>| {
            if !is_plain_name(entry.key) {
                let problem = format!("{:?} is no name for a sub-graph: {PLAIN_NAME}", entry.key);
                problems.add(entry.at, problem);
            }
            let table = problems.note(entry.at, entry.table())?;
            table.allow_only(&Self::SECTIONS, "key", problems);
            let mut subgraph = Self::read(&table, &[], problems);
            subgraph.name = entry.key.to_owned();
            subgraph.parameters.is_local = true;
            Some(subgraph)
        };
        entries.iter().take(MAX_SUBGRAPHS).filter_map(read).collect()
    }

    /// The one sub-graph in `text`, which comes with airloom.
    pub fn stock(text: &str) -> Result<Self> {
        let source = Source::new("a stock sub-graph", text)?;
        let document = DeTable::parse(text).map_err(|error| source.syntax_error(&error))?;
        let problems = &mut Problems::new(&source);
        let mut subgraphs = Self::read_subgraphs(&Table::new(document.get_ref(), 0), problems);
        problems.stop()?;
        subgraphs.pop().context("a stock sub-graph is missing")
    }

    /// The names of its blocks, with or without a table.
    pub fn block_names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    pub fn has_block(&self, name: &str) -> bool {
        self.names.contains(name)
    }
}

/// In the chains of a sub-graph, the block that stands for its own ports.
pub(super) const SELF: &str = "self";

/// The block and the port in a word of a chain.
pub(super) fn split_port(word: &str) -> (&str, Option<&str>) {
    word.split_once('.').map_or((word, None), |(name, port)| (name, Some(port)))
}

impl Item {
    pub fn text(key: &str, at: usize, text: &str) -> Self {
        Self { key: key.to_owned(), at, value: Value::Text(Some(text.to_owned())) }
    }

    fn read(entry: &Entry<'_>, problems: &mut Problems<'_>) -> Option<Self> {
        let value = match entry.table() {
            Ok(table) => Value::Table(
                table.entries.iter().filter_map(|entry| Self::read(entry, problems)).collect(),
            ),
            Err(_) => Value::Text(Some(problems.note(entry.at, entry.text())?)),
        };
        Some(Self { key: entry.key.to_owned(), at: entry.at, value })
    }

    /// Its value, which must not be a table.
    pub fn as_text(&self) -> Result<Option<&str>> {
        match &self.value {
            Value::Text(text) => Ok(text.as_deref()),
            Value::Table(_) => {
                anyhow::bail!("{}: expected text, a number, true or false, and no table", self.key)
            }
        }
    }

    /// The items of its table, if it has one.
    pub fn items(&self) -> &[Self] {
        match &self.value {
            Value::Text(_) => &[],
            Value::Table(items) => items,
        }
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        let text = self.as_text().ok().flatten().map_or(0, str::len);
        size_of::<Self>()
            + self.key.len()
            + text
            + self.items().iter().map(Self::bytes).sum::<usize>()
    }
}

fn read_blocks(table: &Table<'_>, problems: &mut Problems<'_>) -> Vec<Item> {
    if let Some(excess) = table.entries.get(MAX_DECLARED) {
        let limit = format!("a flowgraph or a sub-graph may declare {MAX_DECLARED} blocks at most");
        problems.add(excess.at, limit);
    }
    let read = |entry: &Entry<'_>| {
        if !is_plain_name(entry.key) {
            problems.add(entry.at, format!("{:?} is no name for a block: {PLAIN_NAME}", entry.key));
        }
        problems.note(entry.at, entry.table())?;
        Item::read(entry, problems)
    };
    table.entries.iter().take(MAX_DECLARED).filter_map(read).collect()
}

fn read_chains(table: &Table<'_>, problems: &mut Problems<'_>) -> Vec<Chain> {
    table.allow_only(&["streams", "messages"], "key", problems);
    let mut chains = Vec::new();
    for (key, medium) in [("streams", Medium::Stream), ("messages", Medium::Message)] {
        let Some(entry) = table.get(key) else { continue };
        let form = format!("{key} is a list of chains, such as [\"a > b > c\"]");
        let list = problems.note(entry.at, entry.value.as_array().context(form.clone()));
        for chain in list.into_iter().flat_map(|list| list.iter()) {
            let text = chain.get_ref().as_str().with_context(|| form.clone());
            let words = text.and_then(|text| words(text, chain.span(), problems.source));
            let words = problems.note(chain.span().start, words);
            chains.extend(words.map(|words| Chain { medium, words }));
        }
    }
    chains
}

fn words(text: &str, mut rest: Range<usize>, source: &Source) -> Result<Vec<(usize, String)>> {
    let count = text.split('>').count();
    ensure!(
        count >= 2 && !text.contains("->"),
        "{text:?} is no chain; put > between two or more blocks"
    );
    ensure!(count <= MAX_LINKS, "a flowgraph may have {MAX_LINKS} connections at most");
    let locate = |word: &str| {
        // A chain may span lines, so look for each word in the file.
        let found = source.text().get(rest.clone()).and_then(|written| written.find(word));
        let at = rest.start + found.unwrap_or(0);
        rest.start = found.map_or(at, |_| at + word.len());
        (at, word.to_owned())
    };
    Ok(text.split('>').map(str::trim).map(locate).collect())
}
