//! The stock sub-graphs. Their wiring is in `subgraphs/`, and nowhere else.

use super::traits::giving_way;
use crate::registry::BlockType;

pub(crate) const RECEIVER: &str = include_str!("../../subgraphs/receiver.toml");
pub(crate) const TRANSMITTER: &str = include_str!("../../subgraphs/transmitter.toml");

pub(super) fn types() -> Vec<BlockType> {
    let receiver = "The whole receiver, from samples to frames. \
                    It is a sub-graph, so each stage can be set, replaced or turned off.";
    let transmitter = "The whole transmitter, from PSDUs to samples. \
                       It is a sub-graph, so each stage can be set, replaced or turned off.";
    vec![
        giving_way(BlockType::of_subgraph("receiver", receiver, RECEIVER)),
        giving_way(BlockType::of_subgraph("transmitter", transmitter, TRANSMITTER)),
    ]
}
