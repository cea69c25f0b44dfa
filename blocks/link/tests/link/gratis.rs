//! The access point's scheduler.

use std::collections::HashMap;

use airloom_link::fcs;
use airloom_link::gratis::{Error, Peer, Requirements, Rule, Scheduler, Settings};
use airloom_link::mac::{Address, Data, Mpdu};
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::gratis::Layer;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const OWN: Address = Address([2, 0, 0, 0, 1, 0]);

fn station(number: usize) -> Address {
    Address([2, 0, 0, 0, 0, number as u8])
}

fn frame(receiver: Address, sequence: u16, bytes: usize) -> Vec<u8> {
    let mut header = Data::new(receiver, OWN, OWN);
    header.sequence = sequence;
    header.build(&vec![0; bytes - 28])
}

fn scheduler(rule: Rule, peers: &[Peer]) -> Scheduler {
    let mut settings = Settings::default();
    settings.rule = rule;
    let mut scheduler = Scheduler::new(settings).unwrap();
    peers.iter().enumerate().for_each(|(number, &peer)| scheduler.set_peer(station(number), peer));
    scheduler
}

/// The airtime of frames of these stations and lengths, if every one is acknowledged.
fn airtime_us(rule: Rule, peers: &[Peer], frames: &[(usize, usize)]) -> u64 {
    let mut scheduler = scheduler(rule, peers);
    frames.iter().for_each(|&(to, bytes)| scheduler.push(frame(station(to), 0, bytes)).unwrap());
    while scheduler.plan().is_some() {
        scheduler.settle(|_| true);
    }
    scheduler.statistics().airtime_us
}

#[test]
fn airtime_is_that_of_the_standard() {
    let (peers, frames) = ([Peer::legacy(4.5), Peer::new(12.0)], [(0, 1000), (1, 400)]);
    // DIFS, preamble, symbols, SIFS and ACK: 168 symbols at 12 Mb/s, and 34 at 24 Mb/s.
    let apart = (34 + 20 + 168 * 4 + 16 + 32) + (34 + 20 + 34 * 4 + 16 + 28);
    assert_eq!(airtime_us(Rule::Never, &peers, &frames), apart);
    // GR1 would have to step down to 9 Mb/s, and its tone comes after the ACK.
    assert_eq!(airtime_us(Rule::Fit, &peers, &frames), apart);
    let peers = [Peer::legacy(4.5), Peer::new(11.0)];
    let merged = 34 + 20 + 223 * 4 + (16 + 44) + (16 + 16);
    assert_eq!(airtime_us(Rule::Fit, &peers, &[(0, 1000), (1, 660)]), merged);
}

#[test]
fn only_the_rule_of_the_paper_lets_the_upper_frame_last_longer() {
    let (peers, frames) = ([Peer::legacy(2.0), Peer::new(11.0)], [(0, 200), (1, 220)]);
    let [never, fit, outlast] =
        [Rule::Never, Rule::Fit, Rule::Outlast].map(|rule| airtime_us(rule, &peers, &frames));
    assert!(fit == never && outlast < never, "{never} {fit} {outlast}");
}

#[test]
fn on_random_traffic_it_keeps_every_promise() {
    let (random, mut merges) = (&mut Random::seed_from_u64(1), 0);
    for _ in 0..60 {
        let mut peer = |_| {
            let snr_db = random.random_range(0.0..30.0);
            if random.random_bool(0.3) { Peer::legacy(snr_db) } else { Peer::new(snr_db) }
        };
        let peers: [Peer; 5] = std::array::from_fn(&mut peer);
        let mut scheduler = scheduler(Rule::Fit, &peers);
        let mut waiting: Vec<u16> = (0..60).collect();
        for &number in &waiting {
            let (to, bytes) = (random.random_range(0..6), random.random_range(28..1600));
            scheduler.push(frame(station(to), number, bytes)).unwrap();
        }
        let mut latest = HashMap::new();
        while let Some(exchange) = scheduler.plan() {
            let frames = exchange.frames();
            let mpdu = |place: usize| Mpdu::new(&frames[place].mpdu).unwrap();
            let numbers: Vec<u16> =
                (0..frames.len()).map(|place| mpdu(place).sequence().unwrap()).collect();
            assert!(numbers.contains(&waiting[0]), "the oldest frame is passed over");
            assert!(numbers.iter().all(|number| waiting.iter().take(10).any(|old| old == number)));
            exchange.vectors(ScramblerSeed::default()).unwrap();

            if let Some(mode) = exchange.mode() {
                let own = |place: usize| usize::from(frames[place].receiver.0[5]);
                assert!(own(0) != own(1) && !peers[own(1)].is_legacy);
                for (place, layer) in Layer::BOTH.into_iter().enumerate() {
                    assert!(
                        peers[own(place)].snr_db
                            > Requirements::MEASURED.layer_db(mode, layer).unwrap()
                    );
                }
                let both = [0, 1].map(|place| (own(place), frames[place].mpdu.len()));
                let is_first_try = frames.iter().all(|frame| frame.failures == 0);
                assert!(
                    !is_first_try || exchange.airtime_us() < airtime_us(Rule::Never, &peers, &both)
                );
                merges += 1;
            }
            let mut answered = Vec::new();
            for (place, frame) in frames.iter().enumerate() {
                assert!(fcs::is_valid(&frame.mpdu) && mpdu(place).retry() == (frame.failures > 0));
                assert!(latest.insert(frame.receiver, numbers[place]) <= Some(numbers[place]));
                let is_answered = random.random_bool(0.7);
                answered.extend(is_answered.then_some(frame.receiver));
                waiting.retain(|&number| {
                    number != numbers[place] || !(is_answered || frame.failures == 7)
                });
            }
            scheduler.settle(|station| answered.contains(&station));
        }
        assert!(waiting.is_empty());
    }
    assert!(merges > 500, "{merges}");
}

#[test]
fn a_silent_station_holds_up_no_other_and_a_group_needs_no_answer() {
    let mut scheduler = scheduler(Rule::Fit, &[Peer::new(8.0), Peer::new(25.0)]);
    for receiver in [station(1), Address::BROADCAST, station(0)] {
        scheduler.push(frame(receiver, 0, 500)).unwrap();
    }
    while scheduler.plan().is_some() {
        scheduler.settle(|heard| heard == station(0));
    }
    let done = scheduler.statistics();
    assert_eq!((done.delivered, done.failures, done.given_up), (2, 8, 1));
}

#[test]
fn what_cannot_be_sent_is_refused() {
    let mut scheduler = scheduler(Rule::Fit, &[]);
    assert_eq!(scheduler.push(vec![8; 40]), Err(Error::Malformed));
    assert!(scheduler.push(frame(station(0), 0, 4096)).unwrap_err().to_string().contains("4095"));
    let mut settings = Settings::default();
    settings.queue = 0;
    assert!(Scheduler::new(settings).unwrap_err().to_string().contains("queue"));
}
