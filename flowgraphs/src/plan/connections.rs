//! The `[connections]` of a flowgraph: chains such as `a > b > c.port`.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};

use super::blocks::{Block, MAX_BLOCKS};
use super::source::Problems;
use super::table::Table;
use crate::Registry;
use crate::registry::{Direction, Medium, Port, suggest};

const MAX_LINKS: usize = 4096;

/// One connection. Blocks go by their places in the plan.
pub(super) struct Link<'r> {
    pub at: usize,
    pub from: usize,
    pub output: &'r Port,
    pub to: usize,
    pub input: &'r Port,
}

/// A block in a chain, and the port that is named with it.
#[derive(Clone, Copy)]
struct End<'t> {
    at: usize,
    block: usize,
    port: Option<&'t str>,
}

/// Reads the links, and adds a block for each type that is used without a table of its own.
pub(super) fn read<'r>(
    table: Table<'_>,
    blocks: &mut Vec<Block<'r>>,
    registry: &'r Registry,
    problems: &mut Problems<'_>,
) -> Vec<Link<'r>> {
    table.allow_only(&["streams", "messages"], "key", problems);
    let mut reader = Reader { blocks, registry, problems, links: Vec::new() };
    for (key, medium) in [("streams", Medium::Stream), ("messages", Medium::Message)] {
        let Some(entry) = table.get(key) else { continue };
        let form = format!("{key} is a list of chains, such as [\"a > b > c\"]");
        let chains = reader.problems.note(entry.at, entry.value.as_array().context(form.clone()));
        for chain in chains.into_iter().flat_map(|chains| chains.iter()) {
            match chain.get_ref().as_str() {
                _ if reader.problems.is_full() => break,
                Some(text) => reader.chain(text, chain.span(), medium),
                None => reader.problems.add(chain.span().start, &form),
            }
        }
    }
    reader.links
}

struct Reader<'a, 'r, 's> {
    blocks: &'a mut Vec<Block<'r>>,
    registry: &'r Registry,
    problems: &'a mut Problems<'s>,
    links: Vec<Link<'r>>,
}

impl<'r> Reader<'_, 'r, '_> {
    fn chain(&mut self, text: &str, span: Range<usize>, medium: Medium) {
        let count = text.split('>').count();
        if count < 2 || text.contains("->") {
            let form = "is no chain; put > between two or more blocks";
            return self.problems.add(span.start, format!("{text:?} {form}"));
        }
        if self.links.len() + count > MAX_LINKS {
            let limit = format!("a flowgraph may have {MAX_LINKS} connections at most");
            return self.problems.add(span.start, limit);
        }
        let (mut rest, mut last) = (span, None);
        for (index, word) in text.split('>').map(str::trim).enumerate() {
            // A chain may span lines, so look for each word in the file.
            let written = self.problems.source.text().get(rest.clone());
            let found = written.and_then(|written| written.find(word));
            let at = rest.start + found.unwrap_or(0);
            rest.start = found.map_or(at, |_| at + word.len());

            let end = self.end(word, at, index == 0 || index + 1 == count);
            let end = self.problems.note(at, end);
            if let (Some(from), Some(to)) = (last, end) {
                let link = self.link(from, to, medium);
                self.links.extend(self.problems.note(at, link));
            }
            last = end;
            if self.problems.is_full() {
                return;
            }
        }
    }

    fn end<'t>(&mut self, word: &'t str, at: usize, is_outer: bool) -> Result<End<'t>> {
        ensure!(!word.is_empty(), "a > needs a block on each side");
        let (name, port) =
            word.split_once('.').map_or((word, None), |(name, port)| (name, Some(port)));
        ensure!(
            is_outer || port.is_none(),
            "{word}: only the ends of a chain may name a port, so split the chain here"
        );
        if let Some(block) = self.blocks.iter().position(|block| block.name == name) {
            return Ok(End { at, block, port });
        }
        let Ok(kind) = self.registry.get(name) else {
            let types = self.registry.iter().map(|kind| kind.name());
            let names = types.chain(self.blocks.iter().map(|block| block.name.as_str()));
            bail!("unknown block {name:?}{}", suggest(name, names));
        };
        ensure!(self.blocks.len() < MAX_BLOCKS, "a flowgraph may have {MAX_BLOCKS} blocks at most");
        let block = Block::new(name, at, kind);
        block.check_required()?;
        self.blocks.push(block);
        Ok(End { at, block: self.blocks.len() - 1, port })
    }

    /// Of ports that are not named, the first that fit are meant. So a type that gains a port
    /// declares it last, and stored flowgraphs keep their meaning.
    fn link(&self, from: End<'_>, to: End<'_>, medium: Medium) -> Result<Link<'r>> {
        let (sender, taker) = (&self.blocks[from.block], &self.blocks[to.block]);
        ensure!(from.block != to.block, "{} cannot be connected to itself", sender.name);
        let outputs = ports(sender, from.port, medium, Direction::Output)?;
        let inputs = ports(taker, to.port, medium, Direction::Input)?;
        let mut pairs =
            outputs.iter().flat_map(|&output| inputs.iter().map(move |&input| (output, input)));
        match pairs.find(|(output, input)| output.fits(input)) {
            Some((output, input)) => {
                Ok(Link { at: to.at, from: from.block, output, to: to.block, input })
            }
            None => bail!(
                "type mismatch: {}.{} gives {}, but {}.{} takes {}{}",
                sender.name,
                outputs[0].name,
                outputs[0].cargo(),
                taker.name,
                inputs[0].name,
                inputs[0].cargo(),
                self.missing_stage(outputs[0], inputs[0]),
            ),
        }
    }

    /// The end of a message: the type that would fit between two ports, if there is one.
    fn missing_stage(&self, output: &Port, input: &Port) -> String {
        let between = self.registry.iter().find(|kind| {
            let has = |direction: Direction, fits: &dyn Fn(&Port) -> bool| {
                kind.ports(output.medium(), direction)
                    .any(|port| !port.content.is_empty() && fits(port))
            };
            has(Direction::Input, &|port| output.fits(port))
                && has(Direction::Output, &|port| port.fits(input))
        });
        between.map_or(String::new(), |kind| format!("; {} fits between them", kind.name()))
    }
}

/// The port that is named, or else all that could be meant. There is at least one.
fn ports<'r>(
    block: &Block<'r>,
    name: Option<&str>,
    medium: Medium,
    direction: Direction,
) -> Result<Vec<&'r Port>> {
    let is_meant = |port: &&Port| name.is_none_or(|name| name == port.name);
    let meant: Vec<_> = block.kind.ports(medium, direction).filter(is_meant).collect();
    if !meant.is_empty() {
        return Ok(meant);
    }
    let hint =
        match block.kind.ports.iter().filter(|port| port.direction == direction).find(is_meant) {
            Some(port) => format!("; its port {} belongs under `{}s`", port.name, port.medium()),
            None => suggest(
                name.unwrap_or_default(),
                block.kind.ports(medium, direction).map(|port| port.name),
            ),
        };
    let name = name.map_or(String::new(), |name| format!(" {name:?}"));
    bail!("{} has no {medium} {direction} port{name}{hint}", block.name)
}
