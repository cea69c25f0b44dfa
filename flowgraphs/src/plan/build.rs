//! From a plan to a graph that can run.

use std::path::PathBuf;

use airloom_blocks::radio::DeviceArgs;
use airloom_formats::output::all_or_none;
use anyhow::{Context, Result};
use futuresdr::runtime::BlockId;

use super::Plan;
use super::blocks::Block;
use super::source::Problems;
use crate::registry::{Host, Medium, OutputPath, Resource, Settings};
use crate::{Graph, check_outputs};

impl Plan<'_> {
    /// Makes each block that opens no file, socket or device, which finds values out of range.
    ///
    /// # Errors
    /// Those of the blocks, with their places.
    pub fn check(&self) -> Result<()> {
        let (mut graph, mut problems) = (Graph::new(), Problems::new(&self.source));
        for (index, block) in self.blocks.iter().enumerate() {
            let settings = self.settings(index).filter(|_| block.kind.resource() == Resource::None);
            if let Some(settings) = settings {
                problems.note(block.at, make(block, &settings, &mut graph));
            }
        }
        problems.stop()?;
        check_outputs(&self.inputs(), &self.outputs())
    }

    /// Makes the blocks and connects them. No file changes unless all of that succeeds.
    ///
    /// # Errors
    /// If a parameter is unset, a block cannot be made, or an output would replace an input.
    pub fn build(&self) -> Result<Graph> {
        all_or_none(|| self.make_graph())
    }

    fn make_graph(&self) -> Result<Graph> {
        let mut problems = Problems::new(&self.source);
        for parameter in self.parameters.unset() {
            let help = parameter.help.as_ref().map_or(String::new(), |help| format!(" ({help})"));
            let name = &parameter.name;
            problems
                .add(parameter.at, format!("{name}{help} has no default; add --set {name}=..."));
        }
        problems.stop()?;

        let mut order: Vec<_> = self.blocks.iter().enumerate().collect();
        order.sort_by_key(|(_, block)| block.kind.resource());
        let (mut graph, mut ids) = (Graph::new(), vec![BlockId(0); order.len()]);
        let (mut inputs, mut outputs) = (self.inputs(), Some(self.outputs()));
        for (index, block) in order {
            if let Some(outputs) = outputs.take_if(|_| block.kind.resource() == Resource::Output) {
                check_outputs(&inputs, &outputs)?;
            }
            let settings = self.settings(index).context("a parameter is unset")?;
            ids[index] = make(block, &settings, &mut graph).context(self.source.place(block.at))?;
            inputs.append(&mut settings.files_read.borrow_mut());
        }
        for link in &self.links {
            let (from, to) = ((ids[link.from], link.output.name), (ids[link.to], link.input.name));
            Host::Supervised(&mut graph)
                .connect(link.input.medium(), from, to)
                .context(self.source.place(link.at))?;
        }
        Ok(graph)
    }

    fn settings(&self, block: usize) -> Option<Settings> {
        let inputs = self.links.iter().filter(|link| link.to == block).map(|link| link.input.name);
        let upstream = self.upstream(block);
        Some(Settings { connected: inputs.collect(), upstream, ..self.blocks[block].settings()? })
    }

    /// The types and settings of the blocks up the first stream input of `block`, nearest first.
    fn upstream(&self, block: usize) -> Vec<(&'static str, Settings)> {
        let streams = || self.links.iter().filter(|link| link.input.medium() == Medium::Stream);
        let before = |&block: &usize| streams().find(|link| link.to == block).map(|link| link.from);
        let chain = std::iter::successors(before(&block), before).map(|index| &self.blocks[index]);
        chain.map_while(|block| Some((block.kind.name(), block.settings()?))).collect()
    }

    fn inputs(&self) -> Vec<PathBuf> {
        self.paths(Resource::Input).map(|(_, path)| path).chain(self.path.clone()).collect()
    }

    fn outputs(&self) -> Vec<PathBuf> {
        let files = self.paths(Resource::Output).flat_map(|(block, path)| {
            let takes_samples = block.kind.ports.iter().all(|port| port.medium() == Medium::Stream);
            if takes_samples { OutputPath(path).recording_files() } else { vec![path] }
        });
        files.collect()
    }

    fn paths(&self, resource: Resource) -> impl Iterator<Item = (&Block<'_>, PathBuf)> {
        self.blocks.iter().flat_map(move |block| {
            let values = block.settings().unwrap_or_default().values;
            let parameters = block.kind.parameters.iter().filter(move |p| p.resource == resource);
            let paths = parameters.filter_map(move |p| values.get(p.name).map(PathBuf::from));
            paths
                .filter(|path| matches!(DeviceArgs::from_path(path), Ok(None)))
                .map(move |path| (block, path))
        })
    }
}

fn make(block: &Block<'_>, settings: &Settings, graph: &mut Graph) -> Result<BlockId> {
    block.kind.build(settings, Host::Supervised(graph), &block.name).context(block.name.clone())
}
