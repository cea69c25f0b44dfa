//! What the checks of a plan know of the built-in types.

use crate::registry::content::{FRAMES, LOSSES, TX_FRAMES_OR_SAMPLES};
use crate::registry::{BlockType, RateTag};

/// These have inputs, but send without waiting for them.
const SELF_STARTING: &[&str] =
    &["radio", "udp_port", "tap_port", "harq_source", "adaptive_video_source"];
/// Besides these, the transmitter's blocks give samples without a `StreamInfo`.
const WITHOUT_RATE_TAG: &[&str] = &["head", "throttle", "fir", "udp_source", "tcp_source"];
const KEEPING_RATE_TAG: &[&str] = &["channel", "gain", "adder", "delay"];
const ORDERING_FRAMES: &[&str] = &[
    "text_sink",
    "json_sink",
    "pcap_sink",
    "csi_sink",
    "annotation_sink",
    "html_report",
    "frame_filter",
];

pub(super) fn with_traits(mut kind: BlockType) -> BlockType {
    let name = kind.name();
    let gives_frames = kind.ports.iter().any(|port| port.content == TX_FRAMES_OR_SAMPLES);
    kind.traits.only_reacts = !SELF_STARTING.contains(&name);
    kind.traits.rate_tag = match name {
        "resample" => RateTag::Needs,
        _ if gives_frames || WITHOUT_RATE_TAG.contains(&name) => RateTag::Lacks,
        _ if KEEPING_RATE_TAG.contains(&name) => RateTag::Keeps,
        _ => RateTag::Unknown,
    };
    kind.traits.orders = match name {
        "drop_sink" => Some(LOSSES),
        _ => ORDERING_FRAMES.contains(&name).then_some(FRAMES),
    };
    kind
}

/// Marks a type that came after the first release, so that a user's type may have its name.
pub(super) fn giving_way(mut kind: BlockType) -> BlockType {
    kind.traits.gives_way = true;
    kind
}

#[test]
fn every_name_is_that_of_a_type() {
    let registry = crate::Registry::builtin();
    for name in [SELF_STARTING, WITHOUT_RATE_TAG, KEEPING_RATE_TAG, ORDERING_FRAMES].concat() {
        registry.get(name).unwrap();
    }
}
