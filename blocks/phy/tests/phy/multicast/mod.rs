//! The Procrustes multicast.

mod ack;
mod code;
mod waveform;

use airloom_phy::modulation::Modulation;
use airloom_phy::multicast::{
    ChannelState, Client, Effort, Format, Header, Reception, Scheme, Sender,
};
use rand::Rng;

use crate::support::random;

/// A frame of random bytes. `shape` is the antennas, streams and blocks.
fn frame(
    scheme: Scheme,
    shape: [usize; 3],
    modulation: Modulation,
    len: usize,
) -> (Header, Vec<u8>) {
    let format = Format::new(scheme, shape[0], shape[1], shape[2], modulation).unwrap();
    (Header::new(format, len, 1234).unwrap(), random(7).random_iter().take(len).collect())
}

/// What a client that knows `channel` makes of a frame.
fn with_known(
    channel: &ChannelState,
    (header, payload): &(Header, Vec<u8>),
    effort: Effort,
    seed: u64,
) -> (Reception, Vec<u8>) {
    let (mut sender, mut heard) = (Sender::default(), Vec::new());
    let blocks = sender.blocks(*header, payload).unwrap();
    let mut reception = channel.carry(*header, blocks, seed, &mut heard).unwrap();
    reception.set_effort(effort);
    let decoded = Client::default().decode(&mut reception, &heard).unwrap().to_vec();
    (reception, decoded)
}

/// The share of the bits that differ.
fn bit_errors(sent: &[u8], received: &[u8]) -> f64 {
    assert_eq!(sent.len(), received.len());
    let wrong: u32 = sent.iter().zip(received).map(|(a, b)| (a ^ b).count_ones()).sum();
    f64::from(wrong) / (8 * sent.len()) as f64
}
