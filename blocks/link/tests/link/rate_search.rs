use airloom_link::rate_search::{
    Card, Decoding, Merging, Mode, Next, Objective, Prediction, Predictor, RateSearch, Settings,
    bit_error_rate,
};
use airloom_phy::Isa;
use airloom_phy::channel::{Impairments, Multipath, Noise, Paths, Profile};
use airloom_phy::modulation::{Demapper, Modulation};
use airloom_phy::ppdu::Rate;
use proptest::prelude::*;

/// The SNRs of one draw of ETSI channel A.
fn office(snr_db: f32, seed: u64) -> Vec<f32> {
    let mut air = Impairments::default();
    (air.paths, air.unit_gain) = (Paths::Rayleigh(Profile::EtsiA), true);
    let paths = Multipath::new(&air, seed).unwrap();
    let tones = Rate::Mbps6.numerology().data_subcarriers().iter();
    tones
        .map(|&tone| paths.response(f64::from(tone) / 64.0).norm_sqr() * 10_f32.powf(snr_db / 10.0))
        .collect()
}

fn search(change: impl FnOnce(&mut Settings)) -> RateSearch {
    let mut settings = Settings::default();
    change(&mut settings);
    RateSearch::new(settings)
}

#[test]
fn bit_error_rates_are_those_of_table_1() {
    // Each SNR makes the argument of Q equal 3.
    const Q_3: f64 = 1.349_898e-3;
    let table: [(Modulation, f64, &[f64]); 4] = [
        (Modulation::Bpsk, 4.5, &[1.0]),
        (Modulation::Qpsk, 9.0, &[1.0, 1.0]),
        (Modulation::Qam16, 45.0, &[0.5, 1.0, 0.5, 1.0]),
        (Modulation::Qam64, 189.0, &[0.25, 0.5, 1.0, 0.25, 0.5, 1.0]),
    ];
    for (modulation, snr, factors) in table {
        for (bit, factor) in factors.iter().enumerate() {
            assert!((bit_error_rate(modulation, bit, snr) / (factor * Q_3) - 1.0).abs() < 1e-4);
            assert!((bit_error_rate(modulation, bit, 0.0) - 0.5).abs() < 1e-9);
        }
    }
}

#[test]
fn bit_error_rates_are_those_of_real_points_at_a_low_snr() {
    let (mut noise, mut soft_bits) = (Noise::new(0.2, 1), Vec::new());
    let mut demapper = Demapper::new(Isa::default(), Modulation::Qam64, 64);
    // A high claimed SNR keeps the signs of small soft bits from being rounded away.
    demapper.set_snrs(&[1e4; 64]).unwrap();
    for _ in 0..1000 {
        let points: Vec<_> =
            (0..64).map(|label| Modulation::Qam64.point(label) + noise.sample()).collect();
        demapper.demap(&points, 1.0, &mut soft_bits).unwrap();
    }
    for bit in 0..6 {
        let wrong = soft_bits
            .chunks(6)
            .enumerate()
            .filter(|(index, point)| usize::from(point[bit].bit()) != (index % 64) >> bit & 1);
        assert!(
            (wrong.count() as f64 / 64_000.0 - bit_error_rate(Modulation::Qam64, bit, 5.0)).abs()
                < 0.007
        );
    }
}

#[test]
fn the_delivery_table_rises_with_snr_and_falls_with_length() {
    for (decoding, mode) in [Decoding::Hard, Decoding::Soft]
        .into_iter()
        .flat_map(|d| Mode::all(1).map(move |mode| (d, mode)))
    {
        let search = search(|settings| settings.decoding = decoding);
        let at =
            |db: f32, bytes: usize| search.evidence(mode, &[10_f32.powf(db / 10.0); 48], bytes);
        let curve: Vec<_> = (-20..=60).map(|step| at(step as f32 / 2.0, 1000).delivery()).collect();
        assert!(curve.is_sorted() && curve[0] < 1e-9 && curve[80] > 0.999, "{mode}: {curve:?}");
        assert!(
            (-10..=30).all(|db| at(db as f32, 25).delivery() >= at(db as f32, 4000).delivery())
        );
        assert!((at(7.0, 1000).effective_snr_db() - 7.0).abs() < 0.01);
    }
}

