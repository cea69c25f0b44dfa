use std::path::Path;

use airloom_link::mac::{Address, Data, EXPERIMENTAL_ETHERTYPE, llc_snap};
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::gratis::{Layer, Mode};
use futuresdr::runtime::dev::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::TxOptions;
use super::capture::Capture;
use super::layers::Layers;
use super::schedule::Schedule;
use crate::Error;
use crate::framing::{Outbox, output_port};
use crate::io::Feed;
use crate::messages::Psdu;

/// Sends a sequence of PSDUs as fast as the transmitter takes them, and then ends.
///
/// Its port `output` carries the bytes of each, tagged with its
/// [`TxVector`](airloom_phy::tx::TxVector).
#[derive(Block)]
pub struct PsduSource {
    #[output]
    output: DefaultCpuWriter<u8>,
    outbox: Outbox<u8>,
    psdus: Feed<Psdu>,
}

/// Data frames with random bodies, for tests and demonstrations.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TestFrames {
    /// How many.
    pub count: u64,
    /// The length of each, with its header and FCS.
    pub bytes: usize,
    /// The seed of the bodies.
    pub seed: u64,
}

impl TestFrames {
    /// The bytes of the MAC header, the LLC header and the FCS.
    pub const MIN_BYTES: usize = 36;

    /// `count` frames of `bytes` bytes each.
    pub fn new(count: u64, bytes: usize, seed: u64) -> Self {
        Self { count, bytes, seed }
    }

    /// The frames, each with its FCS. One that would be under [`MIN_BYTES`](Self::MIN_BYTES) has
    /// that length.
    pub fn mpdus(self) -> impl Iterator<Item = Vec<u8>> {
        let (sender, receiver) = (Address([2, 0, 0, 0, 0, 1]), Address([2, 0, 0, 0, 0, 2]));
        let mut header = Data::new(receiver, sender, sender);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut payload = vec![0; self.bytes.saturating_sub(Self::MIN_BYTES)];
        (0..self.count).map(move |number| {
            random.fill(&mut payload[..]);
            header.sequence = number as u16;
            header.build(&llc_snap(EXPERIMENTAL_ETHERTYPE, &payload))
        })
    }
}

impl PsduSource {
    /// Sends `psdus`. The iterator runs on a thread of its own, so it may wait.
    pub fn new(psdus: impl IntoIterator<Item = Psdu, IntoIter: Send + 'static>) -> Self {
        Self::fallible(psdus.into_iter().map(Ok))
    }

    /// Sends the frames of a pcap or pcapng file, or of standard input for `-`. A frame keeps its
    /// FCS, right or wrong, and gets one if it has none.
    ///
    /// # Errors
    /// If the file is no 802.11 capture, or holds a frame that cannot be sent. In a pipe, such a
    /// frame fails the block when its turn comes.
    pub fn from_pcap(path: impl AsRef<Path>, options: TxOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::checked(&[path], || Capture::open(path, options))
    }

    /// Sends the frames of two captures as base and upper layers, paired in order. Base frames
    /// that are left over go alone. The transmitter needs a [`BitMapper`](crate::gratis::BitMapper).
    ///
    /// # Errors
    /// As [`from_pcap`](Self::from_pcap), and if an upper frame is left over or does not fit.
    pub fn from_layers(
        paths: [impl AsRef<Path>; 2],
        mode: Mode,
        scrambler_seed: Option<ScramblerSeed>,
    ) -> Result<Self, Error> {
        let paths = paths.each_ref().map(AsRef::as_ref);
        if paths == [Path::new("-"); 2] {
            return Err(Error::Setting("only one layer can come from standard input".into()));
        }
        let open = |layer: Layer| {
            let options = TxOptions { rate: Some(mode.rate(layer)), scrambler_seed, ampdu: None };
            Capture::open(paths[layer as usize], options)
        };
        Self::checked(&paths, || Ok(Layers::new(open(Layer::Base)?, open(Layer::Upper)?, mode)))
    }

    /// If the `paths` that `open` reads are files, a trial run finds a bad frame before any output
    /// exists. Warnings wait for the real one.
    fn checked<I>(paths: &[&Path], open: impl Fn() -> Result<I, Error>) -> Result<Self, Error>
    where
        I: Iterator<Item = Result<Psdu, Error>> + Send + 'static,
    {
        if paths.iter().all(|&path| path != Path::new("-") && path.is_file()) {
            let silence = tracing::subscriber::NoSubscriber::new();
            tracing::subscriber::with_default(silence, || open()?.try_for_each(|p| p.map(drop)))?;
        }
        Ok(Self::fallible(open()?))
    }

    /// Sends test frames.
    ///
    /// # Errors
    /// If frames of that length cannot be made or sent.
    pub fn from_test_frames(frames: TestFrames, options: TxOptions) -> Result<Self, Error> {
        let (min, max) = (TestFrames::MIN_BYTES, airloom_link::ampdu::MAX_MPDU_LEN);
        if !(min..=max).contains(&frames.bytes) {
            let problem = format!("a test frame has {min} to {max} bytes, not {}", frames.bytes);
            return Err(Error::Setting(problem));
        }
        let mut schedule = Schedule::new(options)?;
        let psdus = frames.mpdus().map(Some).chain([None]).filter_map(move |mpdu| {
            match mpdu {
                Some(mpdu) => schedule.push(mpdu, None),
                None => schedule.flush(),
            }
            .transpose()
        });
        Ok(Self::fallible(psdus))
    }

    fn fallible(psdus: impl Iterator<Item = Result<Psdu, Error>> + Send + 'static) -> Self {
        const READ_AHEAD: usize = 64;
        let psdus = Feed::new(psdus, READ_AHEAD);
        Self { output: output_port(), outbox: Outbox::default(), psdus }
    }
}

impl Kernel for PsduSource {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        self.psdus.drain(io, &mut self.outbox, &mut self.output, |outbox, psdu| {
            *outbox.items() = psdu.data;
            outbox.tag_frame(psdu.vector);
        })?;
        Ok(())
    }
}
