use anyhow::{Context, Result, bail, ensure};
use futuresdr::runtime::BlockId;

use super::content::Content;
use super::{Direction, Host, Medium, Port, Resource, Setting, Settings, Traits};
use crate::AnyBlock;

type Build = dyn Fn(&Settings, Slot<'_>) -> Result<BlockId> + Send + Sync;

/// How to make one kind of block, with its ports and parameters.
///
/// It prints as the page that `airloom blocks NAME` shows.
pub struct BlockType {
    name: &'static str,
    pub(crate) help: &'static str,
    pub(crate) ports: Vec<Port>,
    pub(crate) parameters: Vec<Parameter>,
    /// Whether it may end before its input does, and so end the blocks before it.
    pub(crate) ends_early: bool,
    pub(crate) traits: Traits,
    /// The TOML that defines it, if it is a sub-graph. Its ports and parameters are then in there.
    pub(crate) subgraph: Option<&'static str>,
    build: Box<Build>,
}

#[derive(Debug, Clone)]
pub(crate) struct Parameter {
    pub name: &'static str,
    pub kind: &'static str,
    pub resource: Resource,
    pub check: fn(&str) -> Result<()>,
    pub need: Need,
    pub help: &'static str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Required,
    Optional,
    Default(&'static str),
}

impl BlockType {
    /// A type whose blocks `make` makes. The first sentence of `help` is its summary.
    pub fn new<K: AnyBlock>(
        name: &'static str,
        help: &'static str,
        make: impl Fn(&Settings) -> Result<K> + Send + Sync + 'static,
    ) -> Self {
        Self::choosing(name, help, move |settings, slot| slot.fill(make(settings)?))
    }

    /// A type that decides itself which block to add, and how.
    pub(crate) fn choosing(
        name: &'static str,
        help: &'static str,
        build: impl Fn(&Settings, Slot<'_>) -> Result<BlockId> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name,
            help,
            ports: Vec::new(),
            parameters: Vec::new(),
            ends_early: false,
            traits: Traits::default(),
            subgraph: None,
            build: Box::new(build),
        }
    }

    /// A type that stands for the sub-graph that `text` defines.
    pub(crate) fn of_subgraph(name: Text, help: Text, text: Text) -> Self {
        let build = move |_: &Settings, _: Slot<'_>| bail!("{name} is no single block");
        Self { subgraph: Some(text), ..Self::choosing(name, help, build) }
    }

    /// Declares a stream input of `T`.
    #[must_use]
    pub fn stream_input<T: 'static>(self, name: Text, content: Content, help: Text) -> Self {
        let item = Some(Port::item_of::<T>());
        self.port(Port {
            name,
            direction: Direction::Input,
            item,
            content,
            is_required: true,
            help,
        })
    }

    /// Declares a stream output of `T`.
    #[must_use]
    pub fn stream_output<T: 'static>(self, name: Text, content: Content, help: Text) -> Self {
        let (direction, item) = (Direction::Output, Some(Port::item_of::<T>()));
        self.port(Port { name, direction, item, content, is_required: true, help })
    }

    /// Declares a message input that must be connected.
    #[must_use]
    pub fn message_input(self, name: Text, content: Content, help: Text) -> Self {
        let direction = Direction::Input;
        self.port(Port { name, direction, item: None, content, is_required: true, help })
    }

    /// Declares a message input that may be left open.
    #[must_use]
    pub fn optional_message_input(self, name: Text, content: Content, help: Text) -> Self {
        let direction = Direction::Input;
        self.port(Port { name, direction, item: None, content, is_required: false, help })
    }

    /// Declares a message output. Of a block with no other outputs, one must be connected.
    #[must_use]
    pub fn message_output(self, name: Text, content: Content, help: Text) -> Self {
        let direction = Direction::Output;
        self.port(Port { name, direction, item: None, content, is_required: false, help })
    }

    /// Declares a parameter that must be given.
    #[must_use]
    pub fn required<T: Setting>(self, name: Text, help: Text) -> Self {
        self.parameter::<T>(name, Need::Required, help)
    }

    /// Declares a parameter that may have no value.
    #[must_use]
    pub fn optional<T: Setting>(self, name: Text, help: Text) -> Self {
        self.parameter::<T>(name, Need::Optional, help)
    }

    /// Declares a parameter with a default, written as a user would write it.
    #[must_use]
    pub fn with_default<T: Setting>(self, name: Text, default: Text, help: Text) -> Self {
        self.parameter::<T>(name, Need::Default(default), help)
    }

    /// Its name in TOML.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The first sentence of its description.
    pub fn summary(&self) -> &'static str {
        self.help.find(". ").map_or(self.help, |end| &self.help[..=end])
    }

    pub(crate) fn ports(
        &self,
        medium: Medium,
        direction: Direction,
    ) -> impl Iterator<Item = &Port> {
        self.ports.iter().filter(move |port| port.medium() == medium && port.direction == direction)
    }

    /// The weightiest thing that a block of this type opens.
    pub(crate) fn resource(&self) -> Resource {
        self.parameters.iter().map(|parameter| parameter.resource).max().unwrap_or(Resource::None)
    }

    pub(crate) fn build(&self, settings: &Settings, host: Host<'_>, name: &str) -> Result<BlockId> {
        (self.build)(settings, Slot { kind: self, host, name })
    }

    pub(crate) fn check_defaults(&self) -> Result<()> {
        self.parameters.iter().try_for_each(|parameter| match parameter.need {
            Need::Default(text) => (parameter.check)(text)
                .with_context(|| format!("the default of {}.{}", self.name, parameter.name)),
            Need::Required | Need::Optional => Ok(()),
        })
    }

    fn port(mut self, port: Port) -> Self {
        self.ports.push(port);
        self
    }

    fn parameter<T: Setting>(mut self, name: Text, need: Need, help: Text) -> Self {
        let check = |text: &str| T::parse(text).map(drop);
        let (kind, resource) = (T::KIND, T::RESOURCE);
        self.parameters.push(Parameter { name, kind, resource, check, need, help });
        self
    }

    fn check_ports(&self, medium: Medium, direction: Direction, real: Vec<String>) -> Result<()> {
        let declared: Vec<_> = self.ports(medium, direction).map(|port| port.name).collect();
        ensure!(
            real.len() == declared.len() && real.iter().all(|name| declared.contains(&&**name)),
            "the type {} declares the {medium} {direction}s {declared:?}, but its block has {real:?}",
            self.name
        );
        Ok(())
    }
}

