//! The choices at both ends of a multicast.

mod adapter;

use airloom_link::multicast::{
    Economise, Listener, MAX_PSNR_DB, Planner, bitrate_mbps, energy_j, expected_bit_errors,
    expected_psnr_db, frame_bytes, psnr_db, squared_error,
};
use airloom_phy::channel::Profile::JtcOfficeB;
use airloom_phy::modulation::Modulation::{self, Qam16, Qam64, Qpsk};
use airloom_phy::multicast::ack::Quality;
use airloom_phy::multicast::{
    ChannelState, Client, Effort, Format, Header, Reception, Scheme, Sender,
};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// `shape` is the antennas, streams and blocks.
fn format(scheme: Scheme, shape: [usize; 3], modulation: Modulation) -> Format {
    Format::new(scheme, shape[0], shape[1], shape[2], modulation).unwrap()
}

/// A full frame of random samples to a client that knows its channel, and may `choose` its effort.
/// It gives the reception and the mean squared error.
fn send(
    format: Format,
    antennas: usize,
    snr_db: f64,
    seed: u64,
    choose: impl Fn(&mut Reception),
) -> (Reception, f64) {
    let random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let payload: Vec<u8> = random.random_iter().take(frame_bytes(format)).collect();
    let (header, mut heard) = (Header::new(format, payload.len(), 0).unwrap(), Vec::new());
    let channel =
        ChannelState::draw(JtcOfficeB, format.antennas(), antennas, snr_db, seed).unwrap();
    let (mut sender, mut client) = (Sender::default(), Client::default());
    let blocks = sender.blocks(header, &payload).unwrap();
    let mut reception = channel.carry(header, blocks, !seed, &mut heard).unwrap();
    choose(&mut reception);
    let error = squared_error(&payload, client.decode(&mut reception, &heard).unwrap());
    (reception, error as f64 / payload.len() as f64)
}

#[test]
fn a_bit_rate_counts_the_preamble_and_the_training() {
    // Of the 250 symbols of a millisecond, the preamble takes 9 and the training 2.
    let plain = format(Scheme::Wifi, [1, 1, 1], Qam64);
    assert_eq!(frame_bytes(plain), 239 * 39);
    assert!((bitrate_mbps(plain) - 239.0 * 0.312).abs() < 1e-9);
    // Two rounds of 8 leave 56 symbols for each block, and one over.
    let spread = format(Scheme::Mmse, [8, 4, 4], Qpsk);
    assert_eq!(frame_bytes(spread), 56 * 52);
    assert!((bitrate_mbps(spread) - 56.0 * 416.0 / 996.0).abs() < 1e-9);
    assert_eq!((squared_error(&[0, 9], &[255, 7]), psnr_db(0.0)), (65_029, MAX_PSNR_DB));
}

#[test]
fn the_expected_psnr_is_that_of_the_decoded_samples() {
    for (scheme, shape, modulation, antennas, snr_db, tolerance_db) in [
        (Scheme::Wifi, [2, 2, 3], Qpsk, 3, 6.0, 1.2),
        (Scheme::Procrustes, [4, 2, 2], Qam16, 3, 16.0, 1.2),
        (Scheme::Mmse, [8, 4, 4], Qpsk, 2, 8.0, 1.2),
        (Scheme::Mmse, [8, 2, 1], Qam64, 4, 20.0, 1.2),
        // The bound is on bits, whose errors here come in bursts within a sample.
        (Scheme::MmseCoded, [8, 8, 2], Qpsk, 8, 1.0, 3.0),
    ] {
        let (format, mut expected, mut measured) = (format(scheme, shape, modulation), 0.0, 0.0);
        for seed in 0..20 {
            let (reception, error) = send(format, antennas, snr_db, seed, |_| ());
            expected += expected_bit_errors(format, reception.snrs()) / 20.0;
            measured += error / 20.0;
        }
        let (expected, measured) = (expected_psnr_db(expected), psnr_db(measured));
        assert!((20.0..50.0).contains(&measured), "{scheme}: {measured}");
        assert!((expected - measured).abs() < tolerance_db, "{scheme}: {expected}, {measured}");
    }
}