#[test]
fn the_pruned_search_is_within_2_percent_of_the_exhaustive_one() {
    let mut worst: f64 = 1.0;
    for seed in 0..1200 {
        let (decoding, bytes) = (
            [Decoding::Hard, Decoding::Soft][seed as usize % 2],
            [200, 1500, 4000][seed as usize % 3],
        );
        let cost = |beam: Option<usize>| {
            let search = search(|s| (s.decoding, s.beam) = (decoding, beam));
            search.first(&[office(4.0 + seed as f32 / 60.0, seed)], bytes).cost
        };
        let excess = cost(Some(4)) / cost(None);
        assert!(excess >= 1.0);
        worst = worst.max(excess);
    }
    println!("at worst {:.2} % more", 100.0 * (worst - 1.0));
    assert!(worst < 1.02, "{worst}");
}

#[test]
fn saving_the_receiver_s_energy_takes_fewer_streams_than_saving_time() {
    let forecast = [vec![1e4; 48], vec![1e4; 96], vec![1e4; 144]];
    let streams = |objective: Objective| {
        search(|s| s.objective = objective).first(&forecast, 1500).mode.streams()
    };
    assert_eq!((streams(Objective::Time), streams(Objective::ReceiverEnergy(Card::Intel))), (3, 1));
}

#[test]
fn adding_beats_replacing_and_a_wreck_is_sent_afresh() {
    let (mode, snrs) = (Mode::new(Rate::Mbps24, 1).unwrap(), office(8.0, 3));
    let delivery = |merging: Merging| {
        let search = search(|settings| settings.merging = merging);
        let mut evidence = search.evidence(mode, &snrs, 1000);
        search.add(&mut evidence, &[true; 48], mode, &snrs);
        evidence.effective_snr_db()
    };
    assert!(delivery(Merging::Add) > delivery(Merging::Replace) + 2.5);

    let search = RateSearch::default();
    let wreck = search.evidence(Mode::new(Rate::Mbps6, 1).unwrap(), &[1e-3; 48], 4000);
    assert_eq!(
        search.next(&wreck, &[vec![1e3; 48]]),
        Next::Whole(Mode::new(Rate::Mbps54, 1).unwrap())
    );
}

#[test]
fn each_prediction_is_best_where_it_should_be() {
    let errors = |amplitude: fn(usize) -> f32| {
        [Prediction::Last, Prediction::Ewma, Prediction::HoltWinters].map(|prediction| {
            let mut predictor = Predictor::new(prediction);
            (0..30).for_each(|step| predictor.observe(&[amplitude(step).powi(2)]));
            (predictor.forecast()[0].sqrt() - amplitude(30)).abs()
        })
    };
    let [last, ewma, holt] = errors(|step| 1.0 + step as f32);
    assert!(holt < 0.01 && (last - 1.0).abs() < 1e-4 && ewma > last);
    let [last, ewma, holt] = errors(|step| 10.0 + (step % 2) as f32);
    assert!(ewma < last.min(holt));
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn any_snrs_give_a_request_that_can_be_met(
        snrs in prop::collection::vec(prop_oneof![1 => prop::num::f32::ANY, 6 => 0_f32..100.0], 48),
        bytes in 1_usize..4096,
    ) {
        let (search, forecast) = (RateSearch::default(), [snrs]);
        let evidence = search.evidence(search.first(&forecast, bytes).mode, &forecast[0], bytes);
        prop_assert!((0.0..=1.0).contains(&evidence.delivery()));
        if let Next::Partial { subcarriers, .. } = search.next(&evidence, &forecast) {
            prop_assert!(subcarriers.len() == 48 && subcarriers.contains(&true));
        }
    }
}
