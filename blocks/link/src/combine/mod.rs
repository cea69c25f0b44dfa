//! Recovers a frame that never arrived intact, by adding the soft bits of its retries.
//!
//! This is Chase combining for an unmodified sender, after A. N. Barreto, "HARQ com combinação de
//! pacotes em Sistemas IEEE 802.11a". Soft bits are kept at the rate-1/2 mother code, so a retry
//! may use any rate. It also has another scrambler seed, the Retry bit, perhaps another Duration,
//! and the FCS that follows from those. The scrambler, the CRC and the code are all linear, so each
//! such difference only flips the signs of a known set of soft bits.
//!
//! A [`Method`] decides which stored copies belong to a frame and how they differ from it. The
//! [`Combiner`] adds them, decodes the sum, and lets the FCS judge.
//!
//! ```
//! use airloom_link::combine::Combiner;
//! use airloom_link::fcs;
//! use airloom_link::mac::{Address, Data};
//! use airloom_phy::channel::{Channel, Impairments};
//! use airloom_phy::coding::ScramblerSeed;
//! use airloom_phy::ppdu::Rate;
//! use airloom_phy::rx::Receiver;
//! use airloom_phy::tx::{Transmitter, TxVector};
//!
//! let mut data = Data::new(Address([2; 6]), Address([4; 6]), Address([2; 6]));
//! let mut air = Impairments::default();
//! air.snr_db = Some(14.0);
//!
//! let mut combiner = Combiner::default();
//! for attempt in 1..=2 {
//!     data.retry = attempt > 1;
//!     let frame = data.build(&[0x55; 1000]);
//!     let vector = TxVector::new(Rate::Mbps54, frame.len())?.with_seed(ScramblerSeed::new(attempt)?);
//!     let mut sent = Vec::new();
//!     Transmitter::default().transmit(&vector, &frame, &mut sent)?;
//!     let heard = Channel::new(&air, attempt.into())?.apply(&sent);
//!
//!     let mut copy = Receiver::default().receive(&heard)?.remove(0);
//!     assert!(!fcs::is_valid(&copy.psdu));
//!     combiner.offer(&mut copy.reception, &copy.soft_bits, &mut copy.psdu);
//!     assert_eq!(copy.psdu == frame, attempt == 2);
//! }
//! # Ok::<(), airloom_phy::Error>(())
//! ```

mod blind;
mod code;
mod decode;
mod difference;
mod ends;
mod hadamard;
mod header;
mod settings;
mod sketch;
mod store;

use airloom_phy::Llr;
use airloom_phy::rx::{Decode, Reception};

pub use settings::{Method, Settings};

use self::decode::Decoder;
use self::ends::Ends;
use self::header::Label;
use self::sketch::Sketch;
use self::store::{Failed, Fingerprint, Store};
use crate::fcs;
use crate::repair::Repairer;

/// No frame is shorter than an ACK.
const MIN_LENGTH: usize = 14;

/// A frame that ended early is kept only if this many times its symbols would make it whole.
const LEAST_SHARE_DIVISOR: usize = 3;

/// The most copies in one sum. It bounds the work that a failed frame can cause.
const MAX_COPIES: usize = 16;

/// Keeps the soft bits of failed frames, and adds them to those of later copies.
#[derive(Debug, Clone, Default)]
pub struct Combiner {
    settings: Settings,
    store: Store,
    decode: Decode,
    ends: Option<Ends>,
    repairer: Repairer,
    repairs: bool,
}

impl Combiner {
    /// A combiner with an empty store.
    pub fn new(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }

    /// Sets whether a sum that fails its FCS is [repaired](crate::repair). At first it is not.
    pub fn set_repair(&mut self, repairs: bool) {
        self.repairs = repairs;
    }

    /// Takes each received frame in order, with the demapper's `soft_bits` and the descrambled
    /// `psdu`, and returns whether it recovered the frame.
    ///
    /// If so, `psdu` becomes the frame as this copy was sent, with a good FCS, and `reception` gives
    /// the number of [copies](Reception::copies). If not, neither is touched. A frame that fails
    /// its FCS is kept for its retries, unless it is an A-MPDU or under a third of it arrived.
    pub fn offer(
        &mut self,
        reception: &mut Reception,
        soft_bits: &[Llr],
        psdu: &mut Vec<u8>,
    ) -> bool {
        let header = reception.header();
        if header.is_aggregated() || header.length() < MIN_LENGTH || fcs::is_valid(psdu) {
            return false;
        }
        // The work and the memory follow the announced length, so a mere header must not claim them.
        if LEAST_SHARE_DIVISOR * reception.symbols() < header.symbols() {
            return false;
        }
        let soft_bits = code::padded(soft_bits, 2 * header.data_bits());
        let fingerprint = match self.settings.method {
            Method::Blind => Some(Fingerprint::Sketch(Sketch::new(&soft_bits, header.length()))),
            Method::Header => Label::read(reception, psdu).map(Fingerprint::Label),
        };
        let Some(fingerprint) = fingerprint else { return false };
        let latest =
            Failed { time_s: reception.time_s(), length: header.length(), soft_bits, fingerprint };

        self.store.expire(latest.time_s, &self.settings);
        let repairer = self.repairs.then_some(&mut self.repairer);
        let decoder = &mut Decoder { stage: &mut self.decode, reception, repairer };
        let recovered = match &latest.fingerprint {
            Fingerprint::Sketch(sketch) => {
                blind::recover(&latest, sketch, &self.store, decoder, &mut self.ends)
            }
            Fingerprint::Label(label) => header::recover(&latest, label, &self.store, decoder),
        };
        let Some((frame, places)) = recovered else {
            self.store.keep(latest, &self.settings);
            return false;
        };
        self.store.remove(&places);
        reception.set_combined(places.len() + 1, frame.seed);
        if let Some(seed) = frame.seed.filter(|_| frame.is_repaired) {
            reception.set_repaired(&[0], seed);
        }
        *psdu = frame.psdu;
        true
    }

    /// Forgets every stored copy, as is right when the radio is retuned.
    pub fn clear(&mut self) {
        self.store = Store::default();
        self.repairer.restart();
    }

    /// How many failed frames are stored.
    pub fn stored_frames(&self) -> usize {
        self.store.frames()
    }

    /// The memory that they take, in bytes.
    pub fn stored_bytes(&self) -> usize {
        self.store.bytes()
    }
}
