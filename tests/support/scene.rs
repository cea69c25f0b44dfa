//! Recordings whose content is known.

use airloom_blocks::tx::TestFrames;
use airloom_formats::pcap::{Flags, Radiotap, Writer};
use airloom_phy::Complex32;
use airloom_phy::channel::{Channel, Impairments};
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::ppdu::Rate;
use airloom_phy::tx::{Transmitter, TxVector};

/// Frames one after another, with silence around each.
#[derive(Default)]
pub struct Scene {
    pub samples: Vec<Complex32>,
    pub frames: Vec<Vec<u8>>,
    pub starts: Vec<usize>,
    transmitter: Transmitter,
    seed: ScramblerSeed,
}

impl Scene {
    const GAP: usize = 340;

    /// `count` data frames of `len` bytes, at the eight legacy rates in turn.
    pub fn mixed(count: usize, len: usize) -> Self {
        let mut scene = Self::default();
        for (index, rate) in (0..count).zip(Rate::LEGACY.into_iter().cycle()) {
            scene.add(rate, data_frame(len, index as u64));
        }
        scene
    }

    pub fn add(&mut self, rate: Rate, frame: Vec<u8>) {
        self.seed = self.seed.successor();
        let vector = TxVector::new(rate, frame.len()).unwrap().with_seed(self.seed);
        self.samples.extend([Complex32::ZERO; Self::GAP]);
        self.starts.push(self.samples.len());
        self.transmitter.transmit(&vector, &frame, &mut self.samples).unwrap();
        self.samples.extend([Complex32::ZERO; Self::GAP]);
        self.frames.push(frame);
    }

    /// The samples after a channel with 30 dB of SNR, or whatever `change` makes of that.
    pub fn heard(&self, change: impl FnOnce(&mut Impairments)) -> Vec<Complex32> {
        let mut air = Impairments::default();
        air.snr_db = Some(30.0);
        change(&mut air);
        Channel::new(&air, 7).unwrap().apply(&self.samples)
    }

    /// The same as cf32.
    pub fn cf32(&self) -> Vec<u8> {
        bytes_of(&self.heard(|_| ()), f32::to_le_bytes)
    }

    /// The frames, without their rates.
    pub fn pcap(&self) -> Vec<u8> {
        let (mut writer, mut radiotap) = (Writer::new(Vec::new()).unwrap(), Radiotap::default());
        radiotap.flags = Some(Flags::with_fcs(true));
        self.frames
            .iter()
            .for_each(|frame| writer.write(Default::default(), &radiotap, frame).unwrap());
        writer.into_inner()
    }
}

pub fn data_frame(len: usize, seed: u64) -> Vec<u8> {
    TestFrames::new(1, len, seed).mpdus().next().unwrap()
}

pub fn bytes_of<const N: usize>(samples: &[Complex32], store: impl Fn(f32) -> [u8; N]) -> Vec<u8> {
    samples.iter().flat_map(|sample| [sample.re, sample.im]).flat_map(store).collect()
}
