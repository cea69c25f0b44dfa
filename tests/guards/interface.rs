//! What scripts and flowgraphs rely on in each release must still hold.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::AIRLOOM;
use crate::{facts, releases};

/// The differences that would break a user of `released`. Facts may be added but not removed.
/// Requirements may be removed, but not added to something that was released.
fn breaks(released: &BTreeSet<String>, today: &BTreeSet<String>) -> Vec<String> {
    const REQUIRES: &str = " requires ";
    let gone = released.difference(today).filter(|fact| !fact.contains(REQUIRES));
    let stricter = today.difference(released).filter(|fact| {
        fact.split_once(REQUIRES).is_some_and(|(subject, _)| released.contains(subject))
    });
    let gone = gone.map(|fact| format!("no longer true: {fact}"));
    gone.chain(stricter.map(|fact| format!("new: {fact}"))).collect()
}

/// It also writes the list to `target/tmp/interface.txt`, from where a release is frozen.
/// `AIRLOOM_BINARY` names another binary to list.
#[test]
fn the_released_interface_is_a_subset_of_todays() {
    let today = facts::list(&std::env::var("AIRLOOM_BINARY").unwrap_or(AIRLOOM.to_owned()));
    let text: String = today.iter().map(|fact| format!("{fact}\n")).collect();
    std::fs::write(Path::new(env!("CARGO_TARGET_TMPDIR")).join("interface.txt"), text).unwrap();

    for path in releases().iter().map(|release| release.join("interface.txt")) {
        let released = std::fs::read_to_string(&path).unwrap();
        let breaks = breaks(&released.lines().map(str::to_owned).collect(), &today);
        assert!(breaks.is_empty(), "against {}:\n{}", path.display(), breaks.join("\n"));
    }
}

#[test]
fn a_lost_fact_or_a_new_requirement_is_a_break() {
    let count = |today: &[&str]| {
        let set = |facts: &[&str]| facts.iter().map(|&fact| fact.to_owned()).collect();
        breaks(&set(&["block a", "block a parameter x", "block a requires x"]), &set(today)).len()
    };
    assert_eq!(count(&["block a", "block a parameter x", "block b", "block b requires y"]), 0);
    assert_eq!(count(&["block a", "block a requires x"]), 1);
    assert_eq!(count(&["block a", "block a parameter x", "block a requires y"]), 1);
}
