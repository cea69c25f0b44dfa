use airloom_link::partial::{Collector, Layout, Request, retransmission, spread};
use airloom_link::rate_search::Mode;
use airloom_link::{fcs, mac};
use airloom_phy::Stage;
use airloom_phy::channel::{Channel, Impairments};
use airloom_phy::coding::encode;
use airloom_phy::ppdu::Rate;
use airloom_phy::rx::{Received, Receiver};
use airloom_phy::tx::{Encode, Interleave, Scramble, Transmitter, TxVector};
use proptest::prelude::*;

fn frame() -> Vec<u8> {
    mac::Data::new(crate::A, crate::B, crate::A).build(&[0x3C; 972])
}

fn request(round: u8, rate: Rate, subcarriers: u64) -> Request {
    let mut request = Request::from_bytes([0xE8, 3, 0x5D, 0x10, 0, 0, 0, 0, 0, 0]).unwrap();
    (request.round, request.rate, request.subcarriers) = (round, rate, subcarriers);
    request
}

fn hear(vector: &TxVector, data: &[u8], snr_db: f64, seed: u64) -> Received {
    let (mut air, mut sent) = (Impairments::default(), Vec::new());
    (air.snr_db, air.cfo_hz) = (Some(snr_db), 40e3);
    Transmitter::default().transmit(vector, data, &mut sent).unwrap();
    Receiver::default().receive(&Channel::new(&air, seed).unwrap().apply(&sent)).unwrap().remove(0)
}

#[test]
fn a_request_has_these_bytes() {
    let bytes = [0xE8, 0x03, 0x5D, 0x24, 0x01, 0x80, 0, 0, 0, 0x40];
    let request = request(2, Rate::Mbps24, 1 | 1 << 15 | 1 << 46);
    assert_eq!((request.to_bytes(), Request::from_bytes(bytes)), (bytes, Some(request)));
    for (index, wrong) in [(2, 0), (2, 128), (3, 0x04), (3, 0x28)] {
        let mut bytes = bytes;
        bytes[index] = wrong;
        assert_eq!(Request::from_bytes(bytes), None);
    }
}

#[test]
fn the_layout_is_that_of_the_transmitter() {
    for mode in Mode::all(1) {
        let mut vector = TxVector::new(mode.rate(), 1000).unwrap();
        let [mut scrambled, mut mother, mut coded, mut mapped] = Default::default();
        Scramble::default().process(&mut vector, &frame(), &mut scrambled).unwrap();
        Encode::default().process(&mut vector, &scrambled, &mut coded).unwrap();
        Interleave.process(&mut vector, &coded, &mut mapped).unwrap();
        encode(&scrambled, &mut mother);
        let places = Layout::new(mode, 48, vector.header.data_bits()).unwrap().places(&[true; 48]);
        assert!(places.iter().map(|&place| mother[place]).eq(mapped), "{mode}");
    }
}

#[test]
fn every_stream_and_numerology_sends_each_coded_bit_once() {
    for (mode, subcarriers) in Mode::all(3).flat_map(|mode| [(mode, 48), (mode, 80)]) {
        let layout = Layout::new(mode, subcarriers, 3000).unwrap();
        let mut places = layout.places(&[true; 240]);
        places.sort_unstable();
        let sent = mode
            .rate()
            .code_rate()
            .sent_positions()
            .take_while(|&place| place < layout.mother_len());
        assert!(sent.eq(places), "{mode} on {subcarriers}");
    }
}

#[test]
fn a_retransmission_takes_each_subcarrier_s_bits_to_all_the_others() {
    let sources: Vec<usize> = (0..48).cycle().take(48 * 48).collect();
    let spread = spread(&sources, 48, 1);
    let targets: std::collections::BTreeSet<_> =
        (0..spread.len()).filter(|&at| spread[at] == 7).map(|at| at % 48).collect();
    assert_eq!(targets.len(), 48);
}

#[test]
fn parts_at_any_rate_complete_a_frame_and_no_other_part_is_taken() {
    const ALL: u64 = (1 << 48) - 1;
    let vector = TxVector::new(Rate::Mbps54, 1000).unwrap();
    for (rate, seed) in Rate::LEGACY.into_iter().zip((0..).step_by(10)) {
        let (mut collector, mut first) =
            (Collector::default(), hear(&vector, &frame(), 13.5, seed));
        assert!(
            !collector.offer(&mut first.reception, &first.soft_bits, &mut first.psdu)
                && !fcs::is_valid(&first.psdu)
        );
        let mut sample = first.reception.sample();
        let mut offer = |expected: Request, sent: Request| {
            collector.expect(sample, &expected);
            let (vector, bits) = retransmission(&vector, &frame(), &sent).unwrap();
            let mut part = hear(&vector, &bits, 14.5, seed + u64::from(sent.round));
            // These captures all start at 0, so a stranger would share the frame's place.
            let mut trial = collector.clone();
            trial.offer(&mut part.reception, &part.soft_bits, &mut part.psdu).then(|| {
                (collector, sample) = (trial, part.reception.sample());
                (part.psdu == frame(), part.reception.copies())
            })
        };
        assert_eq!(offer(request(1, rate, 1), request(1, rate, 2)), None, "other subcarriers");
        assert_eq!(offer(request(1, rate, 1), request(1, rate, 1)), Some((false, 2)));
        assert_eq!(offer(request(2, rate, 1), request(1, rate, 1)), None, "a duplicate");
        assert_eq!(
            offer(request(2, rate, ALL), request(2, rate, ALL)),
            Some((true, 3)),
            "{rate:?}"
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn any_request_is_refused_or_can_be_sent(bytes: [u8; 10], rate in 0..8_usize, len in 1..4096_usize) {
        let Some(request) = Request::from_bytes([bytes[0], bytes[1], bytes[2] & 127, bytes[3] & 0xF7, bytes[4], bytes[5], bytes[6], bytes[7], bytes[8], bytes[9]]) else { return Ok(()) };
        let vector = TxVector::new(Rate::LEGACY[rate], len).unwrap();
        if let Ok((vector, bits)) = retransmission(&vector, &vec![0; len], &request) {
            prop_assert_eq!(bits.len(), vector.header.symbols() * vector.header.rate().coded_bits_per_symbol());
        }
    }
}

#[test]
fn few_bits_of_an_error_event_are_sent_again_on_nearby_subcarriers() {
    let requests: [fn(usize) -> bool; 3] = [|k| (9..15).contains(&k), |k| k % 3 > 0, |_| true];
    for (mode, is_asked) in Mode::all(1).flat_map(|mode| requests.map(|asked| (mode, asked))) {
        let (layout, rate) = (Layout::new(mode, 48, 8000).unwrap(), mode.rate());
        let asked = layout.places(&Vec::from_iter((0..48).map(is_asked)));
        let sent = spread(&asked, rate.coded_bits_per_symbol(), 1);
        let subcarrier = |at: usize| at / rate.modulation().bits_per_point() % 48;
        let mut bits: Vec<_> = (0..sent.len()).map(|at| (sent[at], subcarrier(at))).collect();
        bits.sort_unstable();
        let (mut pairs, mut near) = (0, 0);
        for window in bits.windows(6) {
            let (place, subcarrier) = window[0];
            for other in window.iter().filter(|other| (1..=6).contains(&(other.0 - place))) {
                pairs += 1;
                near += usize::from(other.1.abs_diff(subcarrier) <= 3);
            }
        }
        // By chance it would be one pair in seven. In the plain order a single fade gives most.
        assert!(near * 4 < pairs, "{mode}: {near} of {pairs}");
    }
}
