use airloom_link::prediction::{
    Aggregate, GoAmc, Method, Predictor, bit_information, eesm, expected_goodput, kappa_esm, miesm,
};
use airloom_phy::coding::turbo::RedundancyVersion;
use airloom_phy::dsp::{from_db, to_db};
use airloom_phy::harq::{Link, Mcs, Round, UrbanFading};
use airloom_phy::modulation::Modulation::{self, Bpsk, Qam16, Qam64, Qpsk};
use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const MODULATIONS: [Modulation; 4] = [Bpsk, Qpsk, Qam16, Qam64];
const METHODS: [&str; 6] = ["aesm", "aesm-eq22", "aesm-eq25", "h-eesm", "h-eesm:10", "h-miesm"];

/// Rounds from -20 to 50 dB, at the paper's code rates.
fn rounds() -> impl Strategy<Value = Vec<Aggregate>> {
    let round = (prop_oneof![-20.0..5.0, -20.0..50.0], 1..=Mcs::COUNT);
    let state = |(db, mcs)| Aggregate::new(from_db(db), Mcs::new(mcs).unwrap().code_rate());
    prop::collection::vec(round.prop_map(state), 1..=10)
}

fn recursion(rounds: &[Aggregate]) -> f64 {
    rounds.iter().copied().reduce(Aggregate::then).unwrap().snr
}

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * a.abs()
}

proptest! {
    #![proptest_config(crate::seeded(256))]

    #[test]
    fn the_recursion_is_exact_while_code_rates_do_not_rise(mut rounds in rounds()) {
        rounds.sort_by(|a, b| b.code_rate.total_cmp(&a.code_rate));
        prop_assert!(is_close(recursion(&rounds), Aggregate::exact(&rounds).snr));
    }

    /// What it bounds from below is exp(-Γ), and so the loss.
    #[test]
    fn the_recursion_is_a_bound_while_code_rates_rise(mut rounds in rounds()) {
        rounds.sort_by(|a, b| a.code_rate.total_cmp(&b.code_rate));
        rounds.dedup_by_key(|round| round.code_rate);
        let (recursion, exact) = (recursion(&rounds), Aggregate::exact(&rounds).snr);
        let holds = if rounds.len() <= 2 { is_close(recursion, exact) } else { recursion > exact };
        prop_assert!(holds);
    }

    #[test]
    fn a_constant_rate_gives_the_plain_sum(mut rounds in rounds()) {
        rounds.iter_mut().for_each(|round| round.code_rate = 0.3);
        let sum = rounds.iter().map(|round| round.snr).sum();
        prop_assert!(is_close(recursion(&rounds), sum) && is_close(Aggregate::exact(&rounds).snr, sum));
    }

    #[test]
    fn no_snr_gives_nan(
        snrs in prop_oneof![
            prop::collection::vec((-20.0..=50.0).prop_map(|db| from_db(db) as f32), 1..20),
            prop::collection::vec(prop::num::f32::ANY, 0..5),
        ],
        schemes in prop::collection::vec(1..=Mcs::COUNT, 1..=10),
        antennas in 1..=8_usize,
    ) {
        for modulation in MODULATIONS {
            let mapped = [kappa_esm(modulation, &snrs), miesm(modulation, &snrs), eesm(1.5, &snrs)];
            prop_assert!(mapped.iter().all(|snr| snr.is_finite() && *snr >= 0.0), "{mapped:?}");
        }
        for method in METHODS.map(|name| name.parse().unwrap()) {
            let mut predictor = Predictor::new(method, antennas).unwrap();
            for mcs in schemes.iter().map(|&number| Mcs::new(number).unwrap()) {
                prop_assert!((0.0..=1.0).contains(&predictor.loss(mcs, &snrs)));
                predictor.record(mcs, &snrs);
            }
        }
    }
}

/// A half and then a quarter of the bits become certain. Nested, they leave half of the bits in
/// doubt. The recursion leaves 1/2 x 3/4 of them, which contradicts the paper's Theorem 1.
#[test]
fn the_recursion_overrates_short_rounds() {
    let rounds = [(0.0, 0.2), (1e3, 0.4), (1e3, 0.8)].map(|(snr, rate)| Aggregate::new(snr, rate));
    assert!(is_close((-Aggregate::exact(&rounds).snr).exp(), 0.5));
    assert!(is_close((-recursion(&rounds)).exp(), 0.375));
}

#[test]
fn kappa_esm_agrees_with_a_count_over_the_constellation() {
    for modulation in MODULATIONS {
        let (bits, snr) = (modulation.bits_per_point(), 7.0);
        let bound = |index: usize| {
            let (label, bit) = (index / bits, index % bits);
            let rivals = (0..1 << bits).filter(|other| (other ^ label) >> bit & 1 == 1);
            let distances =
                rivals.map(|other| (modulation.point(other) - modulation.point(label)).norm_sqr());
            f64::from(-snr * distances.fold(f32::MAX, f32::min) / 4.0).exp()
        };
        let mean = (0..bits << bits).map(bound).sum::<f64>() / (bits << bits) as f64;
        assert!((kappa_esm(modulation, &[snr]) + mean.ln()).abs() < 1e-5, "{modulation:?}");
    }
}

