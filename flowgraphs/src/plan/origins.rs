//! Checks that follow each block's input back to where it comes from.

use super::blocks::Block;
use super::connections::Link;
use super::source::Problems;
use crate::registry::RateTag;

pub(super) fn check(blocks: &[Block<'_>], links: &[Link<'_>], problems: &mut Problems<'_>) {
    let untagged_by = untagged_by(blocks, links);
    for link in links.iter().filter(|link| link.is_stream()) {
        let block = &blocks[link.to];
        let needs_tag = block.kind.traits.rate_tag == RateTag::Needs
            && !block.given.contains_key("sample_rate");
        if let Some(cause) = untagged_by[link.from].filter(|_| needs_tag) {
            let (name, cause) = (&block.name, &blocks[cause].name);
            problems.add(
                block.at,
                format!(
                    "the samples of {cause} do not say their rate, so set sample_rate on {name}"
                ),
            );
        }
    }
    if let Some(link) = loop_without_source(blocks, links) {
        let name = &blocks[link.to].name;
        problems.add(
            link.at,
            format!("the messages form a loop through {name} that no source feeds, so nothing would start it"),
        );
    }
}

/// For each block whose output surely has no `StreamInfo`, the block that is the cause.
fn untagged_by(blocks: &[Block<'_>], links: &[Link<'_>]) -> Vec<Option<usize>> {
    let rate_tag = |block: usize| blocks[block].kind.traits.rate_tag;
    let mut causes: Vec<_> = (0..blocks.len())
        .map(|block| (rate_tag(block) == RateTag::Lacks).then_some(block))
        .collect();
    let mut open: Vec<_> = causes.iter().copied().flatten().collect();
    let streams = || links.iter().filter(|link| link.is_stream());
    while let Some(block) = open.pop() {
        for next in streams().filter(|link| link.from == block).map(|link| link.to) {
            let mut inputs = streams().filter(|link| link.to == next);
            if rate_tag(next) == RateTag::Keeps
                && causes[next].is_none()
                && inputs.all(|link| causes[link.from].is_some())
            {
                causes[next] = causes[block];
                open.push(next);
            }
        }
    }
    causes
}

/// A link of a loop that nothing leads into, and in which no block starts by itself.
fn loop_without_source<'a, 'r>(
    blocks: &[Block<'_>],
    links: &'a [Link<'r>],
) -> Option<&'a Link<'r>> {
    let into = |block: usize| links.iter().find(|link| link.to == block);
    let is_source =
        |&block: &usize| into(block).is_none() || !blocks[block].kind.traits.only_reacts;
    let mut open: Vec<_> = (0..blocks.len()).filter(is_source).collect();
    let mut is_fed = vec![false; blocks.len()];
    while let Some(block) = open.pop() {
        if !std::mem::replace(&mut is_fed[block], true) {
            open.extend(links.iter().filter(|link| link.from == block).map(|link| link.to));
        }
    }
    // Every sender of a block that is not fed is not fed either, so going back ends in a loop.
    let last = into(is_fed.iter().position(|&is_fed| !is_fed)?);
    std::iter::successors(last, |link| into(link.from)).nth(blocks.len())
}
