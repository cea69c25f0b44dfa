use std::time::Duration;

use airloom_link::effective_snr::{best_rate, effective_snr_db};
use airloom_link::fcs;
use airloom_link::mac::{self, Address, Mpdu};
use airloom_link::station::{Payload, Settings, Station};
use airloom_phy::channel::{Channel, Impairments, Paths, Profile};
use airloom_phy::modulation::Modulation;
use airloom_phy::ppdu::Rate;
use airloom_phy::rx::Receiver;
use airloom_phy::tx::{Transmitter, TxVector};
use proptest::prelude::*;

const CLEAR: [f32; 48] = [1e4; 48];
const START: Duration = Duration::ZERO;

fn address(number: u8) -> Address {
    Address([2, 0, 0, 0, 0, number])
}

fn station(number: u8, change: impl FnOnce(&mut Settings)) -> Station {
    let mut settings = Settings::new(address(number));
    change(&mut settings);
    Station::new(settings).unwrap()
}

fn datagram(number: u16) -> Payload {
    Payload::Datagram(number.to_le_bytes().to_vec())
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    /// Each frame is lost, or arrives after a delay of up to three time-outs, but never overtakes.
    #[test]
    fn lost_and_late_frames_still_give_each_payload_once_and_in_order(
        fates in prop::collection::vec(prop::option::weighted(0.7, 0_u64..80), 50..200),
    ) {
        let mut stations = [1, 2].map(|number| station(number, |settings| settings.tries = 255));
        let mut air: [std::collections::VecDeque<(Duration, Vec<u8>)>; 2] = Default::default();
        let mut arrived = [Vec::new(), Vec::new()];
        let sent: Vec<_> = (0..40).map(datagram).collect();
        for station in &mut stations {
            sent.iter().for_each(|payload| station.send(payload.clone()));
        }
        let mut fates = fates.into_iter().cycle();
        for now in (0..100_000).map(Duration::from_millis) {
            for (own, station) in stations.iter_mut().enumerate() {
                while air[own].front().is_some_and(|(due, _)| *due <= now) {
                    arrived[own].extend(station.receive(&air[own].pop_front().unwrap().1, &CLEAR));
                }
                while let Some(frame) = station.transmit(now) {
                    let due = fates.next().flatten().map(|ms| now + Duration::from_millis(ms));
                    air[1 - own].extend(due.map(|due| (due, frame.data)));
                }
            }
            if stations.iter().all(|station| station.statistics().waiting == 0) {
                break;
            }
        }
        prop_assert_eq!(arrived, [sent.clone(), sent]);
    }

    #[test]
    fn ethernet_frames_cross_unchanged(
        addresses: [u8; 12],
        ethertype in prop::option::of(0x0600_u16..),
        rest in prop::collection::vec(any::<u8>(), 0..=1500),
    ) {
        let kind = ethertype.unwrap_or(rest.len() as u16).to_be_bytes();
        let frame = Payload::Ethernet([&addresses[..], &kind, &rest].concat());
        let mut sender = station(1, |_| ());
        sender.send(frame.clone());
        let mpdu = sender.transmit(START).unwrap().data;
        prop_assert_eq!(station(2, |_| ()).receive(&mpdu, &CLEAR), Some(frame));
    }

    #[test]
    fn any_frame_is_answered_once_at_most(
        control: [u8; 4],
        rest in prop::collection::vec(any::<u8>(), 0..40),
        snrs in prop::collection::vec(prop::num::f32::ANY, 0..52),
    ) {
        let mut frame = [&control[..], &address(1).0, &rest].concat();
        fcs::append(&mut frame);
        let mut station = station(1, |_| ());
        station.receive(&frame, &snrs);
        prop_assert!(std::iter::from_fn(|| station.transmit(START)).count() <= 1);
    }
}

#[test]
fn two_senders_may_use_the_same_sequence_number() {
    let mut receiver = station(3, |_| ());
    let retries = [1, 2].map(|number| {
        let mut sender = station(number, |_| ());
        sender.send(datagram(number.into()));
        sender.transmit(START).unwrap();
        sender.transmit(sender.deadline().unwrap()).unwrap().data
    });
    assert!(
        retries
            .iter()
            .all(|mpdu| Mpdu::new(mpdu).is_some_and(|m| m.retry() && m.sequence() == Some(0)))
    );
    let heard = [0, 1, 0, 1].map(|index| receiver.receive(&retries[index], &CLEAR));
    assert_eq!(heard, [Some(datagram(1)), Some(datagram(2)), None, None]);
    assert_eq!(std::iter::from_fn(|| receiver.transmit(START)).count(), 4, "each gets its ACK");
}

#[test]
fn sequence_numbers_wrap_and_own_frames_are_ignored() {
    let (mut a, mut b) = (station(1, |_| ()), station(2, |_| ()));
    for number in 0..4200 {
        a.send(datagram(number));
        let data = a.transmit(START).unwrap().data;
        assert_eq!((a.receive(&data, &[]), b.receive(&data, &[])), (None, Some(datagram(number))));
        a.receive(&b.transmit(START).unwrap().data, &[]);
    }
    assert_eq!(a.statistics().delivered, 4200);
}