#[test]
fn no_format_that_is_fast_enough_does_much_better_than_the_planned_one() {
    for (scheme, antennas, snr_db) in [(Scheme::Procrustes, 4, 9.0), (Scheme::Mmse, 2, 11.0)] {
        let measured_db = |format| {
            psnr_db(
                (100..112).map(|seed| send(format, antennas, snr_db, seed, |_| ()).1 / 12.0).sum(),
            )
        };
        let audience = [Listener::new(antennas, snr_db).unwrap()];
        let planned = Planner::new(scheme, JtcOfficeB).best(&audience, 40.0).unwrap().unwrap();
        let planned_db = measured_db(planned);
        assert!(bitrate_mbps(planned) >= 40.0 && planned_db < 50.0);
        let shapes = [1, 2, 3, 4, 8].map(|streams| [1, 2, 4].map(|blocks| [8, streams, blocks]));
        for shape in shapes.into_iter().flatten() {
            let others = [Qpsk, Qam16, Qam64].map(|modulation| format(scheme, shape, modulation));
            for other in
                others.into_iter().filter(|&other| (40.0..80.0).contains(&bitrate_mbps(other)))
            {
                assert!(measured_db(other) < planned_db + 2.0, "{other:?} against {planned:?}");
            }
        }
    }
}

#[test]
fn only_wifi_is_held_to_the_antennas_of_the_smallest_client() {
    let audience = [3, 8, 8, 8, 8].map(|antennas| Listener::new(antennas, 15.0).unwrap());
    let best = |scheme, mbps| Planner::new(scheme, JtcOfficeB).best(&audience, mbps).unwrap();
    let wifi = best(Scheme::Wifi, 20.0).unwrap();
    assert_eq!([wifi.antennas(), wifi.streams(), wifi.blocks()], [3, 3, 3]);
    assert_eq!(best(Scheme::Wifi, 250.0), None);
    assert!(best(Scheme::Procrustes, 250.0).unwrap().streams() > 3);
    assert!(Planner::new(Scheme::Wifi, JtcOfficeB).best(&[], 1.0).is_err());
    assert!(Listener::new(9, 0.0).is_err() && Listener::new(1, f64::NAN).is_err());
}

#[test]
fn energy_follows_the_power_model() {
    let limit = |reception: &mut Reception| reception.set_effort(Effort::new(2, 3).unwrap());
    let (reception, _) = send(format(Scheme::Mmse, [8, 4, 4], Qpsk), 5, 10.0, 1, limit);
    // Five antennas for 25 symbols of preamble and training, then two for three blocks of 56.
    let expected = 4e-6 * (25.0 * (0.05 + 5.0 * 0.0625) + 168.0 * (0.05 + 2.0 * 0.0625));
    assert!((energy_j(&reception) / expected - 1.0).abs() < 1e-9);
}

#[test]
fn a_client_takes_the_cheapest_effort_that_keeps_its_quality() {
    let format = format(Scheme::Mmse, [8, 4, 6], Qpsk);
    let save = |reception: &mut Reception| Economise::new(Quality::Good).choose(reception).unwrap();
    for (seed, snr_db) in (0..).zip([6.0, 10.0, 15.0, 25.0]) {
        let (mut reception, error) = send(format, 6, snr_db, seed, save);
        assert!(Quality::of(psnr_db(error)) >= Quality::Good, "{snr_db}: {error}");
        let least_j = energy_j(&reception);
        for (antennas, blocks) in (1..=6).flat_map(|n| (1..=6).map(move |blocks| (n, blocks))) {
            reception.set_effort(Effort::new(antennas, blocks).unwrap());
            let snrs = reception.channel().unwrap().snrs(format, reception.effort()).unwrap();
            let suffices = expected_psnr_db(expected_bit_errors(format, &snrs)) > 34.0;
            assert!(!suffices || energy_j(&reception) >= least_j, "{snr_db}: {antennas}, {blocks}");
        }
        assert!(least_j < 0.7 * energy_j(&reception), "{snr_db}");
    }
    assert_eq!(send(format, 6, -10.0, 1, save).0.effort(), Effort::new(6, 6).unwrap());
}
