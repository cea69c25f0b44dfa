//! Checks on the graph as a whole, for whatever would make a run hang or lose its output.

use std::collections::HashSet;

use super::blocks::Block;
use super::connections::Link;
use super::source::Problems;
use crate::registry::{Direction, Medium, Port};

pub(super) fn check(blocks: &[Block<'_>], links: &[Link<'_>], problems: &mut Problems<'_>) {
    if blocks.is_empty() {
        problems.add(0, "the flowgraph has no blocks");
    }
    check_repeats(blocks, links, problems);
    for (index, block) in blocks.iter().enumerate() {
        check_ports(index, block, links, problems);
        if let Some(split) = block.kind.ends_early.then(|| split_before(index, links)).flatten() {
            let (name, split) = (&block.name, &blocks[split].name);
            problems.add(
                block.at,
                format!(
                    "{name} would cut short every branch from {split}; put it before they part"
                ),
            );
        }
    }
    if let Some(link) = stream_cycle(blocks.len(), links) {
        let name = &blocks[link.to].name;
        problems.add(link.at, format!("the streams form a loop through {name}; only messages may"));
    }
}

fn check_repeats(blocks: &[Block<'_>], links: &[Link<'_>], problems: &mut Problems<'_>) {
    let mut seen = HashSet::new();
    for link in links {
        // A message input may have many senders, and a stream input only one.
        let sender =
            (link.input.medium() == Medium::Message).then_some((link.from, link.output.name));
        if !seen.insert((link.to, link.input.name, sender)) {
            let port = format!("{}.{}", blocks[link.to].name, link.input.name);
            problems.add(link.at, format!("{port} is connected twice"));
        }
    }
}

fn check_ports(index: usize, block: &Block<'_>, links: &[Link<'_>], problems: &mut Problems<'_>) {
    let is_connected = |port: &Port| {
        links.iter().any(|link| {
            (link.from == index && std::ptr::eq(link.output, port))
                || (link.to == index && std::ptr::eq(link.input, port))
        })
    };
    let outputs = || block.kind.ports.iter().filter(|port| port.direction == Direction::Output);
    // A block whose outputs are all optional is of no use unless one is connected.
    let unheard =
        outputs().next().filter(|_| !outputs().any(|port| port.is_required || is_connected(port)));
    let open = block.kind.ports.iter().filter(|port| port.is_required && !is_connected(port));
    for port in open.chain(unheard) {
        let (medium, direction, content) = (port.medium(), port.direction, port.description());
        let port = format!("{}.{}", block.name, port.name);
        problems.add(
            block.at,
            format!("{port} is not connected; it is a {medium} {direction} of {content}"),
        );
    }
}

/// The nearest block up the stream from `block` that feeds another branch as well.
fn split_before(block: usize, links: &[Link<'_>]) -> Option<usize> {
    let streams = || links.iter().filter(|link| link.input.medium() == Medium::Stream);
    let before = |&block: &usize| streams().find(|link| link.to == block).map(|link| link.from);
    let mut upstream =
        std::iter::successors(before(&block), before).take(super::blocks::MAX_BLOCKS);
    upstream.find(|&block| streams().filter(|link| link.from == block).count() > 1)
}

/// A link of a loop of streams, if there is one.
fn stream_cycle<'a, 'r>(blocks: usize, links: &'a [Link<'r>]) -> Option<&'a Link<'r>> {
    let mut left: Vec<_> =
        links.iter().filter(|link| link.input.medium() == Medium::Stream).collect();
    // Peel off the links at sources and sinks until only loops remain.
    loop {
        let (mut is_fed, mut feeds) = (vec![false; blocks], vec![false; blocks]);
        for link in &left {
            (is_fed[link.to], feeds[link.from]) = (true, true);
        }
        let before = left.len();
        left.retain(|link| is_fed[link.from] && feeds[link.to]);
        if left.len() == before {
            return left.last().copied();
        }
    }
}