type Text = &'static str;

/// The place of one block in a graph. It takes only a block with the ports that its type declares.
pub(crate) struct Slot<'a> {
    kind: &'a BlockType,
    host: Host<'a>,
    name: &'a str,
}

impl Slot<'_> {
    pub fn fill(self, block: impl AnyBlock) -> Result<BlockId> {
        self.fill_until(block, |_| false)
    }

    /// For a block that does not notice when it `is_done`.
    pub fn fill_until<K: AnyBlock>(self, block: K, is_done: fn(&mut K) -> bool) -> Result<BlockId> {
        self.check(&block)?;
        Ok(match self.host {
            Host::Supervised(graph) => graph.add_until(self.name, block, is_done),
            mut plain @ Host::Plain(_) => plain.add(self.name, block),
        })
    }

    /// For a block that a stop ends first although it has inputs.
    pub fn fill_with_source(self, block: impl AnyBlock) -> Result<BlockId> {
        self.check(&block)?;
        Ok(match self.host {
            Host::Supervised(graph) => graph.add_source(self.name, block),
            mut plain @ Host::Plain(_) => plain.add(self.name, block),
        })
    }

    fn check<K: AnyBlock>(&self, block: &K) -> Result<()> {
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        self.kind.check_ports(Medium::Stream, Direction::Input, block.stream_inputs())?;
        self.kind.check_ports(Medium::Stream, Direction::Output, block.stream_outputs())?;
        self.kind.check_ports(Medium::Message, Direction::Input, owned(K::message_inputs()))?;
        self.kind.check_ports(Medium::Message, Direction::Output, owned(K::message_outputs()))
    }
}
