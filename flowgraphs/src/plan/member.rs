//! A block or a sub-graph as the chains around it see it.

use anyhow::{Result, bail};

use crate::registry::{BlockType, Direction, Medium, Port, suggest};

/// A port of a block, which goes by its place in the plan.
pub(super) type Pin<'r> = (usize, &'r Port);

pub(super) struct Member<'r> {
    /// As its chains call it.
    pub name: String,
    /// The name of its type, and what that does.
    pub kind: (String, String),
    pub terminals: Vec<Terminal<'r>>,
    /// One that is off is skipped in chains.
    pub is_on: bool,
    /// One that replaces another may lack that one's message ports.
    pub is_replacement: bool,
}

/// A port of a member. That of a sub-graph stands for any number of ports inside it.
pub(super) struct Terminal<'r> {
    pub name: String,
    pub medium: Medium,
    pub direction: Direction,
    pub pins: Vec<Pin<'r>>,
}

impl<'r> Terminal<'r> {
    /// One for each port of the plan's block number `block`.
    pub fn of_block(block: usize, kind: &'r BlockType) -> Vec<Self> {
        let terminal = |port: &'r Port| Self {
            name: port.name.to_owned(),
            medium: port.medium(),
            direction: port.direction,
            pins: vec![(block, port)],
        };
        kind.ports.iter().map(terminal).collect()
    }

    /// Whether this output may be connected to `input`.
    pub fn fits(&self, input: &Self) -> bool {
        self.pins.iter().all(|(_, output)| input.pins.iter().all(|(_, input)| output.fits(input)))
    }
}

impl<'r> Member<'r> {
    /// The port that is named, or else all that could be meant. There are none if the blocks
    /// behind them are off.
    pub fn ports(
        &self,
        name: Option<&str>,
        medium: Medium,
        direction: Direction,
    ) -> Result<Vec<&Terminal<'r>>> {
        let facing = || self.terminals.iter().filter(|port| port.direction == direction);
        let usable = || facing().filter(|port| port.medium == medium);
        let is_meant = |port: &&Terminal<'_>| name.is_none_or(|name| name == port.name);
        let may_lack = self.is_replacement && medium == Medium::Message && name.is_some();
        if may_lack || usable().any(|port| is_meant(&port)) {
            return Ok(usable().filter(is_meant).filter(|port| !port.pins.is_empty()).collect());
        }
        let hint = match facing().find(is_meant) {
            Some(port) => format!("; its port {} belongs under `{}s`", port.name, port.medium),
            None => suggest(name.unwrap_or_default(), usable().map(|port| port.name.as_str())),
        };
        let name = name.map_or(String::new(), |name| format!(" {name:?}"));
        bail!("{} has no {medium} {direction} port{name}{hint}", self.name)
    }
}