/// BPSK carries half a bit at an Eb/N0 of 0.187 dB, as does a channel that erases every other bit.
#[test]
fn the_baselines_have_their_known_values() {
    assert!((to_db(miesm(Bpsk, &[0.0, 1e4])) - (0.187 - 3.010)).abs() < 0.01);
    assert!((to_db(miesm(Qpsk, &[0.0, 1e4])) - 0.187).abs() < 0.01);
    assert!((bit_information(Qam16, &[0.0, 1e4]) - 0.5).abs() < 1e-3);
    assert!(is_close(eesm(3.0, &[0.0, 1e4]), 3.0 * 2_f64.ln()));
    assert!(is_close(eesm(3.0, &[1e5; 3]), 1e5) && is_close(miesm(Qam64, &[1e5; 3]), 1e5));
}

#[test]
fn a_packet_that_is_never_delivered_still_costs_time() {
    assert!(is_close(expected_goodput([0.9, 1.0, 1.0], 2.0, 1.0, 0.0), 0.1 / (2.0 + 1.0 + 1.8)));
    assert!(is_close(expected_goodput([0.5, 0.0], 0.0, 1.0, 10.0), 1.0 / 6.5));
    assert_eq!(expected_goodput([], 0.0, 1.0, 0.0), 0.0);
}

/// Whether a packet decodes `margin_db` above the SNR at which its loss is predicted as one half.
fn decodes_at(predictor: &Predictor, antennas: usize, mcs: Mcs, margin_db: f64, seed: u64) -> bool {
    let gains = UrbanFading::new(antennas, 0.0, 0.0, seed).unwrap().channel(0, 0).sampled_snrs();
    let at = |db: f64| -> Vec<f32> { gains.iter().map(|gain| gain * from_db(db) as f32).collect() };
    let sweep: Vec<f64> = (-300..500).map(|step| f64::from(step) / 10.0).collect();
    let edge_db = sweep[sweep.partition_point(|&db| predictor.loss(mcs, &at(db)) > 0.5)];
    let mut round = Round::new(0, 0, seed);
    round.set_mcs(mcs);
    round.set_subchannels(antennas, at(edge_db + margin_db).into());
    let payload = Xoshiro256PlusPlus::seed_from_u64(!seed).random_iter::<bool>().map(u8::from);
    Link::default().send(&mut round, &payload.take(1032).collect::<Vec<u8>>()).unwrap();
    round.is_decoded
}

/// This fails if the decoder changes and the stored constants are not generated again.
#[test]
fn the_stored_constants_fit_the_decoder_to_a_decibel() {
    for (antennas, mcs) in [1, 4].into_iter().flat_map(|n| Mcs::all().map(move |mcs| (n, mcs))) {
        for method in [Method::AlphaEsm, Method::Eesm, Method::Miesm] {
            let predictor = Predictor::new(method, antennas).unwrap();
            let [below, above] = [-1.0, 1.0].map(|margin_db| {
                (0..9)
                    .filter(|&seed| decodes_at(&predictor, antennas, mcs, margin_db, seed))
                    .count()
            });
            assert!(below <= 4 && above >= 5, "{method}, {mcs:?}, {antennas}: {below}, {above}");
        }
    }
}

#[test]
fn only_alpha_esm_follows_the_channel_within_a_packet() {
    let choices = |method: Method| {
        let mut controller = GoAmc::new(method);
        [(0, 0, -60.0), (0, 1, 40.0), (1, 0, 40.0)].map(|(packet, number, snr_db)| {
            let mut round = Round::new(packet, number, 0);
            round.set_subchannels(1, [from_db(snr_db) as f32].into());
            controller.adapt(&mut round).unwrap().number()
        })
    };
    assert_eq!([choices(Method::Eesm), choices(Method::Miesm)], [[1, 1, 45]; 2]);
    assert!(matches!(choices(Method::AlphaEsm), [1, 2..=45, 45]));
}

/// Short rounds send the same few bits each time, so however strong, the second adds nothing.
#[test]
fn alpha_esm_expects_nothing_of_repeating_bits_that_are_certain() {
    let [long, short] = [4, 15].map(|number| Mcs::new(number).unwrap());
    let losses = |method: Method| {
        let mut predictor = Predictor::new(method, 1).unwrap();
        predictor.record(long, &[1e-3]);
        let first = predictor.loss(short, &[1e3]);
        predictor.record(short, &[1e3]);
        (first, predictor.loss(short, &[1e3]))
    };
    let ((first, second), (same, hopeful)) =
        (losses(Method::AlphaEsm), losses(Method::AlphaEsmRecursion));
    assert!(
        first > 0.0 && is_close(first, second) && is_close(first, same) && hopeful < first / 10.0
    );
}

#[test]
fn methods_are_read_as_they_are_written() {
    assert_eq!(METHODS.map(|name| name.parse::<Method>().unwrap().to_string()), METHODS);
    for name in ["h-eesm:0", "h-eesm:256", "h-eesm:1.5", "h-eesm:", "h-miesm:2"] {
        assert!(name.parse::<Method>().unwrap_err().to_string().contains("from 1 to 255"));
    }
}

#[test]
fn what_was_not_calibrated_is_refused() {
    assert!(
        Predictor::new(Method::AlphaEsm, 0).is_err() && Predictor::new(Method::Eesm, 9).is_err()
    );
    let mut round = Round::new(0, 0, 0);
    assert!(GoAmc::default().adapt(&mut round).unwrap_err().to_string().contains("no channel"));
    round.version = RedundancyVersion::Rv2;
    assert!(GoAmc::default().adapt(&mut round).unwrap_err().to_string().contains("version 0"));
}
