//! The links that chains such as `a > b > c.port` make.

use anyhow::{Context, Result, bail, ensure};

use super::definition::{Chain, SELF, split_port};
use super::expand::Expander;
use super::member::{Pin, Terminal};
use super::scope::Scope;
use crate::registry::{Direction, Medium, PLAIN_NAME, Port, is_plain_name, suggest};

pub(super) const MAX_LINKS: usize = 4096;

/// One connection. Blocks go by their places in the plan.
pub(super) struct Link<'r> {
    pub at: usize,
    pub from: usize,
    pub output: &'r Port,
    pub to: usize,
    pub input: &'r Port,
}

impl<'r> Link<'r> {
    pub fn new(at: usize, (from, output): Pin<'r>, (to, input): Pin<'r>) -> Self {
        Self { at, from, output, to, input }
    }

    pub fn is_stream(&self) -> bool {
        self.input.medium() == Medium::Stream
    }
}

/// A word of a chain.
#[derive(Clone, Copy)]
enum End<'t> {
    /// A member of the scope, and the port that is named with it.
    Member(usize, Option<&'t str>),
    /// A port of the sub-graph itself.
    Own(usize),
}

impl<'r> Expander<'_, 'r, '_> {
    /// Makes the links of `chain`, and adds a member for each type that has no table of its own.
    pub fn connect(&mut self, scope: &mut Scope<'_, 'r>, chain: &Chain) {
        let mut last = None;
        for (index, (at, word)) in chain.words.iter().enumerate() {
            let at = scope.place(*at);
            if !self.spend(at, size_of::<Link<'_>>() + word.len()) {
                return;
            }
            let side = match index {
                0 => Some(Direction::Input),
                _ if index + 1 == chain.words.len() => Some(Direction::Output),
                _ => None,
            };
            let end = self.end(scope, word, at, chain.medium, side);
            let end = self.problems.note(at, end).flatten();
            if matches!(end, Some(End::Member(member, _)) if !scope.members[member].is_on) {
                continue;
            }
            if let (Some(from), Some(to)) = (last, end) {
                let outcome = self.link(scope, at, [from, to], chain.medium);
                self.problems.note(at, outcome);
            }
            last = end;
        }
    }

