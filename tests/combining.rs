//! Combining retries, as `airloom rx` does it by default.

use airloom_link::mac::{self, Address, Data};
use airloom_phy::ppdu::Rate;

use crate::support::{Folder, Scene, bytes_of, data_frame};

/// Frames of 1000 bytes from two senders in turn, each sent once at each of `rates`.
fn retries(folder: &Folder, rates: &[Rate], snr_db: f64) -> Scene {
    let mut scene = Scene::default();
    for sequence in 0..20 {
        for (attempt, &rate) in (0..).zip(rates) {
            for sender in [2, 4] {
                let mut header = Data::new(Address([6; 6]), Address([sender; 6]), Address([6; 6]));
                (header.sequence, header.retry) = (sequence, attempt > 0);
                header.duration_us = 44 + 4 * u16::from(rate != rates[0]);
                scene.add(
                    rate,
                    header.build(&data_frame(972, u64::from(sequence) << 8 | u64::from(sender))),
                );
            }
            scene.add(Rate::Mbps6, mac::cts(Address([8; 6]), 0));
        }
    }
    folder
        .write("a.cf32", bytes_of(&scene.heard(|air| air.snr_db = Some(snr_db)), f32::to_le_bytes));
    scene
}

/// How many different data frames come out. Each must be what was sent at that place.
fn delivered(folder: &Folder, scene: &Scene, options: &str) -> usize {
    let outcome = folder.ok(&format!("airloom rx a.cf32 --json - {options}"));
    let mut bodies = std::collections::HashSet::new();
    for (object, frame) in outcome.objects().iter().zip(outcome.frames()) {
        let sample = object["sample"].as_u64().unwrap() as usize;
        let place = scene.starts.iter().position(|start| start.abs_diff(sample) <= 3).unwrap();
        assert_eq!(frame, scene.frames[place]);
        bodies.extend(frame.get(24..996).map(<[u8]>::to_vec));
    }
    let recovered = outcome.objects().iter().filter(|object| object["copies"] != 1).count();
    assert_eq!(outcome.stderr.contains(&format!("\n{recovered} recovered")), options.is_empty());
    bodies.len()
}

#[test]
fn three_copies_two_decibels_below_the_ideal_receiver_are_recovered() {
    let folder = Folder::new();
    for (rate, snr_db) in [(Rate::Mbps12, 0.7), (Rate::Mbps24, 6.3), (Rate::Mbps54, 15.1)] {
        let scene = retries(&folder, &[rate; 3], snr_db);
        let (with, without) = (
            delivered(&folder, &scene, ""),
            delivered(&folder, &scene, "--no-combine --no-repair"),
        );
        assert!(with >= 38 && without < 8, "{with} and {without} of 40 at {rate:?}");
    }
}

#[test]
fn a_retry_at_another_rate_with_another_duration_is_recovered() {
    let folder = Folder::new();
    let scene = retries(&folder, &[Rate::Mbps54, Rate::Mbps48], 14.2);
    assert!(delivered(&folder, &scene, "") >= 36);
    let json = |line: &str| folder.ok(line).stdout;
    assert_eq!(json("airloom run rx --set input=a.cf32"), json("airloom rx a.cf32 --json -"));
}
