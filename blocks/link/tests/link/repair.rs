//! Repair by the FCS.

use airloom_link::ampdu;
use airloom_link::mac::Data;
use airloom_link::partial::{Collector, Request, retransmission};
use airloom_link::receiver::{Event, Frame, Receiver, Settings};
use airloom_link::repair::Repairer;
use airloom_phy::channel::{Channel, Impairments};
use airloom_phy::coding::{CodeRate, ScramblerSeed, encode};
use airloom_phy::gratis::{GroupRate, Layer, Mode};
use airloom_phy::ppdu::{GuardInterval, Header, Mcs, Rate};
use airloom_phy::rx::{self, Decode, Descramble, Received};
use airloom_phy::tx::{Scramble, Transmitter, TxVector};
use airloom_phy::{Complex32, Llr, Stage};
use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{A, B, seeded};

const MCS3: Rate = Rate::Ht(Mcs::Mcs3, GuardInterval::Long);

fn data(sequence: u16, retry: bool, len: usize) -> Vec<u8> {
    let (mut data, mut body) = (Data::new(A, B, A), vec![0; len - 28]);
    (data.sequence, data.retry) = (sequence, retry);
    Xoshiro256PlusPlus::seed_from_u64(sequence.into()).fill(&mut body[..]);
    data.build(&body)
}

fn vector(header: Header, seed: u16) -> TxVector {
    TxVector::from(header).with_seed(ScramblerSeed::new((seed % 127) as u8 + 1).unwrap())
}

fn waveform(vector: &TxVector, psdu: &[u8]) -> Vec<Complex32> {
    let mut sent = vec![Complex32::ZERO; 300];
    Transmitter::default().transmit(vector, psdu, &mut sent).unwrap();
    sent
}

fn in_noise(sent: &[Complex32], snr_db: f64, seed: u64) -> Vec<Complex32> {
    let mut air = Impairments::default();
    air.snr_db = Some(snr_db);
    Channel::new(&air, seed).unwrap().apply(sent)
}

fn hear(vector: &TxVector, psdu: &[u8], snr_db: f64, seed: u64) -> Received {
    let heard = in_noise(&waveform(vector, psdu), snr_db, seed);
    rx::Receiver::default().receive(&heard).unwrap().remove(0)
}

/// The frames in `heard` without repair and with it. All are among those `sent`, none is lost to
/// repair, and each new one is marked.
fn without_and_with(
    mut settings: Settings,
    heard: &[Complex32],
    sent: &[Vec<u8>],
) -> [Vec<Frame>; 2] {
    let [plain, all] = [false, true].map(|repairs| {
        settings.repairs = repairs;
        Receiver::new(&settings).receive(heard).unwrap()
    });
    let is_in = |frames: &[Frame], frame: &Frame| frames.iter().any(|it| it.data == frame.data);
    assert!(all.iter().all(|frame| sent.contains(&frame.data)));
    assert!(plain.iter().all(|frame| !frame.repaired && is_in(&all, frame)));
    assert!(all.iter().all(|frame| frame.repaired != is_in(&plain, frame)));
    [plain, all]
}

/// A clean reception of `psdu`, but for soft bits that just favour the path on which the `wrong`
/// bits of the DATA field are flipped.
fn misled(header: Header, psdu: &[u8], wrong: &[usize]) -> Received {
    let (mut vector, mut bits) = (vector(header, 5), Vec::new());
    let mut heard = hear(&vector, psdu, 30.0, 1);
    Scramble::default().process(&mut vector, psdu, &mut bits).unwrap();
    let (mut sent, mut other) = (Vec::new(), Vec::new());
    encode(&bits, &mut sent);
    wrong.iter().for_each(|&bit| bits[bit] ^= 1);
    encode(&bits, &mut other);
    for ((soft_bit, sent), other) in heard.soft_bits.iter_mut().zip(sent).zip(other) {
        let nats = if sent == other { 8.0 } else { 0.25 };
        *soft_bit = Llr::from_nats(if other == 0 { nats } else { -nats });
    }
    let mut scrambled = Vec::new();
    Decode::default().process(&mut heard.reception, &heard.soft_bits, &mut scrambled).unwrap();
    Descramble.run(&mut heard.reception, &scrambled, &mut heard.psdu).unwrap();
    assert!(heard.psdu != psdu);
    heard
}

