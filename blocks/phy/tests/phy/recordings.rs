//! The receiver on recordings of real radios.

use std::collections::BTreeMap;

use airloom_phy::Complex32;
use airloom_phy::ppdu::Bandwidth;
use airloom_phy::rx::Received;
use serde_json::Value;

use crate::support::{outside, receive, resample, verdicts};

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
fn census() {
    for (file, expected) in expected() {
        let samples = recording(&file).0;
        let frames = receive(&samples);
        println!(
            "{file} exp {} good {} all {} agg {} drops {:?}",
            expected.len(),
            frames.iter().filter(|f| has_good_fcs(f)).count(),
            frames.len(),
            frames.iter().filter(|f| f.reception.header().is_aggregated()).count(),
            verdicts(&samples).into_iter().flatten().collect::<Vec<_>>()
        );
        let mut end = 0;
        for f in &frames {
            let r = &f.reception;
            if r.sample() > end + 450 {
                println!(
                    "   gap {end}..{} power {:.1} next {:.1}",
                    r.sample(),
                    10.0 * airloom_phy::dsp::mean_power(
                        &samples[end as usize..r.sample() as usize]
                    )
                    .log10(),
                    r.level_dbfs()
                );
            }
            end = r.sample() + r.sample_count();
            if !has_good_fcs(f) {
                let e = r.estimate().unwrap();
                println!(
                    "   bad {} {:?} {:?} snr {:.1} evm {:.1} cfo {:.0} {}",
                    r.sample(),
                    r.header(),
                    r.ended_early(),
                    e.snr_db,
                    e.evm_db,
                    r.cfo_hz(),
                    hex::encode(
                        &f.psdu[..f.psdu.len().min(if r.header().is_aggregated() {
                            9999
                        } else {
                            24
                        })]
                    )
                );
            }
        }
        println!("   tail {}", samples.len() as i64 - end as i64);
    }
}