#[test]
fn an_unanswered_frame_backs_off_slows_down_and_is_given_up() {
    let (mut a, mut b) = (station(1, |settings| settings.tries = 7), station(2, |_| ()));
    (0..2).for_each(|number| a.send(datagram(number)));
    b.receive(&a.transmit(START).unwrap().data, &CLEAR);
    a.receive(&b.transmit(START).unwrap().data, &CLEAR);

    let (mut now, mut rates, mut waits) = (START, Vec::new(), Vec::new());
    while let Some(frame) = a.transmit(now) {
        rates.push(frame.vector.header.rate().mbps(Default::default()));
        let deadline = a.deadline().unwrap();
        assert_eq!(a.transmit(deadline - Duration::from_micros(1)), None);
        waits.push((deadline - std::mem::replace(&mut now, deadline)).as_millis());
    }
    assert_eq!(rates, [54.0, 54.0, 48.0, 48.0, 36.0, 36.0, 24.0]);
    assert!((25..29).contains(&waits[0]) && waits[3..].iter().any(|&ms| ms > 40), "{waits:?}");
    let statistics = a.statistics();
    assert_eq!((statistics.given_up, statistics.retried, statistics.retries), (1, 1, 6));
}

#[test]
fn an_ordinary_ack_is_accepted() {
    let mut a = station(1, |_| ());
    a.send(datagram(0));
    a.transmit(START).unwrap();
    a.receive(&mac::ack(address(9), 0), &CLEAR);
    assert_eq!(a.statistics().delivered, 0);
    a.receive(&mac::ack(address(1), 0), &CLEAR);
    assert_eq!(a.statistics().delivered, 1);
}

#[test]
fn what_does_not_fit_is_counted() {
    let mut a = station(1, |settings| settings.queue = 2);
    [4060, 4059, 0, 1].into_iter().for_each(|len| a.send(Payload::Datagram(vec![0; len])));
    a.send(Payload::Ethernet(vec![0; 13]));
    let statistics = a.statistics();
    assert_eq!((statistics.unfit, statistics.waiting, statistics.overflows), (2, 2, 1));
    assert_eq!(a.transmit(START).unwrap().data.len(), 4095);
}

#[test]
fn a_destination_that_has_been_heard_gets_its_frames_directly() {
    let [mut a, mut b] = [1, 2].map(|n| station(n, |settings| settings.peer = Address::BROADCAST));
    let ethernet = |to: u8, from: u8| {
        Payload::Ethernet([&address(to).0[..], &address(from).0, b"\x08\0"].concat())
    };
    let receiver = |mpdu: &[u8]| Mpdu::new(mpdu).unwrap().receiver().unwrap();
    a.send(ethernet(20, 10));
    let flooded = a.transmit(START).unwrap().data;
    assert_eq!(
        (receiver(&flooded), b.receive(&flooded, &CLEAR)),
        (Address::BROADCAST, Some(ethernet(20, 10)))
    );
    b.send(ethernet(10, 20));
    assert_eq!(receiver(&b.transmit(START).unwrap().data), address(1));
}

/// Half the subcarriers at 3 dB err at Q(2) = 0.02275 in BPSK. Half that is Q(2.2776), or 4.139 dB.
#[test]
fn effective_snr_agrees_with_the_normal_table() {
    assert!((effective_snr_db(Modulation::Bpsk, &[2.0, 1e6]) - 4.139).abs() < 0.005);
}

#[test]
fn the_advised_rate_works_on_the_real_waveform_and_is_not_timid() {
    let mut psdu = vec![0x5A; 1496];
    fcs::append(&mut psdu);
    let (mut transmitter, mut receiver) = (Transmitter::default(), Receiver::default());
    let mut send = |rate: Rate, air: &Impairments, seed: u64| {
        let mut sent = Vec::new();
        transmitter.transmit(&TxVector::new(rate, psdu.len()).unwrap(), &psdu, &mut sent).unwrap();
        let heard = receiver.receive(&Channel::new(air, seed).unwrap().apply(&sent)).unwrap();
        heard.into_iter().find(|frame| frame.psdu == psdu)
    };
    for (paths, least_mbps) in [(Paths::Direct, 33.0), (Paths::Rayleigh(Profile::EtsiA), 19.0)] {
        let (mut air, mut delivered) = (Impairments::default(), Vec::new());
        (air.paths, air.unit_gain) = (paths, true);
        for seed in 0..60 {
            air.snr_db = Some(6.0 + 0.3 * seed as f64);
            let probe = send(Rate::Mbps6, &air, seed).unwrap();
            let rate = best_rate(&probe.reception.estimate().unwrap().subcarrier_snrs);
            delivered.extend(send(rate, &air, seed).map(|_| rate.mbps(Default::default())));
        }
        let mean_mbps = delivered.iter().sum::<f64>() / 60.0;
        assert!(
            delivered.len() >= 57 && mean_mbps > least_mbps,
            "{} at {mean_mbps}",
            delivered.len()
        );
    }
}
