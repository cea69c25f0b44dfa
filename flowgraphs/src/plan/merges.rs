//! The blocks and links that a plan adds by itself, so that outputs come in order of time.

use std::collections::BTreeSet;

use super::blocks::{Block, MAX_BLOCKS};
use super::connections::Link;
use super::member::Pin;
use crate::Registry;
use crate::registry::content::{Content, EVENTS, LOSSES, PROGRESS};
use crate::registry::{Direction, Medium};

/// Puts a `frame_merge` before each sink that takes the frames of several receivers, or all the
/// losses of one or more. Sinks with the same receivers share it.
pub(super) fn insert<'r>(
    blocks: &mut Vec<Block<'r>>,
    links: &mut Vec<Link<'r>>,
    registry: &'r Registry,
) {
    let Some(merge_type) = registry.stock("frame_merge") else { return };
    let mut merges: Vec<(BTreeSet<usize>, usize)> = Vec::new();
    for sink in 0..blocks.len() {
        let Some(content) = blocks[sink].kind.traits.orders else { continue };
        let Some(input) = pin(blocks, sink, Direction::Input, content) else { continue };
        let feeds = |link: &Link<'_>| link.to == sink && std::ptr::eq(link.input, input.1);
        let senders: BTreeSet<_> = links.iter().filter(|l| feeds(l)).map(|l| l.from).collect();
        let mut branches = senders.clone();
        branches.retain(|&sender| pin(blocks, sender, Direction::Output, EVENTS).is_some());
        let mut replaced: Vec<_> = branches.iter().copied().collect();
        if content == LOSSES {
            // A branch's events have its detector's losses too, which the sink must want once.
            replaced
                .extend(branches.iter().filter_map(|&end| Some(detector(blocks, links, end)?.0)));
            replaced.sort_unstable();
            if !replaced.iter().eq(&senders) {
                continue;
            }
        }
        if replaced.len() < 2 {
            continue;
        }
        let at = blocks[sink].at;
        let known = merges.iter().find(|merge| merge.0 == branches).map(|merge| merge.1);
        let merge = known.unwrap_or_else(|| {
            let merge = blocks.len();
            // No block of the file can have a space in its name.
            blocks.push(Block::new(&format!("merge {}", merges.len() + 1), at, merge_type));
            for &branch in &branches {
                let output = pin(blocks, branch, Direction::Output, EVENTS);
                let ends = output.zip(pin(blocks, merge, Direction::Input, EVENTS));
                links.extend(ends.map(|(output, input)| Link::new(at, output, input)));
            }
            merges.push((branches, merge));
            merge
        });
        links.retain(|link| !(feeds(link) && replaced.contains(&link.from)));
        let output = pin(blocks, merge, Direction::Output, content);
        links.extend(output.map(|output| Link::new(at, output, input)));
    }
}

/// Connects the detector's `progress` in each branch whose `events` go somewhere, and to each
/// block that stands in for the detector with a `progress` of its own.
pub(super) fn connect_progress<'r>(blocks: &[Block<'r>], links: &mut Vec<Link<'r>>) {
    for end in 0..blocks.len() {
        let Some(input) = pin(blocks, end, Direction::Input, PROGRESS) else { continue };
        let is_heard = links.iter().any(|link| link.from == end && link.output.content == EVENTS);
        let is_told = links.iter().any(|link| link.to == end && link.input.content == PROGRESS);
        let relays = pin(blocks, end, Direction::Output, PROGRESS).is_some();
        if (is_heard || relays) && !is_told {
            let output = detector(blocks, links, end);
            links.extend(output.map(|output| Link::new(blocks[end].at, output, input)));
        }
    }
}

/// The port `progress` of the nearest block up the stream from `end` that has one.
pub(super) fn detector<'r>(
    blocks: &[Block<'r>],
    links: &[Link<'r>],
    end: usize,
) -> Option<Pin<'r>> {
    let before = |&block: &usize| {
        let input = blocks[block].kind.ports(Medium::Stream, Direction::Input).next()?;
        let feeds = |link: &&Link<'_>| link.to == block && std::ptr::eq(link.input, input);
        links.iter().find(feeds).map(|link| link.from)
    };
    let mut upstream = std::iter::successors(before(&end), before).take(MAX_BLOCKS);
    upstream.find_map(|block| pin(blocks, block, Direction::Output, PROGRESS))
}

/// The first message port of `block` that carries just `content`.
fn pin<'r>(
    blocks: &[Block<'r>],
    block: usize,
    direction: Direction,
    content: Content,
) -> Option<Pin<'r>> {
    let mut ports = blocks[block].kind.ports(Medium::Message, direction);
    ports.find(|port| port.content == content).map(|port| (block, port))
}
