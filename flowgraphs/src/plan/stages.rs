//! The stock sub-graphs, for Rust programs.

use anyhow::{Context, Result, bail, ensure};
use futuresdr::runtime::BlockId;

use super::blocks::Block;
use super::definition::{Definition, Item};
use super::expand::Expander;
use super::member::Pin;
use super::merges;
use super::scope::Scope;
use super::source::{Problems, Source};
use crate::registry::{BlockType, Direction, Host, suggest};
use crate::{AnyBlock, Registry};

/// Changes to the stages of a [`Receiver`](crate::Receiver) or a
/// [`Transmitter`](crate::Transmitter). `airloom blocks receiver` lists their names.
///
/// A replacement has the stream ports of the stage that it replaces, and may lack message ports.
/// Of several changes to one stage, the last holds.
///
/// ```
/// use airloom_blocks::rx::Equalizer;
/// use airloom_flowgraphs::{Graph, Receiver, ReceiverOptions, Stages};
///
/// let stages = Stages::new().replace("equalizer", Equalizer::default()).without("llr_combiner");
/// let receiver = Receiver::add_with(&mut Graph::new(), &ReceiverOptions::default(), stages)?;
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Default)]
pub struct Stages<'r>(Vec<(String, Option<Replacement<'r>>)>);

type Add<'r> = dyn FnOnce(Host<'_>, &str) -> Result<BlockId> + 'r;

struct Replacement<'r> {
    add: Box<Add<'r>>,
    message_ports: Vec<(Direction, &'static str)>,
}

impl<'r> Stages<'r> {
    /// No changes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts `block` in the place of `stage`.
    #[must_use]
    pub fn replace<K: AnyBlock>(self, stage: &str, block: K) -> Self {
        let inputs = K::message_inputs().iter().map(|&name| (Direction::Input, name));
        let outputs = K::message_outputs().iter().map(|&name| (Direction::Output, name));
        let add = Box::new(|mut host: Host<'_>, name: &str| Ok(host.add(name, block)));
        self.change(
            stage,
            Some(Replacement { add, message_ports: inputs.chain(outputs).collect() }),
        )
    }

    /// Puts a block of a [`Registry`]'s type there, with `values` for its parameters.
    ///
    /// # Errors
    /// If a value is wrong or missing, or the type is a sub-graph.
    pub fn replace_with_type(
        self,
        stage: &str,
        kind: &'r BlockType,
        values: &[(&str, &str)],
    ) -> Result<Self> {
        ensure!(kind.subgraph.is_none(), "{} is a sub-graph, and no single block", kind.name());
        let mut block = Block::new(stage, 0, kind);
        values.iter().try_for_each(|&(key, value)| block.set(key, Some(value)))?;
        block.check_required()?;
        let settings = block.settings().unwrap_or_default();
        let add = Box::new(move |host: Host<'_>, name: &str| kind.build(&settings, host, name));
        let ports = kind.ports.iter().filter(|port| port.item.is_none());
        let message_ports = ports.map(|port| (port.direction, port.name)).collect();
        Ok(self.change(stage, Some(Replacement { add, message_ports })))
    }

    /// Leaves `stage` out, and connects the stages around it.
    #[must_use]
    pub fn without(self, stage: &str) -> Self {
        self.change(stage, None)
    }

    /// These changes, and then `later` ones.
    pub(crate) fn then(self, later: Self) -> Self {
        later.0.into_iter().fold(self, |all, (stage, change)| all.change(&stage, change))
    }

    fn change(mut self, stage: &str, change: Option<Replacement<'r>>) -> Self {
        self.0.retain(|(other, _)| other != stage);
        self.0.push((stage.to_owned(), change));
        self
    }

    /// Adds the stock sub-graph that `text` defines, with these changes.
    pub(crate) fn add_subgraph(mut self, text: &str, mut host: Host<'_>) -> Result<Added> {
        let (registry, definition) = (Registry::builtin(), Definition::stock(text)?);
        let mut scope = Scope::new(&definition, format!("{}/", definition.name), Some(0));
        for (stage, change) in &self.0 {
            if !definition.has_block(stage) {
                let hint = suggest(stage, definition.block_names());
                bail!("the {} has no stage {stage:?}{hint}", definition.name);
            }
            scope.changes.push(Item::text(stage, 0, &change.is_some().to_string()));
        }
        let source = Source::default();
        let problems = &mut Problems::new(&source);
        let mut expander = Expander::new(&registry, &[], problems);
        expander.expand(&mut scope);
        let Expander { blocks, mut links, .. } = expander;
        problems.stop_without_places()?;
        merges::connect_progress(&blocks, &mut links);

        let mut ids = vec![(BlockId(0), None); blocks.len()];
        let mut order: Vec<_> = blocks.iter().enumerate().collect();
        if host.needs_sinks_first() {
            order.reverse();
        }
        for (index, block) in order {
            let name = block.name.strip_prefix(&scope.prefix).unwrap_or(&block.name);
            let change = self.0.iter_mut().find(|(stage, _)| stage == name);
            ids[index] = match change.and_then(|(_, change)| change.take()) {
                Some(own) => ((own.add)(host.reborrow(), name)?, Some(own.message_ports)),
                None => {
                    let mut settings = block.settings().context("a parameter is unset")?;
                    let inputs = links.iter().filter(|link| link.to == index);
                    settings.connected = inputs.map(|link| link.input.name).collect();
                    (block.kind.build(&settings, host.reborrow(), name)?, None)
                }
            };
        }
        let find = |(block, port): Pin<'_>| {
            let (id, own_ports) = &ids[block];
            let has = |own: &Vec<_>| own.contains(&(port.direction, port.name));
            (port.item.is_some() || own_ports.as_ref().is_none_or(has)).then_some((*id, port.name))
        };
        for link in &links {
            if let Some(ends) = find((link.from, link.output)).zip(find((link.to, link.input))) {
                host.connect(link.input.medium(), ends.0, ends.1)?;
            }
        }
        let ports = scope.terminals.iter().map(|terminal| {
            (terminal.name.clone(), terminal.pins.iter().copied().filter_map(find).collect())
        });
        let events = scope.terminals.iter().find(|terminal| terminal.name == "events");
        let end = events.and_then(|events| events.pins.first());
        let progress = end.and_then(|end| find(merges::detector(&blocks, &links, end.0)?));
        Ok(Added { ports: ports.collect(), progress })
    }
}

/// A port of a block in a graph.
pub(crate) type PortId = (BlockId, &'static str);

/// A sub-graph in a graph.
pub(crate) struct Added {
    ports: Vec<(String, Vec<PortId>)>,
    /// The detector's port that must reach the sender of `events`, if anything listens to those.
    pub progress: Option<PortId>,
}

impl Added {
    /// The ports of the blocks behind the sub-graph's port `name`.
    pub fn ports(&self, name: &str) -> impl Iterator<Item = PortId> {
        self.ports.iter().filter(move |port| port.0 == name).flat_map(|port| port.1.clone())
    }

    /// The block behind the sub-graph's port `name`.
    pub fn block(&self, name: &str) -> Result<BlockId> {
        let port = self.ports(name).next();
        port.map(|port| port.0).with_context(|| format!("no stage has the port {name}"))
    }
}
