//! Guards of what was released: programs, flowgraphs and the command's interface keep working, and
//! every instruction set gives the same output. `docs/testing.md` says how to add a release.

#![cfg(unix)]

mod facts;
mod flowgraphs;
mod help;
mod interface;
mod isa;
mod programs;
#[path = "../stored/0.1.0/programs/mod.rs"]
mod release_0_1_0;
#[allow(dead_code, unused_imports, reason = "the end-to-end tests use the rest")]
#[path = "../support/mod.rs"]
mod support;

use std::path::PathBuf;

/// The folder of each release in `tests/stored`.
fn releases() -> Vec<PathBuf> {
    let entries = std::fs::read_dir(support::project("tests/stored")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let releases: Vec<_> = paths.filter(|path| path.join("flowgraphs").is_dir()).collect();
    assert!(!releases.is_empty());
    releases
}
