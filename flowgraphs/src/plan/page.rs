//! The page that describes a sub-graph.

use airloom_formats::text::printable;
use anyhow::{Context, Result};

use super::Plan;
use super::definition::{Definition, Item};
use super::expand::Expander;
use super::member::{Member, Terminal};
use super::parameters::Parameter;
use super::scope::Scope;
use super::source::{Problems, Source};
use crate::Registry;
use crate::registry::{BlockType, Direction, Page};

impl Plan<'_> {
    /// The ports, parameters and stages of each sub-graph that the file defines.
    ///
    /// # Errors
    /// The mistakes in one that the flowgraph does not use, or that there is none.
    pub fn describe_subgraphs(&self) -> Result<String> {
        let describe = |subgraph: &Definition| {
            let problems = &mut Problems::new(&self.source);
            let expander = Expander::new(self.registry, &self.subgraphs, problems);
            let page = page(subgraph, &subgraph.description, expander, None);
            problems.stop().map(|()| page.to_string())
        };
        let pages = self.subgraphs.iter().map(describe).collect::<Result<Vec<_>>>()?;
        (!pages.is_empty()).then(|| pages.join("\n")).context("the file defines no sub-graph")
    }
}

/// The page of a sub-graph that comes with airloom, whose definition is `text`.
pub(crate) fn stock_page(kind: &BlockType, text: &str) -> Page {
    let (registry, source) = (Registry::builtin(), Source::default());
    let subgraph = Definition::stock(text).unwrap_or_default();
    let problems = &mut Problems::new(&source);
    page(&subgraph, kind.help, Expander::new(&registry, &[], problems), Some(0))
}

fn page(
    subgraph: &Definition,
    help: &str,
    mut expander: Expander<'_, '_, '_>,
    anchor: Option<usize>,
) -> Page {
    let mut scope = Scope::new(subgraph, format!("{}/", subgraph.name), anchor);
    expander.expand(&mut scope);
    let parameters = subgraph.parameters.iter().map(|parameter| parameter_row(subgraph, parameter));
    Page::new(&subgraph.name, &printable(help))
        .table(["Port", "Kind", "Type", "Meaning"], scope.terminals.iter().map(port_row))
        .table(["Parameter", "Goes to", "Default", "Meaning"], parameters)
        .table(["Stage", "Type", "Default", "Meaning"], scope.members.iter().map(stage_row))
}

fn port_row(terminal: &Terminal<'_>) -> [String; 4] {
    let ports = || terminal.pins.iter().map(|&(_, port)| port);
    let is_optional = terminal.direction == Direction::Input && ports().all(|p| !p.is_required);
    let remark = if is_optional { ", optional" } else { "" };
    let mut helps: Vec<_> = ports().map(|port| port.help).collect();
    helps.dedup();
    [
        terminal.name.clone(),
        format!("{} {}{remark}", terminal.medium, terminal.direction),
        ports().next().map_or("nothing".to_owned(), |port| port.description()),
        helps.join("; "),
    ]
}

fn parameter_row(subgraph: &Definition, parameter: &Parameter) -> [String; 4] {
    fn uses(item: &Item, reference: &str) -> bool {
        matches!(item.as_text(), Ok(Some(text)) if text.contains(reference))
            || item.items().iter().any(|item| uses(item, reference))
    }
    let reference = format!("${{{}}}", parameter.name);
    let users = subgraph.blocks.iter().filter(|block| uses(block, &reference));
    let default = match parameter.value.as_deref() {
        None => "required",
        Some("") => "none",
        Some(text) => text,
    };
    [
        parameter.name.clone(),
        users.map(|block| block.key.as_str()).collect::<Vec<_>>().join(", "),
        printable(&format!("{default:.40}")),
        printable(parameter.help.as_deref().unwrap_or_default()),
    ]
}

fn stage_row(member: &Member<'_>) -> [String; 4] {
    let state = if member.is_on { "on" } else { "off" };
    [member.name.clone(), member.kind.0.clone(), state.to_owned(), printable(&member.kind.1)]
}
