//! The tutorial's code is the example's, and does what the tutorial says.

#[path = "../flowgraphs/examples/own_equalizer.rs"]
#[allow(dead_code, reason = "its `main` is not called here")]
mod example;

use crate::support::{data, project};

#[test]
fn the_tutorial_shows_the_whole_example() {
    let read = |name: &str| std::fs::read_to_string(project(name)).unwrap();
    let tutorial = read("docs/writing-a-block.md");
    let blocks = tutorial.split("```rust\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let example = read("flowgraphs/examples/own_equalizer.rs");
    let (_, code) = example.split_once("\n\n").unwrap();
    assert_eq!(blocks.collect::<Vec<_>>().join("\n"), code);
}

#[test]
#[ignore = "needs outside data"]
fn the_readers_equalizer_decodes_real_frames_and_trails_ours_in_noise() {
    let count = |name: &str, noise_dbfs: f64, is_mine: bool| {
        example::count_frames(data(name).as_ref(), noise_dbfs, is_mine).unwrap()
    };
    let legacy = "recordings/cable-11a-24mbps.cs16";
    example::decode(&data(legacy)).unwrap();
    for name in [legacy, "recordings/cable-11n-26mbps.cs16"] {
        let all = count(name, -200.0, false);
        assert!(all >= 15 && count(name, -200.0, true) == all, "{name}");
    }
    let [mine, ours] = [true, false].map(|is_mine| count(legacy, -22.0, is_mine));
    assert!(mine + 4 <= ours, "{mine} against {ours}");
}
