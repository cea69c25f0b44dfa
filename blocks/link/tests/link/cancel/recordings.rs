//! Frames that real radios sent, added on top of each other.

use std::path::PathBuf;

use airloom_link::receiver::Receiver;
use airloom_phy::Complex32;
use airloom_phy::dsp::{Shifter, from_db, mean_power};
use airloom_phy::rx::{self, Excerpt, Regenerator};

use super::air::{events, summary};

/// The samples of a recording that are kept on each side of a frame. The next one follows soon.
const MARGIN: usize = 20;

fn recording(name: &str) -> Vec<Complex32> {
    let folder = std::env::var_os("AIRLOOM_TEST_DATA").expect("AIRLOOM_TEST_DATA is not set");
    let bytes = std::fs::read(PathBuf::from(folder).join(format!("recordings/{name}.cs16")));
    let part = |low, high| f32::from(i16::from_le_bytes([low, high])) / 32768.0;
    let sample = |&[a, b, c, d]: &[u8; 4]| Complex32::new(part(a, b), part(c, d));
    bytes.unwrap().as_chunks().0.iter().map(sample).collect()
}

/// The first data frames of a recording, each with its samples at a power of 1 and without DC.
fn frames(name: &str) -> Vec<(Vec<u8>, Vec<Complex32>)> {
    let samples = recording(name);
    let frames = Receiver::default().receive(&samples).unwrap().into_iter();
    let cut_out = frames.filter(|frame| frame.data.len() > 80).map(|frame| {
        let start = frame.reception.sample() as usize;
        let end = samples.len().min(start + frame.reception.sample_count() as usize + MARGIN);
        let burst = &samples[start.saturating_sub(MARGIN)..end];
        let dc = burst.iter().sum::<Complex32>() / burst.len() as f32;
        let burst = Vec::from_iter(burst.iter().map(|sample| sample - dc));
        let gain = mean_power(&burst).sqrt().recip();
        (frame.data, burst.iter().map(|sample| sample * gain).collect())
    });
    cut_out.take(5).collect()
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn a_real_frame_is_cancelled_to_near_its_noise() {
    for (name, least_db) in [
        ("cable-11a-6mbps", 27.0),
        ("cable-11a-48mbps", 27.0),
        ("cable-11n-6.5mbps", 27.0),
        ("cable-11n-7.2mbps", 25.0),
        ("air-11n-19.5mbps", 27.0),
        ("ziria-1", 23.0),
        ("ziria-4", 21.0),
    ] {
        for (_, mut samples) in frames(name) {
            let frame = rx::Receiver::default().receive(&samples).unwrap().remove(0);
            let air = Excerpt::new(0, samples.clone());
            let signal = Regenerator::default().regenerate(&frame.reception, &[&frame.psdu], &air);
            signal.unwrap().unwrap().subtract_from(0, &mut samples);
            // The recording's gain control is still moving in the short training field.
            let left = f64::from(mean_power(&samples[MARGIN + 160..samples.len() - MARGIN]));
            println!("{name}: {:.1} dB", 10.0 * left.log10());
            assert!(left < from_db(-least_db), "{name}: {left}");
        }
    }
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn real_frames_are_recovered_from_under_each_other() {
    let (mut collisions, mut freed, mut freed_anyway) = (0, 0, 0);
    for (strong_name, weak_name, difference_db) in [
        ("cable-11a-12mbps", "air-11n-19.5mbps", 12.0),
        ("cable-11a-6mbps", "cable-11a-12mbps", 6.0),
        ("cable-11n-6.5mbps", "cable-11a-24mbps", 10.0),
        ("cable-11n-7.2mbps", "ziria-1", 10.0),
        ("air-11n-6.5mbps", "cable-11n-26mbps", 10.0),
        ("ziria-4", "cable-11a-12mbps", 10.0),
    ] {
        let (weak_frames, gain) = (frames(weak_name), from_db(-difference_db).sqrt() as f32);
        for (strong, weak) in frames(strong_name).iter().zip(weak_frames.iter().cycle()) {
            // The recordings share their radios, which two real senders would not.
            let mut shifted = weak.1.clone();
            Shifter::new(60e3 / 20e6).apply(&mut shifted);
            for weak_start in [300, 830, 1270, 1900] {
                let mut heard = vec![Complex32::ZERO; 14_000];
                Excerpt::new(1000, strong.1.clone()).add_to(0, &mut heard);
                let sums = heard[weak_start..].iter_mut().zip(&shifted);
                sums.for_each(|(sum, sample)| *sum += sample * gain);
                let [with, without] = [true, false].map(|cancels| {
                    let found = summary(&events(&heard, usize::MAX, cancels));
                    let count =
                        |mpdu: &[u8]| found.iter().flatten().filter(|f| f.0 == mpdu).count();
                    [count(&strong.0), count(&weak.0)] == [1, 1]
                });
                if !with {
                    println!("lost: {weak_name} from {weak_start} under {strong_name}");
                }
                collisions += 1;
                freed += usize::from(with);
                freed_anyway += usize::from(without);
            }
        }
    }
    println!("{freed} of {collisions}, and {freed_anyway} without cancelling");
    assert!(freed * 100 >= collisions * 90, "{freed} of {collisions}");
    assert!(freed_anyway * 100 <= collisions * 5, "{freed_anyway} of {collisions}");
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn recordings_without_collisions_give_what_they_did() {
    for name in ["air-11n-6.5mbps", "air-11n-19.5mbps", "cable-11n-7.2mbps", "ziria-2", "ziria-5"] {
        let samples = recording(name);
        let [with, without] =
            [true, false].map(|cancels| summary(&events(&samples, 5000, cancels)));
        assert!(with == without, "{name}");
    }
}
