//! Tests of the link layer through its public interface.

mod ampdu;
mod cancel;
mod combine;
mod fcs;
mod gratis;
mod mac;
mod multicast;
mod partial;
mod prediction;
mod rate_search;
mod receiver;
mod repair;
mod station;

use airloom_link::mac::Address;
use proptest::test_runner::{Config, RngSeed};

const A: Address = Address([2, 0, 0, 0, 0, 0xA]);
const B: Address = Address([2, 0, 0, 0, 0, 0xB]);
const C: Address = Address([2, 0, 0, 0, 0, 0xC]);

/// The same cases on every run, and no files left behind.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..Config::default() }
}

fn bytes(spaced_hex: &str) -> Vec<u8> {
    hex::decode(spaced_hex.replace(' ', "")).unwrap()
}
