//! Smart retransmission on the real waveform.

use std::time::Duration;

use airloom_link::mac::{Address, Mpdu};
use airloom_link::partial::Collector;
use airloom_link::rate_search::{Advice, Adviser};
use airloom_link::station::{Payload, Settings, Station, Transmission};
use airloom_phy::Complex32;
use airloom_phy::channel::{Channel, Impairments, Interference, Paths};
use airloom_phy::ppdu::Rate;
use airloom_phy::rx::{Received, Receiver};
use airloom_phy::tx::Transmitter;

use crate::node::{count, pair};
use crate::support::{Folder, Scene, bytes_of, data_frame};

/// The datagram in a frame of 4000 bytes.
const DATAGRAM: usize = 3964;

fn echoes(snr_db: f64) -> Impairments {
    let mut air = Impairments::default();
    air.paths =
        Paths::Taps(vec![Complex32::ONE, Complex32::new(0.3, 0.5), Complex32::new(-0.45, 0.2)]);
    (air.snr_db, air.unit_gain, air.cfo_hz) = (Some(snr_db), true, 30e3);
    air
}

/// Two stations and the air between them, on a clock that counts airtime.
struct Link {
    channel: Channel,
    transmitter: Transmitter,
    receiver: Receiver,
    stations: [Station; 2],
    collector: Collector,
    adviser: Adviser,
    now: Duration,
    arrived: Vec<Payload>,
    /// How often each subcarrier has been asked for.
    asked: [u32; 48],
}

impl Link {
    fn new(air: &Impairments) -> Self {
        Self::at_rate(air, None)
    }

    fn at_rate(air: &Impairments, rate: Option<Rate>) -> Self {
        let mut settings = [2, 4].map(|byte| Settings::new(Address([byte; 6])));
        settings[0].rate = rate;
        Self {
            channel: Channel::new(air, 1).unwrap(),
            transmitter: Transmitter::default(),
            receiver: Receiver::default(),
            stations: settings.map(|settings| Station::new(settings).unwrap()),
            collector: Collector::default(),
            adviser: Adviser::new(Default::default(), Default::default(), None),
            now: Duration::ZERO,
            arrived: Vec::new(),
            asked: [0; 48],
        }
    }

    /// Delivers `count` frames, and gives the throughput in Mb/s. `copies` says how often each
    /// transmission arrives.
    fn run(&mut self, count: u64, mut copies: impl FnMut() -> usize) -> f64 {
        let (start, sent): (_, Vec<_>) = (
            self.now,
            (0..count).map(|seed| Payload::Datagram(data_frame(DATAGRAM, seed))).collect(),
        );
        sent.iter().for_each(|payload| self.stations[0].send(payload.clone()));
        while self.stations[0].statistics().waiting > 0 {
            let Some(data) = self.stations[0].transmit(self.now) else {
                self.now = self.stations[0].deadline().unwrap_or(self.now);
                continue;
            };
            // Only a retry is marked as one, so the standard cannot tell a doubled first try.
            let is_first_try =
                !data.vector.is_precoded && Mpdu::new(&data.data).is_some_and(|mpdu| !mpdu.retry());
            self.carry(&data, 34, copies().min(if is_first_try { 1 } else { 2 }))
                .into_iter()
                .for_each(|frame| self.receive(frame));
            while let Some(ack) = self.stations[1].transmit(self.now) {
                self.carry(&ack, 16, copies())
                    .iter()
                    .for_each(|frame| _ = self.stations[0].receive(&frame.psdu, &[]));
            }
        }
        assert!(std::mem::take(&mut self.arrived) == sent, "{:?}", self.stations[0].statistics());
        count as f64 * 32_000.0 / (self.now - start).as_micros() as f64
    }

    fn carry(&mut self, transmission: &Transmission, gap_us: u64, copies: usize) -> Vec<Received> {
        let (mut sent, mut heard) =
            (vec![Complex32::ZERO; 300 + self.now.as_micros() as usize % 997], Vec::new());
        for _ in 0..copies {
            self.transmitter.transmit(&transmission.vector, &transmission.data, &mut sent).unwrap();
            sent.extend([Complex32::ZERO; 300]);
        }
        self.channel.process(&sent, &mut heard);
        self.now +=
            Duration::from_micros(gap_us + transmission.vector.header.frame_len() as u64 / 20);
        self.receiver.receive(&heard).unwrap()
    }

