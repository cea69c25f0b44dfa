//! Tests of the physical layer through its public interface.
#![allow(clippy::field_reassign_with_default, reason = "the settings are non-exhaustive")]

mod bcjr;
mod channel;
mod coding;
mod demapper;
mod dsp;
mod faults;
mod field;
mod foreign;
mod formats;
mod front_end;
mod gratis;
mod harq;
mod list;
mod measurements;
mod moving;
mod multicast;
mod own_stages;
mod recordings;
mod reference;
mod sensitivity;
mod spatial;
mod streaming;
mod support;
mod turbo;
