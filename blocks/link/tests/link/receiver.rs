//! The receiver with no runtime.

use airloom_link::ampdu;
use airloom_link::combine::Combiner;
use airloom_link::mac::Data;
use airloom_link::receiver::{Event, Receiver, Settings};
use airloom_phy::Complex32;
use airloom_phy::channel::{Channel, Impairments};
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::{GuardInterval, Header, Mcs, Rate};
use airloom_phy::rx::{self, DropReason, Origin};
use airloom_phy::tx::{Transmitter, TxVector};
use proptest::prelude::*;

use crate::{A, B, seeded};

const MCS3: Rate = Rate::Ht(Mcs::Mcs3, GuardInterval::Long);

fn data(sequence: u16, retry: bool, len: usize) -> Vec<u8> {
    let mut data = Data::new(A, B, A);
    (data.sequence, data.retry) = (sequence, retry);
    data.build(&Vec::from_iter((0..len).map(|n| (n * n / 7) as u8)))
}

/// A frame in noise, with a gap after it.
fn on_air(header: Header, psdu: &[u8], snr_db: f64, seed: u8) -> Vec<Complex32> {
    let (mut sent, mut air) = (Vec::new(), Impairments::default());
    let vector = TxVector::from(header).with_seed(ScramblerSeed::new(seed).unwrap());
    Transmitter::default().transmit(&vector, psdu, &mut sent).unwrap();
    sent.extend([Complex32::ZERO; 500]);
    air.snr_db = Some(snr_db);
    Channel::new(&air, seed.into()).unwrap().apply(&sent)
}

/// A frame and its retry, each too weak alone.
fn weak_copies() -> [Vec<Complex32>; 2] {
    [(false, 3), (true, 4)].map(|(retry, seed)| {
        let psdu = data(4, retry, 1000);
        on_air(Header::new(Rate::Mbps54, psdu.len()).unwrap(), &psdu, 14.5, seed)
    })
}

/// An A-MPDU whose second member is damaged, a frame and its retry, and a frame that is cut.
fn scene() -> Vec<Complex32> {
    let mut psdu = ampdu::aggregate([1, 2, 3].map(|sequence| data(sequence, false, 60))).unwrap();
    psdu[130] ^= 1;
    let aggregate = on_air(Header::aggregate(MCS3, psdu.len()).unwrap(), &psdu, 25.0, 1);
    let last = data(5, false, 300);
    let cut = on_air(Header::new(Rate::Mbps6, last.len()).unwrap(), &last, 25.0, 2);
    [aggregate, weak_copies().concat(), cut[..2000].to_vec()].concat()
}

/// The sequence number and the copies of each frame, or the reason of each loss.
fn summary(events: &[Event]) -> Vec<Result<(u8, usize), DropReason>> {
    let entry = |event: &Event| match event {
        Event::Frame(frame) => Ok((frame.data[22] >> 4, frame.reception.copies())),
        Event::Loss(dropped) => Err(dropped.reason),
        _ => unreachable!(),
    };
    events.iter().map(entry).collect()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_stream_gives_its_frames_and_losses_in_pieces_of_any_size(piece in 1..6000_usize) {
        let (mut receiver, mut events) = (Receiver::default(), Vec::new());
        for samples in scene().chunks(piece) {
            receiver.process(samples, &mut events).unwrap();
        }
        receiver.finish(&mut events).unwrap();
        let (bad, cut) = (Err(DropReason::BadFcs), Err(DropReason::Cut));
        prop_assert_eq!(summary(&events), [Ok((1, 1)), bad, Ok((3, 1)), bad, Ok((4, 2)), cut]);
    }
}

#[test]
fn settings_turn_combining_off_and_bad_frames_on() {
    let mut settings = Settings::default();
    (settings.combining, settings.passes_bad_frames) = (None, true);
    let frames = Receiver::new(&settings).receive(&scene()).unwrap();
    let verdicts = Vec::from_iter(frames.iter().map(|frame| frame.fcs_ok));
    assert_eq!(verdicts, [true, false, true, false, false, false]);
    let places = Vec::from_iter(frames.iter().filter_map(|frame| Some(frame.member?.index)));
    assert_eq!(places, [0, 1, 2]);
}

#[test]
fn a_retry_is_combined_across_a_gap_but_not_across_a_restart() {
    let [first, retry] = weak_copies();
    for (begin, last) in [
        (Receiver::resume as fn(&mut Receiver, Origin, u64), Ok((4, 2))),
        (Receiver::restart, Err(DropReason::BadFcs)),
    ] {
        let (mut receiver, mut events) = (Receiver::default(), Vec::new());
        for (first_sample, samples) in [(0, &first), (20_000, &retry)] {
            begin(&mut receiver, Origin::default(), first_sample);
            receiver.process(samples, &mut events).unwrap();
            receiver.finish(&mut events).unwrap();
        }
        assert_eq!(summary(&events), [Err(DropReason::BadFcs), last]);
    }
}

#[test]
fn headers_with_little_or_no_body_cost_what_their_samples_do() {
    let mcs7 = Rate::Ht(Mcs::Mcs7, GuardInterval::Long);
    for (rate, length) in [(Rate::Mbps6, 4095), (Rate::Mbps54, 4095), (mcs7, 40_000)] {
        let header = Header::new(rate, length).unwrap();
        let whole = on_air(header, &vec![7; length], 30.0, 1);
        let bare = [&whole[..header.preamble_len()], &[Complex32::ZERO; 160]].concat().repeat(20);
        let decoded = rx::Receiver::default().receive(&bare).unwrap();
        assert!(decoded.is_empty(), "{rate:?}: the silence after a header was decoded");

        let flood = whole[..header.preamble_len() + 160].repeat(20);
        let (mut combiner, mut soft_bits) = (Combiner::default(), 0);
        for mut copy in rx::Receiver::default().receive(&flood).unwrap() {
            combiner.offer(&mut copy.reception, &copy.soft_bits, &mut copy.psdu);
            soft_bits += copy.soft_bits.len();
        }
        assert!((1..4 * flood.len()).contains(&soft_bits), "{rate:?}: {soft_bits}");
        assert_eq!(combiner.stored_bytes(), 0, "{rate:?}");
    }
}