fn offer(repairer: &mut Repairer, heard: &mut Received) -> bool {
    repairer.offer(&mut heard.reception, &heard.soft_bits, &mut heard.psdu)
}

#[test]
fn frames_a_decibel_below_the_edge_are_repaired() {
    for (rate, snr_db) in [(Rate::Mbps6, -1.0), (Rate::Mbps54, 16.2), (MCS3, 7.6)] {
        let frames = Vec::from_iter((0..40).map(|n| data(n, false, 1000)));
        let header = Header::new(rate, 1000).unwrap();
        let sent = (0..).zip(&frames).flat_map(|(n, frame)| waveform(&vector(header, n), frame));
        let heard = in_noise(&Vec::from_iter(sent), snr_db, 1);
        let [plain, all] =
            without_and_with(Settings::default(), &heard, &frames).map(|it| it.len());
        assert!(plain < 28 && all >= 36, "{plain} and {all} at {rate:?}");
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn an_error_anywhere_is_repaired(bit in prop_oneof![0..7_usize, 16..816_usize]) {
        let frame = data(1, false, 100);
        let header = Header::new(Rate::Mbps6, 100).unwrap();
        let mut heard = misled(header, &frame, &[bit]);
        prop_assert!(offer(&mut Repairer::default(), &mut heard));
        prop_assert_eq!(heard.psdu, frame);
        prop_assert_eq!(heard.reception.repaired(), [0]);
        prop_assert_eq!(heard.reception.scrambler_seed().map(ScramblerSeed::get), Some(6));
    }

    /// Each member has 41 bytes, and so with its delimiter and padding 384 bits.
    #[test]
    fn errors_in_members_and_delimiters_are_repaired(places in [16..32_usize, 0..360_usize, 0..360_usize]) {
        let members = [0, 1, 2, 3].map(|n| data(n, false, 41));
        let psdu = ampdu::aggregate(&members).unwrap();
        let wrong = [16 + places[0], 16 + 384 + places[1], 16 + 3 * 384 + places[2]];
        let mut heard = misled(Header::aggregate(MCS3, psdu.len()).unwrap(), &psdu, &wrong);
        let was_good = Vec::from_iter(
            ampdu::subframes(&heard.psdu).filter(|it| it.fcs_ok).map(|it| it.offset),
        );
        prop_assert!(offer(&mut Repairer::default(), &mut heard));
        prop_assert!(ampdu::subframes(&heard.psdu).map(|it| it.mpdu).eq(&members));
        let mut all = [&was_good[..], heard.reception.repaired()].concat();
        all.sort_unstable();
        prop_assert_eq!(all, [4, 52, 100, 148]);
    }

    #[test]
    fn soft_bits_that_do_not_fit_change_nothing(
        is_aggregated: bool,
        len in 0..3200_usize,
        psdu_len in 0..200_usize,
        reach in 0.1..40_f32,
    ) {
        let psdu = ampdu::aggregate([0, 1].map(|n| data(n, false, 90))).unwrap();
        let header = if is_aggregated { Header::aggregate } else { Header::new };
        let mut heard = hear(&vector(header(MCS3, psdu.len()).unwrap(), 1), &psdu, 30.0, 1);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(len as u64);
        let noise = (0..len).map(|_| Llr::from_nats(random.random_range(-reach..reach)));
        heard.soft_bits = noise.collect();
        heard.psdu[20..180].fill(0);
        heard.psdu.truncate(psdu_len);
        let before = heard.psdu.clone();
        prop_assert!(!offer(&mut Repairer::default(), &mut heard));
        prop_assert_eq!(heard.psdu, before);
    }
}

#[test]
fn a_wrong_seed_costs_an_aggregate_nothing() {
    let psdu = ampdu::aggregate([0, 1].map(|n| data(n, false, 40))).unwrap();
    let mut heard = misled(Header::aggregate(MCS3, psdu.len()).unwrap(), &psdu, &[2, 500]);
    assert!(offer(&mut Repairer::default(), &mut heard));
    assert_eq!((heard.psdu, heard.reception.repaired()), (psdu, &[4, 48][..]));
}

#[test]
fn the_members_of_a_long_aggregate_are_repaired_even_if_it_is_cut() {
    let members = Vec::from_iter((0..16).map(|n| data(n, false, 1000 + usize::from(n))));
    let psdu = ampdu::aggregate(&members).unwrap();
    let sent = waveform(&vector(Header::aggregate(MCS3, psdu.len()).unwrap(), 3), &psdu);
    for (len, whole) in [(sent.len(), 16), (sent.len() * 4 / 5, 12)] {
        let heard = &in_noise(&sent, 7.5, 2)[..len];
        let [plain, all] =
            without_and_with(Settings::default(), heard, &members).map(|it| it.len());
        assert!(plain + 3 < whole && all + 1 >= whole, "{plain} and {all} of {whole}");
    }
}

#[test]
fn sums_of_retries_are_repaired() {
    let header = Header::new(Rate::Mbps24, 1000).unwrap();
    let frames = Vec::from_iter((0..60).map(|n| data(n / 2, n % 2 == 1, 1000)));
    let sent = (0..).zip(&frames).flat_map(|(n, frame)| waveform(&vector(header, n), frame));
    let heard = in_noise(&Vec::from_iter(sent), 3.9, 1);
    let [plain, all] = without_and_with(Settings::default(), &heard, &frames);
    assert!(all.iter().all(|frame| frame.reception.copies() == 2));
    assert!(plain.len() < 20 && all.len() >= 26, "{} and {}", plain.len(), all.len());
}

#[test]
fn frames_with_their_partial_retransmissions_are_repaired() {
    let (frame, mut delivered) = (data(1, false, 1000), [0; 2]);
    let first = TxVector::new(Rate::Mbps54, 1000).unwrap();
    let mut request = Request::from_bytes([0xE8, 3, 0x5D, 0x10, 0, 0, 0, 0, 0, 0]).unwrap();
    (request.round, request.rate, request.subcarriers) = (1, Rate::Mbps54, 0x1111_1111_1111);
    let (second, bits) = retransmission(&first, &frame, &request).unwrap();
    for (seed, repairs) in (0..20).flat_map(|seed| [(seed, false), (seed, true)]) {
        let (mut collector, mut repairer) = (Collector::default(), Repairer::default());
        collector.set_repair(repairs);
        let mut heard = hear(&first, &frame, 14.8, seed);
        collector.offer(&mut heard.reception, &heard.soft_bits, &mut heard.psdu);
        collector.expect(heard.reception.sample(), &request);

        // The part is no codeword, and must reach the collector as it is.
        let mut part = hear(&second, &bits, 14.8, 100 + seed);
        assert!(!offer(&mut repairer, &mut part));
        assert_eq!(repairer.candidates(), 0);
        assert!(collector.offer(&mut part.reception, &part.soft_bits, &mut part.psdu));
        assert!(part.reception.repaired().is_empty() || (repairs && part.psdu == frame));
        delivered[usize::from(repairs)] += u32::from(part.psdu == frame);
    }
    assert!(delivered[1] >= delivered[0] + 5, "{delivered:?}");
}

/// A legacy receiver sees the base layer with a SERVICE that is not zero.
#[test]
fn both_layers_of_gratis_are_repaired() {
    let mode = Mode::new(GroupRate::Gr1, CodeRate::Half, CodeRate::Half).unwrap();
    let (frames, mut sent) = (Vec::from_iter((0..40).map(|n| data(n, false, 600))), Vec::new());
    for pair in frames.chunks(2) {
        let vectors = mode.vectors([600; 2], ScramblerSeed::default()).unwrap();
        sent.extend([Complex32::ZERO; 300]);
        Transmitter::default().transmit_layers(&vectors, [&pair[0], &pair[1]], &mut sent).unwrap();
    }
    for (reads_layers, layer) in [(true, Layer::Base), (true, Layer::Upper), (false, Layer::Base)] {
        let mut settings = Settings::default();
        (settings.combining, settings.reads_layers) = (None, reads_layers);
        let repaired = |snr_db: i32| {
            let heard = in_noise(&sent, snr_db.into(), 1);
            let [_, all] = without_and_with(settings.clone(), &heard, &frames);
            all.iter().filter(|it| it.repaired && it.reception.layer() == layer).count()
        };
        let most = (-2..12).map(repaired).max().unwrap();
        assert!(most >= 5, "{most} of {layer:?}, {reads_layers}");
    }
}

#[test]
fn hopeless_frames_and_a_senders_wrong_fcs_get_no_candidates() {
    let (header, mut repairer) = (Header::new(Rate::Mbps54, 1000).unwrap(), Repairer::default());
    for n in 0..20 {
        let mut frame = data(n, false, 1000);
        assert!(!offer(&mut repairer, &mut hear(&vector(header, n), &frame, 14.0, n.into())));
        frame[500] ^= 1;
        assert!(!offer(&mut repairer, &mut hear(&vector(header, n), &frame, 22.0, n.into())));
    }
    assert_eq!(repairer.candidates(), 0);
}

/// Weak frames that were sent with a wrong FCS look as if they could be repaired, and never can.
#[test]
fn candidates_are_bounded_by_repairs_whatever_the_soft_bits_claim() {
    let (header, mut repairer) = (Header::new(Rate::Mbps54, 1000).unwrap(), Repairer::default());
    for n in 0..100 {
        let mut frame = data(n, false, 1000);
        frame[996..].fill(0);
        assert!(!offer(&mut repairer, &mut hear(&vector(header, n), &frame, 16.1, n.into())));
    }
    assert!((4096..=4096 + 100).contains(&repairer.candidates()), "{}", repairer.candidates());

    let mut is_delivered = |n: u16| {
        let frame = data(n, false, 1000);
        let mut heard = hear(&vector(header, n), &frame, 16.3, n.into());
        offer(&mut repairer, &mut heard);
        heard.psdu == frame
    };
    let delivered = (0..60).filter(|&n| is_delivered(n)).count();
    assert!(delivered >= 52, "{delivered}");
}

#[test]
fn searches_that_find_nothing_are_limited_by_the_time_between_frames() {
    let header = Header::new(Rate::Mbps54, 1500).unwrap();
    let repaired = |gap: usize| {
        let (mut settings, mut sent) = (Settings::default(), Vec::new());
        settings.combining = None;
        for n in 0..800 {
            sent.extend(waveform(&vector(header, n), &data(n, false, 1500)));
        }
        // The same samples either way, with more time between the frames.
        let heard = in_noise(&sent, 15.4, 1);
        let (mut receiver, mut events) = (Receiver::new(&settings), Vec::new());
        for (n, frame) in heard.chunks(sent.len() / 800).enumerate() {
            receiver.resume(Default::default(), (n * (frame.len() + gap)) as u64);
            receiver.process(frame, &mut events).unwrap();
            receiver.finish(&mut events).unwrap();
        }
        events.iter().filter(|event| matches!(event, Event::Frame(it) if it.repaired)).count()
    };
    let (full, sparse) = (repaired(0), repaired(20_000));
    assert!(sparse / 2 < full && full < sparse, "{full} and {sparse}");
}
