//! The turbo-coded MIMO-OFDM link.

use airloom_phy::Stage;
use airloom_phy::coding::turbo::{BlockSize, RedundancyVersion};
use airloom_phy::dsp::{from_db, to_db};
use airloom_phy::harq::{
    Demodulate, Equalize, Link, Map, Mcs, Modulate, Precode, Propagate, Round, UrbanFading,
};
use rand::Rng;

use crate::support::random;

fn bits(len: usize) -> Vec<u8> {
    random(1).random_iter::<bool>().take(len).map(u8::from).collect()
}

fn flat_round(number: usize, mcs: usize, snr_db: f64) -> Round {
    let mut round = Round::new(0, number, number as u64);
    round.set_mcs(Mcs::new(mcs).unwrap());
    round.set_subchannels(1, [from_db(snr_db) as f32].into());
    round
}

fn delivers(link: &mut Link, mut round: Round) -> bool {
    let payload = bits(round.payload_bits());
    let is_right = link.send(&mut round, &payload).unwrap() == payload;
    assert!(is_right || !round.is_decoded);
    round.is_decoded
}

fn mean(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().sum::<f64>() / values.count() as f64
}

/// At 60 dB, any leak between streams or symbols would stand out from the noise.
#[test]
fn the_waveform_adds_up_to_parallel_subchannels_with_the_stated_snrs() {
    for (antennas, snr_db) in [(1, 0.0), (2, 60.0), (3, 20.0), (8, 60.0)] {
        let round = &mut Round::new(0, 0, 1);
        round.set_channel(UrbanFading::new(antennas, snr_db, 0.0, 1).unwrap().channel(0, 0));
        round.points = 2 * 1320 * antennas;
        let [sent, a, b] = &mut [(); 3].map(|()| Vec::new());
        let sent = Map.run(round, &bits(round.coded_bits()), sent).unwrap();
        Precode.run(round, sent, a).unwrap();
        Modulate::default().run(round, a, b).unwrap();
        assert_eq!(Propagate.run(round, b, a).unwrap().len(), 2 * antennas * 2208);
        Demodulate::default().run(round, a, b).unwrap();
        let heard = Equalize.run(round, b, a).unwrap();

        let errors = sent.iter().zip(heard).map(|(sent, heard)| (sent - heard).norm_sqr());
        let snrs = round.snrs().unwrap().iter().cycle();
        let noise = mean(errors.zip(snrs).map(|(error, snr)| f64::from(error * snr)));
        assert!((noise - 1.0).abs() < 0.06, "{antennas} antennas: {noise}");
    }
}

#[test]
fn the_fading_has_the_stated_mean_and_shadowing() {
    let gain_db = |fading: &UrbanFading, packet: u64| {
        to_db(mean(fading.channel(packet, 0).sampled_snrs().iter().map(|&snr| snr.into())))
    };
    let [steady, shadowed] = [0.0, 6.0].map(|db| UrbanFading::new(2, 10.0, db, 1).unwrap());
    // Each stream gathers the power of as many paths as there are antennas.
    let mean_snr = mean((0..300).map(|packet| from_db(gain_db(&steady, packet))));
    assert!((mean_snr / 20.0 - 1.0).abs() < 0.04, "{mean_snr}");

    let shadow_db = |packet: u64| gain_db(&shadowed, packet) - gain_db(&steady, packet);
    let deviation_db = mean((0..300).map(|draw| shadow_db(10 * draw).powi(2))).sqrt();
    assert!((deviation_db - 6.0).abs() < 0.6, "{deviation_db}");
    assert!((shadow_db(0) - shadow_db(9)).abs() < 1e-3);
}

#[test]
fn the_sampled_snrs_are_among_the_full_ones() {
    let channel = UrbanFading::new(4, 10.0, 6.0, 2).unwrap().channel(3, 1);
    let (all, sampled) = (channel.snrs(), channel.sampled_snrs());
    assert_eq!((all.len(), sampled.len()), (4 * 1320, 4 * 110));
    assert!(all[6..].iter().step_by(12).zip(sampled).all(|(a, b)| (a / b - 1.0).abs() < 1e-4));
}

#[test]
fn every_constellation_has_every_code_rate() {
    let schemes: Vec<Mcs> = Mcs::all().collect();
    let rates = |schemes: &[Mcs]| schemes.iter().map(|mcs| mcs.code_rate()).collect::<Vec<_>>();
    assert_eq!(schemes.len(), 45);
    for (alike, bits) in schemes.chunks(15).zip([2, 4, 6]) {
        assert!(alike.iter().all(|mcs| mcs.modulation().bits_per_point() == bits));
        assert!(rates(alike) == rates(&schemes[..15]) && rates(alike).is_sorted_by(|a, b| a < b));
    }
    assert!(Mcs::new(0).is_err() && Mcs::new(46).is_err());
}

#[test]
fn each_mcs_fails_at_capacity_and_works_some_decibels_above() {
    let mut link = Link::default();
    for mcs in Mcs::all() {
        let capacity_db = to_db(mcs.efficiency().exp2() - 1.0);
        let mut at = |snr_db| delivers(&mut link, flat_round(0, mcs.number(), snr_db));
        assert!(!at(capacity_db) && at(capacity_db + 4.5), "{mcs:?}");
    }
}

#[test]
fn rounds_add_up_across_schemes_but_not_across_packets() {
    let mut link = Link::default();
    assert!(!delivers(&mut link, flat_round(0, 37, 5.0)));
    assert!(delivers(&mut link, flat_round(1, 26, 5.0)));
    let mut stranger = flat_round(2, 26, 5.0);
    stranger.packet = 1;
    assert!(!delivers(&mut link, stranger));
}

#[test]
fn new_redundancy_beats_a_repeat() {
    let second_round_delivers = |version: RedundancyVersion| {
        let mut link = Link::default();
        [RedundancyVersion::Rv0, version].into_iter().enumerate().any(|(number, version)| {
            let mut round = flat_round(number, 45, 12.0);
            (round.block_size, round.version) = (BlockSize::new(6144).unwrap(), version);
            round.set_mcs(Mcs::new(45).unwrap());
            delivers(&mut link, round)
        })
    };
    assert!(second_round_delivers(RedundancyVersion::Rv2));
    assert!(!second_round_delivers(RedundancyVersion::Rv0));
}

#[test]
fn bad_rounds_are_refused_and_bad_snrs_lose_the_packet() {
    let refusal = |mut round: Round, len: usize| {
        Link::default().send(&mut round, &bits(len)).unwrap_err().to_string()
    };
    assert!(refusal(Round::new(0, 0, 0), 1032).contains("no channel"));
    assert!(refusal(flat_round(0, 1, 0.0), 1056).contains("1032 payload bits"));
    for points in [0, usize::MAX] {
        let mut round = flat_round(0, 1, 0.0);
        round.points = points;
        assert!(refusal(round, 1032).contains("number of points"));
    }
    for snr_db in [f64::NAN, f64::NEG_INFINITY] {
        assert!(!delivers(&mut Link::default(), flat_round(0, 6, snr_db)));
    }
}
