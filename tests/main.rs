//! End-to-end tests of the binary and the flowgraphs.
//!
//! Those marked `#[ignore]` need outside data, outside tools or root. `.ci/run` runs them too.

#![cfg(unix)]

mod aesm;
mod chunks;
mod collisions;
mod combining;
mod diagnosis;
mod endings;
mod environment;
mod field;
mod files;
mod flowgraph_errors;
mod flowgraphs;
mod gratis;
mod help;
mod merging;
mod multicast;
mod node;
mod outputs;
mod outside;
#[cfg(feature = "soapy")]
mod radio;
mod repair;
mod report;
mod rx;
mod signals;
mod small_blocks;
mod smart;
mod subgraphs;
mod supervision;
mod support;
#[cfg(target_os = "linux")]
mod tap;
mod tutorial;
mod tx;
mod udp;
