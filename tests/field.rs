//! Recordings of faults on the air and in radios, from a transmitter that is not ours.

use serde_json::Value;

use crate::support::{Folder, data};

/// Each file, and what `airloom rx` must say of it.
const FILES: [(&str, &str); 9] = [
    ("late_strong_path.cf32", ""),
    ("gain_step.cf32", ""),
    ("fast_agc.cs16", ""),
    ("carrier_settling.cf32", ""),
    ("highway_doppler.cf32", ""),
    ("strong_spur.cf32", ""),
    ("bluetooth_on_preamble.cf32", ""),
    ("iq_imbalance.cf32", "I and Q differ in gain or phase; 5 frames"),
    ("q_one_sample_late.cs16", "I and Q are one sample apart"),
];

#[test]
#[ignore = "needs outside data"]
fn every_frame_decodes_under_each_fault() {
    let expected = std::fs::read_to_string(data("field/expected.jsonl")).unwrap();
    let expected: Vec<Value> = expected.lines().map(|line| line.parse().unwrap()).collect();
    for (file, remark) in FILES {
        let case = expected.iter().find(|case| case["file"] == file).unwrap();
        let words =
            |key: &str| -> Vec<String> { serde_json::from_value(case[key].clone()).unwrap() };
        let (path, options) = (data(&format!("field/{file}")), words("options").join(" "));
        let outcome = Folder::new().ok(&format!("airloom rx {path} {options} --json -"));
        let fcs = |frame: &Vec<u8>| hex::encode(&frame[frame.len() - 4..]);
        assert_eq!(Vec::from_iter(outcome.frames().iter().map(fcs)), words("fcs"), "{file}");
        let said = &outcome.stderr;
        assert!(said.contains("\n0 dropped") && said.contains(remark), "{file}: {said}");
        assert_eq!(said.contains("I and Q"), !remark.is_empty(), "{file}: {said}");
    }
}