    /// `side` is what a port of the sub-graph would be here, and `None` inside a chain. This gives
    /// nothing if a mistake has been noted.
    fn end<'t>(
        &mut self,
        scope: &mut Scope<'_, 'r>,
        word: &'t str,
        at: usize,
        medium: Medium,
        side: Option<Direction>,
    ) -> Result<Option<End<'t>>> {
        ensure!(!word.is_empty(), "a > needs a block on each side");
        let (name, port) = split_port(word);
        ensure!(
            side.is_some() || port.is_none(),
            "{word}: only the ends of a chain may name a port, so split the chain here"
        );
        if name == SELF && !scope.prefix.is_empty() {
            let form = "name a port of the sub-graph at an end of the chain, as in self.input";
            let (port, direction) = port.zip(side).context(form)?;
            return own_port(scope, port, medium, direction).map(|port| Some(End::Own(port)));
        }
        if let Some(member) = scope.members.iter().position(|member| member.name == name) {
            return Ok(Some(End::Member(member, port)));
        }
        if !self.is_type(name, scope.anchor.is_some()) {
            let members = scope.members.iter().map(|member| member.name.as_str());
            bail!("unknown block {name:?}{}", suggest(name, self.type_names().chain(members)));
        }
        let is_added = self.add_member(scope, name, at, &[]);
        Ok(is_added.then(|| End::Member(scope.members.len() - 1, port)))
    }

    fn link(
        &mut self,
        scope: &mut Scope<'_, 'r>,
        at: usize,
        ends: [End<'_>; 2],
        medium: Medium,
    ) -> Result<()> {
        match ends {
            [End::Member(from, output), End::Member(to, input)] => {
                let (sender, taker) = (&scope.members[from], &scope.members[to]);
                let outputs = sender.ports(output, medium, Direction::Output)?;
                let inputs = taker.ports(input, medium, Direction::Input)?;
                if outputs.is_empty() || inputs.is_empty() {
                    return Ok(());
                }
                ensure!(from != to, "{} cannot be connected to itself", sender.name);
                let (output, input) = self.choose(scope, &outputs, &inputs)?;
                let count = self.links.len() + output.pins.len() * input.pins.len();
                ensure!(count <= MAX_LINKS, "a flowgraph may have {MAX_LINKS} connections at most");
                for &output in &output.pins {
                    self.links.extend(input.pins.iter().map(|&input| Link::new(at, output, input)));
                }
                Ok(())
            }
            [End::Own(own), End::Member(member, port)]
            | [End::Member(member, port), End::Own(own)] => {
                let direction = scope.terminals[own].direction;
                let mut inner = scope.members[member].ports(port, medium, direction)?;
                let name = &scope.terminals[own].name;
                inner.sort_by_key(|inner| (self.is_taken(scope, inner), inner.name != *name));
                let own = &mut scope.terminals[own];
                for pin in inner.iter().take(1).flat_map(|inner| &inner.pins) {
                    let is_new = !own.pins.iter().any(|other| is_same(other, pin));
                    ensure!(is_new, "self.{} is connected twice", own.name);
                    own.pins.push(*pin);
                }
                let is_single = (medium, own.direction) == (Medium::Stream, Direction::Output);
                ensure!(!is_single || own.pins.len() < 2, "self.{} is connected twice", own.name);
                Ok(())
            }
            [End::Own(_), End::Own(_)] => {
                bail!("a block that is on must lie between two ports of a sub-graph")
            }
        }
    }

    /// Of ports that are not named, the first that fit are meant. So a type that gains a port
    /// declares it last, and stored flowgraphs keep their meaning. A stream input that is taken
    /// gives way to a free one.
    fn choose<'t>(
        &self,
        scope: &Scope<'_, 'r>,
        outputs: &[&'t Terminal<'r>],
        inputs: &[&'t Terminal<'r>],
    ) -> Result<(&'t Terminal<'r>, &'t Terminal<'r>)> {
        let pairs = outputs.iter().flat_map(|&from| inputs.iter().map(move |&to| (from, to)));
        let mut fitting = pairs.filter(|(output, input)| output.fits(input));
        let free = fitting.clone().find(|(_, input)| !self.is_taken(scope, input));
        if let Some(pair) = free.or(fitting.next()) {
            return Ok(pair);
        }
        let (outputs, inputs) = (&outputs[0].pins, &inputs[0].pins);
        let mut pins = outputs.iter().flat_map(|&from| inputs.iter().map(move |&to| (from, to)));
        let ((from, output), (to, input)) =
            pins.find(|(from, to)| !from.1.fits(to.1)).unwrap_or((outputs[0], inputs[0]));
        bail!(
            "type mismatch: {}.{} gives {}, but {}.{} takes {}{}",
            self.blocks[from].name,
            output.name,
            output.description(),
            self.blocks[to].name,
            input.name,
            input.description(),
            self.missing_stage(output, input),
        )
    }

    /// Whether `port` is a stream input that a block or the sub-graph's own input already feeds.
    fn is_taken(&self, scope: &Scope<'_, 'r>, port: &Terminal<'r>) -> bool {
        let linked = self.links.iter().map(|link| (link.to, link.input));
        let own = scope.terminals.iter().flat_map(|own| own.pins.iter().copied());
        (port.medium, port.direction) == (Medium::Stream, Direction::Input)
            && linked.chain(own).any(|pin| is_same(&pin, &port.pins[0]))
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

fn is_same(a: &Pin<'_>, b: &Pin<'_>) -> bool {
    a.0 == b.0 && std::ptr::eq(a.1, b.1)
}

/// The place of a port among those of the sub-graph. The first chain that names it declares it.
fn own_port(
    scope: &mut Scope<'_, '_>,
    name: &str,
    medium: Medium,
    direction: Direction,
) -> Result<usize> {
    const MAX_PORTS: usize = 64;

    ensure!(is_plain_name(name), "{name:?} is no name for a port: {PLAIN_NAME}");
    let ports = &mut scope.terminals;
    let known = ports.iter().position(|port| port.name == name && port.direction == direction);
    if let Some(index) = known {
        ensure!(ports[index].medium == medium, "self.{name} carries both a stream and messages");
        return Ok(index);
    }
    ensure!(ports.len() < MAX_PORTS, "a sub-graph may have {MAX_PORTS} ports at most");
    ports.push(Terminal { name: name.to_owned(), medium, direction, pins: Vec::new() });
    Ok(ports.len() - 1)
}
