//! The whole receiver with no runtime: samples in, checked frames and losses out.
//!
//! It runs the stages of the `receiver` block in the caller's thread, and gives the same frames.
//!
//! ```
//! use airloom_link::mac::{self, Address};
//! use airloom_link::receiver::{Event, Receiver};
//! use airloom_phy::ppdu::Rate;
//! use airloom_phy::tx::{Transmitter, TxVector};
//!
//! let (ack, mut samples) = (mac::ack(Address::BROADCAST, 0), Vec::new());
//! Transmitter::default().transmit(&TxVector::new(Rate::Mbps24, ack.len())?, &ack, &mut samples)?;
//!
//! let (mut receiver, mut events) = (Receiver::default(), Vec::new());
//! for piece in samples.chunks(100) {
//!     receiver.process(piece, &mut events)?;
//! }
//! receiver.finish(&mut events)?;
//! assert!(matches!(&events[..], [Event::Frame(frame)] if frame.data == ack));
//! # Ok::<(), airloom_phy::Error>(())
//! ```

use airloom_phy::rx::{self, Dropped, Origin, Received, Reception};
use airloom_phy::{Complex32, Error};

use crate::cancel::{Canceller, Finding, Psdu};
use crate::check::{Checked, Checker, Member};
use crate::combine::{self, Combiner};
use crate::repair::Repairer;

/// The samples that the detector gets at a time, so that its memory does not grow with the input.
const PIECE: usize = 1 << 14;

/// The settings of a [`Receiver`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How failed frames are combined with their retries, if they are: blindly by default.
    pub combining: Option<combine::Settings>,
    /// Whether failed frames and sums of retries are [repaired](crate::repair), as by default.
    pub repairs: bool,
    /// Whether the upper layers of GRaTIS frames are read, as they are by default.
    pub reads_layers: bool,
    /// Whether frames that collided are [recovered](crate::cancel), as they are by default.
    pub cancels_collisions: bool,
    /// Whether a frame that fails its FCS is given as well as its loss. By default it is not.
    pub passes_bad_frames: bool,
}

impl Default for Settings {
    fn default() -> Self {
        let combining = Some(combine::Settings::default());
        Self {
            combining,
            repairs: true,
            reads_layers: true,
            cancels_collisions: true,
            passes_bad_frames: false,
        }
    }
}

/// A received MAC frame.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Frame {
    /// Where and how it arrived.
    pub reception: Reception,
    /// The MPDU, FCS included.
    pub data: Vec<u8>,
    /// Whether the FCS is right.
    pub fcs_ok: bool,
    /// Whether the FCS was used to choose it among candidates.
    pub repaired: bool,
    /// Its place in an A-MPDU, if it came in one.
    pub member: Option<Member>,
}

/// What a [`Receiver`] finds.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Event {
    /// A frame.
    Frame(Box<Frame>),
    /// A burst, or a part of an A-MPDU, that gave no good frame.
    Loss(Dropped),
}

/// Decodes a stream of samples at the channel's rate. The events do not depend on how the stream is
/// cut into pieces, and the memory used does not grow with its length.
pub struct Receiver {
    phy: rx::Receiver,
    repairer: Option<Repairer>,
    combiner: Option<Combiner>,
    canceller: Option<Canceller>,
    checker: Checker,
    passes_bad_frames: bool,
}

impl Default for Receiver {
    fn default() -> Self {
        Self::new(&Settings::default())
    }
}

impl Receiver {
    /// A receiver for a 20 MHz channel, whose next sample is number 0.
    pub fn new(settings: &Settings) -> Self {
        let mut combiner = settings.combining.map(Combiner::new);
        combiner.iter_mut().for_each(|combiner| combiner.set_repair(settings.repairs));
        let mut phy =
            if settings.reads_layers { rx::Receiver::default() } else { rx::Receiver::legacy() };
        if settings.cancels_collisions {
            phy.detector().keep_samples();
        }
        Self {
            phy,
            canceller: settings.cancels_collisions.then(|| Canceller::new(settings.reads_layers)),
            repairer: settings.repairs.then(Repairer::default),
            combiner,
            checker: Checker::default(),
            passes_bad_frames: settings.passes_bad_frames,
        }
    }

