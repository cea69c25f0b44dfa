//! Telling the formats apart.

use airloom_phy::Complex32;
use airloom_phy::channel::{Paths, Profile};
use airloom_phy::ppdu::{Header, Rate};
use airloom_phy::rx::DropReason;

use crate::foreign::{self, HT_SIG};
use crate::support::{Capture, MCS0, MCS7_SGI, awgn, verdicts};

/// Checks that `waveform` is counted once as `reason`, and that the frame after it is heard.
fn expect_named(reason: DropReason, waveform: impl Fn(u64) -> Vec<Complex32>) {
    assert!(reason.is_unsupported());
    for seed in 0..40 {
        let mut air = awgn([30.0, 10.0][seed as usize % 2]);
        (air.cfo_hz, air.delay) = (5e3 * seed as f64 - 100e3, seed as f64 / 40.0);
        if seed >= 20 {
            (air.paths, air.unit_gain) = (Paths::Rayleigh(Profile::EtsiA), true);
        }
        let mut capture = Capture::new(seed).gap(300 + 97 * seed as usize);
        capture.samples.extend(waveform(seed));
        let capture = capture.gap(200).frame(Rate::Mbps6, 14).through(&air);
        assert_eq!(verdicts(&capture.samples), [Some(reason), None], "seed {seed}");
        capture.expect_all((reason, seed));
    }
}

#[test]
fn the_test_waveforms_pass_as_ht_when_nothing_is_amiss() {
    let frames = crate::support::receive(
        &[foreign::ht_mixed(HT_SIG + 3, 0), vec![Complex32::ZERO; 99]].concat(),
    );
    assert_eq!(frames[0].reception.header().length(), 100);
}

#[test]
fn ht_options_are_named() {
    for (reason, ht_sig) in [
        (DropReason::Ldpc, HT_SIG | 1 << 30),
        (DropReason::Stbc, HT_SIG | 1 << 28),
        (DropReason::MultiStream, HT_SIG | 15),
        (DropReason::MultiStream, HT_SIG | 1 << 32),
        (DropReason::Ht40, HT_SIG | 1 << 7),
        (DropReason::Sounding, 0b101 << 24),
    ] {
        expect_named(reason, |seed| foreign::ht_mixed(ht_sig, seed));
    }
}

#[test]
fn greenfield_is_named() {
    expect_named(DropReason::Greenfield, foreign::greenfield);
}

#[test]
fn vht_is_named() {
    expect_named(DropReason::Vht, foreign::vht);
}

#[test]
fn he_is_named() {
    expect_named(DropReason::He, |seed| foreign::he(seed % 3 == 0, seed));
}

#[test]
fn dsss_is_named() {
    expect_named(DropReason::Dsss, |seed| foreign::dsss(2000, 0, seed));
}

#[test]
fn cck_after_a_short_preamble_is_named() {
    expect_named(DropReason::Dsss, |seed| foreign::dsss(96, 1000, seed));
}

#[test]
fn an_aggregate_says_so() {
    let header = Header::aggregate(MCS7_SGI, 9000).unwrap();
    let frames = Capture::new(1).send(header.into(), &[7; 9000]).expect_all("aggregate");
    assert_eq!(*frames[0].reception.header(), header);
}

#[test]
fn weak_frames_are_not_taken_for_other_formats() {
    for (rate, length) in [(Rate::Mbps6, 14), (Rate::Mbps6, 100), (Rate::Mbps54, 500), (MCS0, 30)] {
        for snr_db in [-3.0, -1.0, 1.0] {
            let capture = Capture::train(rate, length, 500, 2).through(&awgn(snr_db));
            let named: Vec<DropReason> = verdicts(&capture.samples)
                .into_iter()
                .flatten()
                .filter(|reason| reason.is_unsupported())
                .collect();
            assert_eq!(named, [], "{rate:?}, {length} bytes, {snr_db} dB");
        }
    }
}