    fn receive(&mut self, Received { mut reception, mut psdu, soft_bits, .. }: Received) {
        self.collector.offer(&mut reception, &soft_bits, &mut psdu);
        if let Some(advice) = self.adviser.advise(&reception, &psdu) {
            if let Advice::Resend { sample, request } = advice {
                self.collector.expect(sample, &request);
                (0..48).for_each(|bit| self.asked[bit] += (request.subcarriers >> bit & 1) as u32);
            }
            self.stations[1].advise(advice);
        }
        self.arrived.extend(self.stations[1].receive(&psdu, &[]));
    }
}

#[test]
fn the_waveform_and_the_study_agree_within_10_percent() {
    let folder = Folder::new();
    for snr_db in [9.0, 13.0, 17.0] {
        let mut link = Link::new(&echoes(snr_db));
        // The first frame goes at the lowest rate, since nothing is known of the channel.
        link.run(1, || 1);
        let waveform = link.run(40, || 1);
        assert!(link.stations[0].statistics().partial_retries > 4);

        folder.write(
            "a.cf32",
            bytes_of(&Scene::mixed(3, 1000).heard(|air| *air = echoes(30.0)), f32::to_le_bytes),
        );
        let study = format!(
            "airloom sim smart --trace a.csv --scheme smart --snr {snr_db} --frames 40 --csv -"
        );
        let csv = folder.ok(&format!("airloom rx a.cf32 -q --csi a.csv && {study}")).text();
        let study: f64 = csv.lines().last().unwrap().split(',').nth(2).unwrap().parse().unwrap();
        println!("{snr_db} dB: {waveform:.2} Mb/s on the waveform, {study:.2} in the study");
        assert!((waveform / study - 1.0).abs() < 0.1);
    }
}

#[test]
fn lost_and_doubled_frames_of_every_kind_are_survived() {
    let (mut link, mut fates) =
        (Link::new(&echoes(13.0)), data_frame(4000, 9).into_iter().skip(32).cycle());
    link.run(40, || [0, 2, 1, 1, 1, 1][usize::from(fates.next().unwrap()) % 6]);
    let (sender, receiver) = (link.stations[0].statistics(), link.stations[1].statistics());
    assert!(
        sender.partial_retries > 15
            && sender.retries > sender.partial_retries + 10
            && receiver.duplicates > 2,
        "{sender:?}"
    );
}

#[test]
fn the_subcarriers_under_an_interferer_are_the_ones_asked_for() {
    let mut air = Impairments::default();
    air.snr_db = Some(22.0);
    air.interference.push(Interference::Narrowband {
        power_db: -8.0,
        offset_hz: 4.4e6,
        width_hz: 1.8e6,
    });
    // The receiver decodes most frames in spite of it, unless the rate is too fast.
    let mut link = Link::at_rate(&air, Some(Rate::Mbps54));
    link.run(30, || 1);
    // Subcarriers 11 to 17 have these places among the 48.
    let (under, far) =
        (link.asked[33..40].iter().sum::<u32>(), link.asked[..24].iter().sum::<u32>());
    assert!(under > 20 && under * 24 > 3 * far * 7, "{:?}", link.asked);
}

#[test]
fn a_frame_that_a_burst_has_hit_takes_few_retries() {
    let mut air = echoes(26.0);
    air.interference.push(Interference::Bursts { power_db: 0.0, duration_s: 40e-6, duty: 0.02 });
    let mut link = Link::new(&air);
    link.run(50, || 1);
    let statistics = link.stations[0].statistics();
    assert!(
        statistics.retried >= 8 && statistics.retries < 2 * statistics.retried,
        "{statistics:?}"
    );
}

#[test]
fn a_sender_with_a_fixed_rate_that_is_too_fast_is_asked_for_parts() {
    let mut link = Link::at_rate(&echoes(15.0), Some(Rate::Mbps54));
    link.run(10, || 1);
    assert!(link.stations[0].statistics().partial_retries >= 10);
}

#[test]
fn the_shipped_flowgraph_closes_the_loop() {
    let outcome = Folder::new()
        .ok("airloom run smart --set frames=30 --set ack_timeout_ms=2000")
        .says("sent 30 (")
        .says("dropped 0");
    assert!(count(&outcome.stderr, "partial") >= 8, "{}", outcome.stderr);
    assert_eq!(outcome.text().lines().filter(|line| line.contains(" data ")).count(), 30);
}

#[test]
fn two_nodes_run_it() {
    let folder = Folder::new();
    let (a, b) = pair(&folder, "--scheme smart --snr 15 --rate 54 --ack-timeout 500");
    a.transfer(&b, 60);
    b.transfer(&a, 20);
    let statistics = a.node.interrupt().expect(0).says("dropped 0").stderr;
    assert!(count(&statistics, "partial") >= 55, "{statistics}");
}