    /// Starts an unrelated stream: it forgets all samples and failed frames. The next sample is
    /// number `first_sample`, counted at the channel's rate.
    pub fn restart(&mut self, origin: Origin, first_sample: u64) {
        self.resume(origin, first_sample);
        self.repairer.iter_mut().for_each(Repairer::restart);
        self.combiner.iter_mut().for_each(Combiner::clear);
        self.checker = Checker::default();
    }

    /// Goes on with sample number `first_sample` after a gap, before which
    /// [`finish`](Self::finish) is called. Failed frames still wait for their retries.
    pub fn resume(&mut self, origin: Origin, first_sample: u64) {
        self.phy.restart(origin, first_sample);
        self.canceller.iter_mut().for_each(|canceller| canceller.restart(origin));
    }

    /// Takes the next samples, and appends the events that they complete.
    ///
    /// # Errors
    /// None for any samples: an error means that the stages disagree with each other.
    pub fn process(&mut self, samples: &[Complex32], events: &mut Vec<Event>) -> Result<(), Error> {
        samples.chunks(PIECE).try_for_each(|piece| {
            self.phy.push(piece);
            self.drain(false, events)
        })
    }

    /// Ends the stream, and appends the events that are left. Further samples are ignored until a
    /// [`restart`](Self::restart) or a [`resume`](Self::resume).
    ///
    /// # Errors
    /// As [`process`](Self::process).
    pub fn finish(&mut self, events: &mut Vec<Event>) -> Result<(), Error> {
        self.phy.finish();
        self.drain(true, events)
    }

    /// The frames in a `capture` of a 20 MHz channel that stands alone.
    ///
    /// # Errors
    /// As [`process`](Self::process).
    pub fn receive(&mut self, capture: &[Complex32]) -> Result<Vec<Frame>, Error> {
        let mut events = Vec::new();
        self.restart(Origin::default(), 0);
        self.process(capture, &mut events)?;
        self.finish(&mut events)?;
        let frames = events.into_iter().filter_map(|event| match event {
            Event::Frame(frame) => Some(*frame),
            Event::Loss(_) => None,
        });
        Ok(frames.collect())
    }

    fn drain(&mut self, is_last: bool, events: &mut Vec<Event>) -> Result<(), Error> {
        while let Some(outcome) = self.phy.pop()? {
            let finding = outcome.map(|received| self.mend(received));
            match &mut self.canceller {
                Some(canceller) => canceller.push(finding),
                None => self.check(finding, events),
            }
        }
        let Some(canceller) = &mut self.canceller else { return Ok(()) };
        self.phy.detector().take_samples().for_each(|samples| canceller.push_samples(samples));
        canceller.advance(self.phy.detector().settled());
        if is_last {
            canceller.finish();
        }
        while let Some(finding) = self.canceller.as_mut().map_or(Ok(None), Canceller::pop)? {
            self.check(finding, events);
        }
        Ok(())
    }

    fn mend(&mut self, received: Received) -> Psdu {
        let Received { mut reception, mut psdu, soft_bits, .. } = received;
        if let Some(repairer) = &mut self.repairer {
            repairer.offer(&mut reception, &soft_bits, &mut psdu);
        }
        if let Some(combiner) = &mut self.combiner {
            combiner.offer(&mut reception, &soft_bits, &mut psdu);
        }
        Psdu::new(reception, psdu)
    }

    fn check(&mut self, finding: Finding, events: &mut Vec<Event>) {
        let Psdu { reception, bytes: psdu } = match finding {
            Ok(psdu) => psdu,
            Err(dropped) => return events.push(Event::Loss(dropped)),
        };
        for checked in self.checker.check(&reception, &psdu) {
            let fcs_ok = checked.fault.is_none();
            events.extend(checked.fault.map(|reason| Event::Loss(reception.dropped(reason))));
            if fcs_ok || (self.passes_bad_frames && !checked.mpdu.is_empty()) {
                let (reception, data) = (reception.clone(), checked.mpdu.to_vec());
                let Checked { repaired, member, .. } = checked;
                let frame = Frame { reception, data, fcs_ok, repaired, member };
                events.push(Event::Frame(Box::new(frame)));
            }
        }
    }
}
