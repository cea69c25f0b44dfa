//! The recovery of frames that collided.

mod air;
mod recordings;
mod streaming;

use airloom_link::ampdu;
use airloom_phy::Complex32;
use airloom_phy::coding::{CodeRate, ScramblerSeed};
use airloom_phy::gratis::{GroupRate, Mode};
use airloom_phy::ppdu::{GuardInterval, Header, Mcs, Rate};
use airloom_phy::rx::DropReason;
use airloom_phy::tx::Transmitter;
use rand::Rng;

use self::air::{Air, assert_frames, events, receive, summary};

const MCS1: Rate = Rate::Ht(Mcs::Mcs1, GuardInterval::Short);
const MCS2: Rate = Rate::Ht(Mcs::Mcs2, GuardInterval::Long);

/// A frame at 38 dB from sample 3000 to about 12,400, and one at 24 dB that lasts 5000 samples.
fn pair(seed: u64, weak_start: usize) -> (Vec<Complex32>, Vec<u8>, Vec<u8>) {
    let mut air = Air::new(seed);
    let strong = air.send(3000, 38.0, Rate::Mbps12, 670);
    let weak = air.send(weak_start, 24.0, Rate::Mbps18, 510);
    (air.heard(), strong, weak)
}

#[test]
fn the_weaker_frame_takes_the_place_of_its_loss_wherever_it_starts() {
    for weak_start in [500, 2500, 2650, 2800, 2950, 3020, 3200, 5000, 9000, 12_000] {
        println!("from {weak_start}");
        let (heard, strong, weak) = pair(weak_start as u64, weak_start);
        let mut expected = [(&strong[..], false), (&weak[..], true)];
        expected.rotate_left(usize::from(weak_start < 3000));
        assert_frames(&heard, &expected);
        let plain = summary(&events(&heard, usize::MAX, false));
        assert_eq!(Vec::from_iter(plain.into_iter().flatten()), [(strong, false)]);
    }
}

#[test]
fn the_receivers_faults_do_not_matter() {
    let faults: [fn(Complex32) -> Complex32; 5] = [
        |sample| sample + Complex32::new(0.4, -0.2),
        |sample| Complex32::new(sample.im, sample.re),
        |sample| sample + 0.04 * sample.conj(),
        |sample| sample * 1e9,
        |sample| sample * 1e-7,
    ];
    for (index, fault) in faults.into_iter().enumerate() {
        println!("fault {index}");
        let (heard, strong, weak) = pair(index as u64, 1000);
        let heard = Vec::from_iter(heard.into_iter().map(fault));
        assert_frames(&heard, &[(&weak, true), (&strong, false)]);
    }
}

#[test]
fn the_stronger_senders_phase_noise_is_followed() {
    let mut air = Air::new(1);
    let strong = air.mpdu(1000);
    let mut sent = air.waveform(Header::new(Rate::Mbps12, strong.len()).unwrap(), &strong);
    // A random walk of 0.04 radians a symbol.
    let mut phase = 0.0;
    for sample in &mut sent {
        phase += air.random.random_range(-0.008..0.008);
        *sample *= Complex32::cis(phase);
    }
    air.add(500, 40.0, &sent);
    let weak = air.send(3000, 24.0, Rate::Mbps12, 700);
    assert_frames(&air.heard(), &[(&strong, false), (&weak, true)]);
}

#[test]
fn the_longest_frames_collide_too() {
    let mut air = Air::new(2);
    let strong = air.send(500, 38.0, Rate::Mbps6, 4095);
    let weak = air.send(100_000, 22.0, Rate::Mbps6, 4095);
    assert_frames(&air.heard(), &[(&strong, false), (&weak, true)]);
}

#[test]
fn a_frame_is_freed_from_two_others_in_a_row_or_on_top_of_each_other() {
    let mut air = Air::new(3);
    let weak = air.send(500, 22.0, Rate::Mbps12, 1000);
    let data = air.send(2000, 40.0, Rate::Mbps24, 600);
    let ack = air.send(6900, 34.0, Rate::Mbps6, 14);
    assert_frames(&air.heard(), &[(&weak, true), (&data, false), (&ack, false)]);

    let mut air = Air::new(4);
    let strong = air.send(500, 39.0, Rate::Mbps6, 400);
    let middle = air.send(2500, 29.0, Rate::Mbps6, 400);
    let weak = air.send(4500, 19.0, Rate::Mbps6, 400);
    assert_frames(&air.heard(), &[(&strong, false), (&middle, true), (&weak, true)]);
}

#[test]
fn a_weaker_frame_that_is_beyond_help_is_counted_once() {
    for weak_start in [500, 4000] {
        let mut air = Air::new(5);
        let strong = air.send(2000, 30.0, Rate::Mbps6, 300);
        air.send(weak_start, 12.0, Rate::Mbps54, 1500);
        let (frames, losses): (Vec<_>, Vec<_>) =
            receive(&air.heard()).into_iter().partition(Result::is_ok);
        assert_eq!(frames, [Ok((strong, false))]);
        assert!(matches!(losses[..], [Err(DropReason::BadFcs | DropReason::Interrupted)]));
    }
}

/// Sends an A-MPDU of four frames, of which the `damaged` one has a wrong byte.
fn aggregate(air: &mut Air, start: usize, snr_db: f64, damaged: Option<usize>) -> [Vec<u8>; 4] {
    let mpdus = [(); 4].map(|()| air.mpdu(200));
    let mut psdu = ampdu::aggregate(&mpdus).unwrap();
    damaged.inspect(|index| psdu[204 * index + 50] ^= 1);
    let sent = air.waveform(Header::aggregate(MCS2, psdu.len()).unwrap(), &psdu);
    air.add(start, snr_db, &sent);
    mpdus
}

#[test]
fn each_frame_of_an_aggregate_comes_out_once() {
    let mut air = Air::new(6);
    let weak = aggregate(&mut air, 500, 24.0, None);
    let strong = air.send(4500, 38.0, MCS1, 500);
    let mut expected = Vec::from_iter(weak.iter().map(|mpdu| (&mpdu[..], true)));
    expected.push((&strong, false));
    assert_frames(&air.heard(), &expected);

    let mut air = Air::new(7);
    let [a, b, _, d] = aggregate(&mut air, 500, 40.0, Some(2)).map(|mpdu| Ok((mpdu, false)));
    let weak = Ok((air.send(2000, 22.0, MCS1, 300), true));
    assert!(receive(&air.heard()) == [a, b, Err(DropReason::BadFcs), d, weak]);
}

#[test]
fn both_layers_of_a_frame_are_subtracted_and_recovered() {
    let mode = Mode::new(GroupRate::Gr1, CodeRate::Half, CodeRate::Half).unwrap();
    for (layered_snr_db, other_snr_db) in [(42.0, 20.0), (26.0, 40.0)] {
        let mut air = Air::new(8);
        let (base, upper, mut sent) = (air.mpdu(300), air.mpdu(200), Vec::new());
        let vectors = mode.vectors([base.len(), upper.len()], ScramblerSeed::default()).unwrap();
        Transmitter::default().transmit_layers(&vectors, [&base, &upper], &mut sent).unwrap();
        air.add(500, layered_snr_db, &sent);
        let other = air.send(1500, other_snr_db, Rate::Mbps6, 200);
        let is_under = layered_snr_db < other_snr_db;
        assert_frames(&air.heard(), &[(&base, is_under), (&upper, is_under), (&other, !is_under)]);
    }
}
