//! GRaTIS: two frames in the airtime of one, after D. Saha, A. Dutta, D. Grunwald and D. Sicker.
//!
//! The frames are scrambled, encoded and interleaved apart, and share the bits of each 16-QAM or
//! 64-QAM point. The base layer takes the bits that a legacy demapper finds in such a point, and
//! SIGNAL describes that layer alone. The upper layer takes some of the others.
//!
//! ```text
//! ... Interleave > BitMapper > InsertPilots ...
//! ... Fft > EqualizeClusters > BitBasher > Decode ...
//! ```
//!
//! [`smack`] lets both receivers acknowledge at once.
//!
//! ```
//! use airloom_phy::coding::{CodeRate, ScramblerSeed};
//! use airloom_phy::gratis::{GroupRate, Mode};
//! use airloom_phy::rx::Receiver;
//! use airloom_phy::tx::Transmitter;
//!
//! let psdus: [&[u8]; 2] = [b"for any station", b"for a near one"];
//! let mode = Mode::new(GroupRate::Gr2, CodeRate::Half, CodeRate::Half)?;
//! let vectors = mode.vectors(psdus.map(<[u8]>::len), ScramblerSeed::default())?;
//! let mut sent = vec![Default::default(); 100];
//! Transmitter::default().transmit_layers(&vectors, psdus, &mut sent)?;
//!
//! let frames = Receiver::default().receive(&sent)?;
//! assert_eq!([&frames[0].psdu, &frames[1].psdu], psdus);
//! assert_eq!(Receiver::legacy().receive(&sent)?[0].psdu, psdus[0]);
//! # Ok::<(), airloom_phy::Error>(())
//! ```

mod group_rate;
mod mapper;
mod mode;
pub(crate) mod signalling;
pub mod smack;

pub use group_rate::{GroupRate, Layer};
pub use mapper::BitMapper;
pub use mode::Mode;
