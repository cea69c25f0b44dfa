//! The transmitter against the example of IEEE 802.11-2020 Annex I.1, and against HT waveforms.

use airloom_phy::ofdm::Transform;
use airloom_phy::ppdu::{Bandwidth, Rate};
use airloom_phy::tx::{self, DEFAULT_RMS, TxVector};
use airloom_phy::{Complex32, Stage, coding};
use serde_json::Value;

use crate::support::{Capture, outside, receive};

/// The standard's tables give three decimals.
const TABLE_ERROR: f32 = 1e-3;

fn table(name: &str, key: &str) -> Vec<Value> {
    let json: Value =
        serde_json::from_slice(&outside(&format!("reference/annex-i/{name}.json"))).unwrap();
    json[key].as_array().unwrap().clone()
}

fn bits(name: &str, key: &str) -> Vec<u8> {
    table(name, key).iter().map(|bit| bit.as_u64().unwrap() as u8).collect()
}

fn points(name: &str, key: &str) -> Vec<Complex32> {
    let part = |pair: &Value, index: usize| pair[index].as_f64().unwrap() as f32;
    table(name, key).iter().map(|pair| Complex32::new(part(pair, 0), part(pair, 1))).collect()
}

fn waveform(name: &str) -> Vec<Complex32> {
    let bytes = outside(&format!("reference/{name}.cf32"));
    bytes.chunks_exact(8).map(bytemuck::pod_read_unaligned).collect()
}

fn psdu() -> Vec<u8> {
    let octet = |text: &Value| u8::from_str_radix(text.as_str().unwrap(), 16).unwrap();
    table("psdu", "octets_hex").iter().map(octet).collect()
}

/// The example's PSDU as a frame with a mean power of `power`.
fn frame(rate: Rate, power: f32) -> Vec<Complex32> {
    let capture = Capture::new(0).send(TxVector::new(rate, 100).unwrap(), &psdu());
    capture.map(|_, sample| sample * power.sqrt() / DEFAULT_RMS).samples
}

/// The example's frame in the scale of its tables: 52 unit tones, and an inverse FFT over 64.
fn example() -> Vec<Complex32> {
    frame(Rate::Mbps36, 52.0 / 4096.0)
}

#[track_caller]
fn assert_alike(found: &[Complex32], expected: &[Complex32], case: &str) {
    assert_eq!(found.len(), expected.len(), "{case}");
    for (n, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).norm() < TABLE_ERROR, "{case}[{n}]: {found}, not {expected}");
    }
}

fn run<S: Stage<Info = TxVector>>(mut stage: S, input: &[S::Input]) -> Vec<S::Output> {
    let mut output = Vec::new();
    stage.process(&mut TxVector::new(Rate::Mbps36, 100).unwrap(), input, &mut output).unwrap();
    output
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn each_data_stage_matches_annex_i() {
    let scrambled = run(tx::Scramble::default(), &psdu());
    assert_eq!(scrambled, bits("data_scrambled", "data"));
    let coded = run(tx::Encode::default(), &scrambled);
    assert_eq!(coded, bits("data_encoded", "data"));
    let interleaved = run(tx::Interleave, &coded);
    assert_eq!(interleaved[..192], bits("data_interleaved", "data"));
    let mapped = run(tx::Map, &interleaved);
    assert_alike(&mapped[..48], &points("data_qam", "data"), "points");
    let tones = run(tx::InsertPilots, &mapped);
    assert_alike(&tones[..64], &points("data_freq_with_pilots", "data"), "tones");
    let data = run(tx::AddPrefix, &run(tx::Ifft::default(), &tones));
    let whole = run(tx::AddPreamble::default(), &data);
    assert_alike(&whole, &frame(Rate::Mbps36, DEFAULT_RMS.powi(2)), "stages and Transmitter");
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn the_preamble_matches_annex_i() {
    let (mut coded, mut interleaved) = (Vec::new(), Vec::new());
    coding::encode(&bits("signal_bits", "bits"), &mut coded);
    assert_eq!(coded, bits("signal_encoded", "bits"));
    Rate::Mbps6.interleaver().interleave(&coded, &mut interleaved).unwrap();
    assert_eq!(interleaved, bits("signal_interleaved", "bits"));

    let frame = example();
    for (name, start) in [("stf_freq", 0), ("ltf_freq", 192), ("signal_freq_with_pilots", 336)] {
        let mut tones: Vec<Complex32> = frame[start..][..64].iter().map(|x| x * 8.0).collect();
        Transform::new(Rate::Mbps6.numerology()).to_tones(&mut tones);
        assert_alike(&tones, &points(name, "subcarriers"), name);
    }
    // The tables window the first and last sample of a field.
    for (name, start, len) in
        [("stf_time", 0, 160), ("ltf_time", 160, 160), ("signal_time", 320, 80)]
    {
        let mut expected = points(name, "samples");
        if name == "ltf_time" {
            // This copy of the table has a wrong sign in sample 6, but not where that repeats.
            expected[6] = expected[6 + 64];
        }
        assert_alike(&frame[start..][1..len], &expected[1..len], name);
    }
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn the_whole_frame_matches_annex_i() {
    let packet = waveform("annex-i/packet");
    assert_alike(&example(), &packet, "packet");
    assert_eq!(receive(&packet)[0].psdu, psdu());
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn all_sixteen_ht_waveforms_match_and_decode() {
    for rate in Rate::all().filter(|rate| rate.is_ht()) {
        let name = rate.name(Bandwidth::Mhz20);
        let expected = waveform(&format!("ht/{name}"));
        assert_alike(&frame(rate, 1.0), &expected, &name);
        let received = &receive(&expected)[0];
        assert_eq!((received.reception.header().rate(), &received.psdu), (rate, &psdu()));
    }
}
