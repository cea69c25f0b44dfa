//! Air on which several senders talk at once.

use airloom_link::fcs;
use airloom_link::receiver::{Event, Receiver, Settings};
use airloom_phy::Complex32;
use airloom_phy::channel::{Channel, Impairments, Paths, Profile};
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::dsp::from_db;
use airloom_phy::ppdu::{Header, Rate};
use airloom_phy::rx::DropReason;
use airloom_phy::tx::{Transmitter, TxVector};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Air {
    samples: Vec<Complex32>,
    pub random: Xoshiro256PlusPlus,
}

impl Air {
    pub fn new(seed: u64) -> Self {
        Self { samples: Vec::new(), random: Xoshiro256PlusPlus::seed_from_u64(seed) }
    }

    /// Random bytes with their FCS.
    pub fn mpdu(&mut self, len: usize) -> Vec<u8> {
        let mut mpdu = vec![0; len - fcs::LEN];
        self.random.fill(&mut mpdu[..]);
        fcs::append(&mut mpdu);
        mpdu
    }

    pub fn waveform(&mut self, header: Header, psdu: &[u8]) -> Vec<Complex32> {
        let (seed, mut sent) = (self.random.random_range(1..=127), Vec::new());
        let vector = TxVector::from(header).with_seed(ScramblerSeed::new(seed).unwrap());
        Transmitter::default().transmit(&vector, psdu, &mut sent).unwrap();
        sent
    }

    /// Sends a random frame of `len` bytes, and gives it.
    pub fn send(&mut self, start: usize, snr_db: f64, rate: Rate, len: usize) -> Vec<u8> {
        let mpdu = self.mpdu(len);
        let sent = self.waveform(Header::new(rate, len).unwrap(), &mpdu);
        self.add(start, snr_db, &sent);
        mpdu
    }

    /// Adds `sent` after an office channel, from a crystal of its own.
    pub fn add(&mut self, start: usize, snr_db: f64, sent: &[Complex32]) {
        let mut office = Impairments::default();
        office.clock_ppm = self.random.random_range(-20.0..20.0);
        office.cfo_hz = office.clock_ppm * 5180.0;
        office.paths = Paths::Rayleigh(Profile::EtsiA);
        (office.unit_gain, office.delay) = (true, self.random.random());
        let channel = Channel::new(&office, self.random.random()).unwrap();
        let heard = channel.apply(&[sent, &[Complex32::ZERO; 700]].concat());
        self.samples.resize(self.samples.len().max(start + heard.len()), Complex32::ZERO);
        let gain = from_db(snr_db - Self::UNIT_SNR_DB).sqrt() as f32;
        self.samples[start..].iter_mut().zip(heard).for_each(|(sum, sample)| *sum += sample * gain);
    }

    const UNIT_SNR_DB: f64 = 40.0;

    /// All that was sent, in noise.
    pub fn heard(&self) -> Vec<Complex32> {
        let mut noise = Impairments::default();
        noise.snr_db = Some(Self::UNIT_SNR_DB);
        Channel::new(&noise, 1).unwrap().apply(&self.samples)
    }
}

/// A frame with whether it was recovered from a collision, or the reason of a loss.
pub type Summary = Result<(Vec<u8>, bool), DropReason>;

pub fn summary(events: &[Event]) -> Vec<Summary> {
    let entry = |event: &Event| match event {
        Event::Frame(frame) => Ok((frame.data.clone(), frame.reception.is_from_collision())),
        Event::Loss(dropped) => Err(dropped.reason),
        _ => unreachable!(),
    };
    events.iter().map(entry).collect()
}

pub fn events(samples: &[Complex32], piece: usize, cancels: bool) -> Vec<Event> {
    let (mut settings, mut events) = (Settings::default(), Vec::new());
    settings.cancels_collisions = cancels;
    let mut receiver = Receiver::new(&settings);
    samples.chunks(piece).for_each(|piece| receiver.process(piece, &mut events).unwrap());
    receiver.finish(&mut events).unwrap();
    events
}

pub fn receive(samples: &[Complex32]) -> Vec<Summary> {
    summary(&events(samples, usize::MAX, true))
}

/// Checks that exactly these frames come out, in this order, and no loss.
#[track_caller]
pub fn assert_frames(samples: &[Complex32], expected: &[(&[u8], bool)]) {
    let place = |summary: Summary| {
        summary.map(|(data, mark)| (expected.iter().position(|known| known.0 == data), mark))
    };
    let found: Vec<_> = receive(samples).into_iter().map(place).collect();
    let wanted = expected.iter().enumerate().map(|(index, known)| Ok((Some(index), known.1)));
    assert_eq!(found, Vec::from_iter(wanted));
}
