//! TOML flowgraphs: read, checked against a [`Registry`], drawn and built.

mod blocks;
mod build;
mod connections;
mod declaration;
mod definition;
mod dot;
mod expand;
mod member;
mod merges;
mod origins;
mod page;
mod parameters;
mod scope;
mod source;
mod stages;
mod table;
mod wiring;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use toml::de::{DeTable, DeValue};

use crate::Registry;
use blocks::Block;
use connections::Link;
use definition::Definition;
use expand::Expander;
pub(crate) use page::stock_page;
use parameters::Parameters;
use scope::Scope;
use source::{Problems, Source};
pub use stages::Stages;
pub(crate) use stages::{Added, PortId};
use table::Table;

/// The newest version of the format. Every older one stays readable.
const VERSION: &str = "1";

/// A flowgraph whose blocks, parameters and connections have been checked, and that has opened
/// nothing yet.
///
/// ```
/// use airloom_flowgraphs::{Plan, Registry};
///
/// let text = r#"
///     version = 1
///     [blocks.tone]
///     type = "iq_source"
///     path = "capture.cs16"
///     [connections]
///     streams = ["tone > nul_sink"]
/// "#;
/// let error = Plan::parse("mine.toml", text, &Registry::builtin(), &[]).err().unwrap();
/// assert_eq!(error.to_string(), r#"mine.toml:7: unknown block "nul_sink"; did you mean "null_sink"?"#);
/// ```
pub struct Plan<'r> {
    source: Source,
    /// The file that it came from, which no output may replace.
    path: Option<PathBuf>,
    registry: &'r Registry,
    parameters: Parameters,
    subgraphs: Vec<Definition>,
    /// Sub-graphs have been replaced with what is in them.
    blocks: Vec<Block<'r>>,
    links: Vec<Link<'r>>,
}

impl<'r> Plan<'r> {
    /// Reads a file of up to 1 MiB, or standard input for `-`. Each of `values` sets a parameter.
    ///
    /// # Errors
    /// If the file cannot be read, and as [`parse`](Self::parse).
    pub fn load(
        path: impl AsRef<Path>,
        registry: &'r Registry,
        values: &[(String, String)],
    ) -> Result<Self> {
        let path = path.as_ref();
        let plan = Self::new(Source::read(path)?, registry, values)?;
        Ok(Self { path: Some(path.to_owned()), ..plan })
    }

    /// Checks `text`, which messages call `name`. Each of `values` sets a parameter.
    ///
    /// # Errors
    /// The mistakes in it, a line each, with their places and the nearest valid names.
    pub fn parse(
        name: &str,
        text: &str,
        registry: &'r Registry,
        values: &[(String, String)],
    ) -> Result<Self> {
        Self::new(Source::new(name, text)?, registry, values)
    }

    /// The parameters that have neither a default nor a value. [`build`](Self::build) needs them.
    pub fn unset_parameters(&self) -> impl Iterator<Item = &str> {
        self.parameters.unset().map(|parameter| parameter.name.as_str())
    }

    /// Each step stops at its own mistakes, since they would only cause more in the next.
    fn new(source: Source, registry: &'r Registry, values: &[(String, String)]) -> Result<Self> {
        let document =
            DeTable::parse(source.text()).map_err(|error| source.syntax_error(&error))?;
        let root = Table::new(document.get_ref(), 0);
        check_version(&source, &root)?;

        let problems = &mut Problems::new(&source);
        let keys = [&["version", "subgraphs"][..], &Definition::SECTIONS].concat();
        root.allow_only(&keys, "key", problems);
        let flowgraph = Definition::read(&root, values, problems);
        let subgraphs = Definition::read_subgraphs(&root, problems);
        problems.stop()?;

        let mut expander = Expander::new(registry, &subgraphs, problems);
        expander.expand(&mut Scope::new(&flowgraph, String::new(), None));
        let Expander { mut blocks, mut links, .. } = expander;
        problems.stop()?;
        wiring::check(&blocks, &links, problems);
        problems.stop()?;
        origins::check(&blocks, &links, problems);
        problems.stop()?;
        merges::insert(&mut blocks, &mut links, registry);
        merges::connect_progress(&blocks, &mut links);

        drop(document);
        let parameters = flowgraph.parameters;
        Ok(Self { source, path: None, registry, parameters, subgraphs, blocks, links })
    }
}

fn check_version(source: &Source, root: &Table<'_>) -> Result<()> {
    let Some(entry) = root.get("version") else {
        bail!("{}: a flowgraph starts with `version = {VERSION}`", source.place(0));
    };
    let place = source.place(entry.at);
    match entry.value {
        DeValue::Integer(number) => match number.as_str() {
            VERSION => Ok(()),
            other => bail!(
                "{place}: this airloom reads version {VERSION} of the format, and not {other:.20}; \
                 a newer file needs a newer airloom"
            ),
        },
        _ => bail!("{place}: the version is a whole number without quotes: `version = {VERSION}`"),
    }
}
