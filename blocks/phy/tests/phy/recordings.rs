//! The receiver on recordings of real radios.

use std::collections::BTreeMap;

use airloom_phy::Complex32;
use airloom_phy::channel::Channel;
use airloom_phy::dsp::from_db;
use airloom_phy::ppdu::Bandwidth;
use airloom_phy::rx::{DropReason, Received, Receiver};
use serde_json::Value;

use crate::support::{awgn, outside, receive, resample, verdicts};

/// The frames that each recording is known to hold.
fn expected() -> BTreeMap<String, Vec<Value>> {
    let mut files = BTreeMap::<_, Vec<_>>::new();
    for line in String::from_utf8(outside("recordings/expected.jsonl")).unwrap().lines() {
        let frame: Value = serde_json::from_str(line).unwrap();
        files.entry(frame["file"].as_str().unwrap().to_owned()).or_default().push(frame);
    }
    files
}

/// The samples at 20 MS/s, and how many of the file's make one of them.
fn recording(file: &str) -> (Vec<Complex32>, f64) {
    let sample = |bytes: &[u8]| {
        let [re, im]: [i16; 2] = bytemuck::pod_read_unaligned(bytes);
        Complex32::new(re.into(), im.into()) / 32768.0
    };
    let samples: Vec<Complex32> =
        outside(&format!("recordings/{file}")).chunks_exact(4).map(sample).collect();
    if file.contains("40msps") { (resample(&samples, 40e6, 20e6), 2.0) } else { (samples, 1.0) }
}

fn has_good_fcs(frame: &Received) -> bool {
    let split = frame.psdu.split_last_chunk();
    split.is_some_and(|(body, fcs)| crc32fast::hash(body) == u32::from_le_bytes(*fcs))
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn every_expected_frame_is_decoded() {
    let mut count = 0;
    for (file, expected) in expected() {
        let (samples, ratio) = recording(&file);
        let frames = receive(&samples);
        for known in expected {
            let start = known["sample"].as_f64().unwrap();
            let found = frames
                .iter()
                .find(|frame| (frame.reception.sample() as f64 - start / ratio).abs() <= 12.0)
                .unwrap_or_else(|| panic!("{file}: no frame at {start}"));
            assert_eq!(hex::encode(&found.psdu), known["data"], "{file} at {start}");
            assert_eq!(found.reception.header().rate().name(Bandwidth::Mhz20), known["rate"]);
            count += 1;
        }
    }
    assert_eq!(count, 213);
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn the_recordings_give_hardly_anything_but_good_frames() {
    let (mut good, mut damaged, mut named) = (0, 0, Vec::new());
    for file in expected().keys() {
        let samples = recording(file).0;
        let (unsupported, others): (Vec<_>, Vec<_>) = verdicts(&samples)
            .into_iter()
            .partition(|verdict| verdict.is_some_and(DropReason::is_unsupported));
        let good_here = receive(&samples).iter().filter(|frame| has_good_fcs(frame)).count();
        (good, damaged) = (good + good_here, damaged + others.len() - good_here);
        named.extend(unsupported.into_iter().flatten());
    }
    // The recorder cut the start off five frames that the list lacks, and the end off another.
    assert!(good >= 218 && damaged <= 1, "{good} good and {damaged} damaged frames");
    assert_eq!(named, [DropReason::MultiStream; 20]);
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn no_frame_is_taken_for_a_layered_one_even_in_more_noise() {
    for file in expected().keys() {
        let samples = recording(file).0;
        let level_dbfs = receive(&samples)[0].reception.level_dbfs();
        for snr_db in [60.0, 14.0, 8.0] {
            let mut air = awgn(snr_db);
            air.signal_rms = from_db(level_dbfs / 2.0) as f32;
            let noisy = Channel::new(&air, 1).unwrap().apply(&samples);
            let (frames, legacy) = (receive(&noisy), Receiver::legacy().receive(&noisy).unwrap());
            assert!(frames.iter().all(|frame| frame.reception.gratis().is_none()), "{file}");
            assert!(
                frames
                    .iter()
                    .map(|frame| &frame.soft_bits)
                    .eq(legacy.iter().map(|frame| &frame.soft_bits))
            );
        }
    }
}
