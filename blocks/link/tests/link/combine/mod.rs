//! Combining, through the real transmitter, channel and receiver.

mod gain;

mod retries;
mod store;
mod strangers;

use airloom_link::combine::{Combiner, Method, Settings};
use airloom_link::fcs;
use airloom_link::mac::{Address, Data};
use airloom_phy::Complex32;
use airloom_phy::channel::{Channel, Impairments};
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::Rate;
use airloom_phy::rx::{Received, Receiver};
use airloom_phy::tx::{Transmitter, TxVector};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{A, B};

/// The header and the FCS of a data frame.
const OVERHEAD: usize = 28;

/// A data frame that may be sent several times.
#[derive(Clone)]
struct Frame {
    header: Data,
    body: Vec<u8>,
}

/// One transmission, and what the receiver made of it.
#[derive(Clone)]
struct Try {
    sent: Vec<u8>,
    seed: ScramblerSeed,
    heard: Option<Received>,
}

/// A sender and a receiver with white noise between them.
struct Air {
    random: Xoshiro256PlusPlus,
    transmitter: Transmitter,
    receiver: Receiver,
    sequence: u16,
}

impl Air {
    fn new(seed: u64) -> Self {
        let (transmitter, receiver) = Default::default();
        Self { random: SeedableRng::seed_from_u64(seed), transmitter, receiver, sequence: 0 }
    }

    /// The next frame, of `length` bytes in all, with a random body.
    fn frame(&mut self, length: usize) -> Frame {
        self.frame_from(B, length)
    }

    fn frame_from(&mut self, sender: Address, length: usize) -> Frame {
        let mut frame = Frame { header: Data::new(A, sender, A), body: vec![0; length - OVERHEAD] };
        self.sequence += 1;
        (frame.header.sequence, frame.header.duration_us) = (self.sequence, 44);
        self.random.fill(&mut frame.body[..]);
        frame
    }

    /// Sends `frame` with a new scrambler seed, and sets its Retry bit for the next time.
    fn send(&mut self, frame: &mut Frame, rate: Rate, snr_db: f64) -> Try {
        self.send_damaged(frame, rate, snr_db, |_| {})
    }

    /// The same, but `damage` gets the samples before the receiver does.
    fn send_damaged(
        &mut self,
        frame: &mut Frame,
        rate: Rate,
        snr_db: f64,
        damage: impl FnOnce(&mut Vec<Complex32>),
    ) -> Try {
        let sent = frame.header.build(&frame.body);
        frame.header.retry = true;
        let seed = ScramblerSeed::new(self.random.random_range(1..=127)).unwrap();
        let vector = TxVector::new(rate, sent.len()).unwrap().with_seed(seed);
        let heard = self.carry(&vector, &sent, snr_db, damage);
        Try { sent, seed, heard }
    }

    fn carry(
        &mut self,
        vector: &TxVector,
        psdu: &[u8],
        snr_db: f64,
        damage: impl FnOnce(&mut Vec<Complex32>),
    ) -> Option<Received> {
        let mut samples = vec![Complex32::ZERO; 400];
        self.transmitter.transmit(vector, psdu, &mut samples).unwrap();
        samples.extend([Complex32::ZERO; 100]);
        let mut impairments = Impairments::default();
        impairments.snr_db = Some(snr_db);
        let mut samples = Channel::new(&impairments, self.random.random()).unwrap().apply(&samples);
        damage(&mut samples);
        self.receiver.receive(&samples).unwrap().into_iter().next()
    }

    /// A new frame, sent once at each rate and SNR of `plan`.
    fn tries(&mut self, length: usize, plan: &[(Rate, f64)]) -> Vec<Try> {
        let mut frame = self.frame(length);
        plan.iter().map(|&(rate, snr_db)| self.send(&mut frame, rate, snr_db)).collect()
    }
}

impl Try {
    fn decodes_alone(&self) -> bool {
        self.heard.as_ref().is_some_and(|heard| heard.psdu == self.sent)
    }

    /// How many copies it took, if the frame comes out of `combiner`.
    ///
    /// Every test thereby checks that a frame comes out exactly as it was sent, or is left alone.
    fn offer_to(&self, combiner: &mut Combiner) -> Option<usize> {
        let heard = self.heard.as_ref()?;
        let (mut reception, mut psdu) = (heard.reception.clone(), heard.psdu.clone());
        let is_recovered = combiner.offer(&mut reception, &heard.soft_bits, &mut psdu);
        assert_eq!(is_recovered, reception.copies() > 1);
        assert_eq!(is_recovered, psdu != heard.psdu);
        if !is_recovered && !fcs::is_valid(&psdu) {
            return None;
        }
        assert!(psdu == self.sent, "a false frame, from {} copies", reception.copies());
        assert_eq!(reception.scrambler_seed(), Some(self.seed));
        Some(reception.copies())
    }
}

/// Offers `tries` until the frame comes out, as a sender does that waits for an ACK.
fn delivers(combiner: &mut Combiner, tries: &[Try]) -> bool {
    tries.iter().any(|attempt| attempt.offer_to(combiner).is_some())
}

fn combiner_with(change: impl FnOnce(&mut Settings)) -> Combiner {
    let mut settings = Settings::default();
    change(&mut settings);
    Combiner::new(settings)
}

fn combiner_for(method: Method) -> Combiner {
    combiner_with(|settings| settings.method = method)
}

/// The share of `trials` that succeed.
fn share(trials: usize, mut trial: impl FnMut() -> bool) -> f64 {
    (0..trials).filter(|_| trial()).count() as f64 / trials as f64
}
