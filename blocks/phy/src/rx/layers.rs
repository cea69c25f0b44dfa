//! The stages that find and separate the layers of a [GRaTIS](crate::gratis) frame. They treat any
//! other frame exactly as [`Equalize`] and [`Demap`] do.

use std::collections::HashMap;

use num_complex::Complex32;

use super::decode::{data_bits, demap_frame, demapper_within};
use super::{Demap, Equalize, Reception};
use crate::coding::{self, TAIL_BITS, Viterbi};
use crate::gratis::signalling::{Announcement, filler};
use crate::gratis::{Layer, Mode};
use crate::modulation::Demapper;
use crate::ppdu::{Header, Rate, SERVICE_BITS};
use crate::{Error, Isa, Llr, Stage, bits};

/// To a legacy equalizer the upper layer is an error of at least -13 dB, so a frame that is cleaner
/// than this has none.
const CLEAN_EVM_DB: f64 = -17.0;
/// The decoder settles on SERVICE within this many bits.
const PEEK_BITS: usize = 80;
/// How well the filler must match. Noise gives 0, and a layer that can be decoded over 0.9.
const LEAST_AGREEMENT: f32 = 0.5;

/// Like [`Equalize`], but it reads SERVICE, and equalises a layered frame again with the
/// constellation that it really has. It adds what it found to the reception.
#[derive(Debug, Clone, Default)]
pub struct EqualizeClusters {
    equalize: Equalize,
    basher: BitBasher,
    viterbi: Viterbi,
    points: Vec<Complex32>,
    soft_bits: Vec<Llr>,
    bytes: Vec<u8>,
}

impl Stage for EqualizeClusters {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        tones: &[Complex32],
        points: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let start = points.len();
        self.equalize.process(reception, tones, points)?;
        let rate = reception.header.rate();
        if rate > Rate::Mbps36 || reception.equalized()?.evm_db < CLEAN_EVM_DB {
            return Ok(());
        }
        let base = self.read_service(reception, &points[start..])?;
        let Some(claim) = Announcement::from_base(rate, base) else { return Ok(()) };

        let (mut layered, mut finer) = (reception.clone(), std::mem::take(&mut self.points));
        finer.clear();
        self.equalize.equalize_as(claim.mode.group().carrier(), &mut layered, tones, &mut finer)?;
        if self.confirm(claim, base, &mut layered, &finer)? {
            points[start..].copy_from_slice(&finer);
            *reception = layered;
        }
        self.points = finer;
        Ok(())
    }
}

impl EqualizeClusters {
    /// Whether the upper layer in `points` bears out the claim of the `base` layer's field. If so,
    /// `layered` gets the announcement.
    fn confirm(
        &mut self,
        claim: Announcement,
        base: [u8; 2],
        layered: &mut Reception,
        points: &[Complex32],
    ) -> Result<bool, Error> {
        let room = claim.mode.max_upper_length(layered.header.length())?;
        layered.announcement = Some(Announcement { upper_length: room, ..claim });
        let Some(longest) = layered.upper_layer() else { return Ok(false) };
        let upper = self.read_service(&longest, points)?;
        let whole = claim.confirmed([base, upper]).filter(|whole| whole.upper_length <= room);
        layered.announcement = whole;
        let Some(upper) = layered.upper_layer() else { return Ok(false) };

        self.soft_bits.clear();
        self.basher.demap(&upper, layered.symbols, points, &mut self.soft_bits)?;
        let rate = upper.header.rate();
        let spare = &self.soft_bits[2 * upper.symbols * rate.data_bits_per_symbol()..];
        let sent = rate.code_rate().sent_positions().map_while(|position| spare.get(position));
        let (mut agreement, mut weight) = (0.0, 0.0);
        for (soft_bit, bit) in sent.zip(filler(claim.seed(Layer::Upper))) {
            agreement += if bit == 0 { soft_bit.nats() } else { -soft_bit.nats() };
            weight += soft_bit.nats().abs();
        }
        Ok(agreement >= LEAST_AGREEMENT * weight)
    }

    /// Decodes only as much of a layer as it takes. The field stays scrambled.
    fn read_service(&mut self, layer: &Reception, points: &[Complex32]) -> Result<[u8; 2], Error> {
        let symbols = PEEK_BITS.div_ceil(layer.header.rate().data_bits_per_symbol());
        self.soft_bits.clear();
        self.basher.demap(layer, symbols.min(layer.symbols), points, &mut self.soft_bits)?;
        self.soft_bits.truncate(2 * PEEK_BITS);
        // An erased tail lets the path end in any state.
        self.soft_bits.extend([Llr::ERASED; 2 * SERVICE_BITS]);
        self.bytes.clear();
        self.viterbi.decode(&self.soft_bits, &mut self.bytes);
        Ok([self.bytes[0], self.bytes[1]])
    }
}

/// Like [`Demap`], but of a layered frame it picks the bits of one layer: the base layer for the
/// reception that [`EqualizeClusters`] gives, and the other for its
/// [`upper_layer`](Reception::upper_layer). To later stages each looks like an ordinary frame.
#[derive(Debug, Clone, Default)]
pub struct BitBasher {
    plain: Demap,
    layered: HashMap<(Mode, Layer), Demapper>,
}

impl BitBasher {
    /// Appends the soft bits of a layer's first `symbols`.
    fn demap(
        &mut self,
        reception: &Reception,
        symbols: usize,
        points: &[Complex32],
        soft_bits: &mut Vec<Llr>,
    ) -> Result<(), Error> {
        let (rate, estimate) = (reception.header.rate(), reception.equalized()?);
        let points = &points[..points.len().min(symbols * rate.points_per_symbol())];
        let Some(mode) = reception.gratis() else {
            return demap_frame(self.plain.demapper(rate), estimate, symbols, points, soft_bits);
        };
        let (group, layer) = (mode.group(), reception.layer);
        let demapper = self.layered.entry((mode, layer)).or_insert_with(|| {
            demapper_within(Isa::default(), rate, group.carrier(), group.bits(layer))
        });
        demap_frame(demapper, estimate, symbols, points, soft_bits)
    }
}

impl Stage for BitBasher {
    type Info = Reception;
    type Input = Complex32;
    type Output = Llr;

    fn process(
        &mut self,
        reception: &mut Reception,
        points: &[Complex32],
        soft_bits: &mut Vec<Llr>,
    ) -> Result<(), Error> {
        let Some(announcement) = reception.announcement else {
            return self.plain.process(reception, points, soft_bits);
        };
        let start = soft_bits.len();
        self.demap(reception, reception.symbols, points, soft_bits)?;
        soft_bits.truncate(start + 2 * data_bits(reception));
        clear_service(announcement.service(reception.layer), &mut soft_bits[start..]);
        Ok(())
    }
}

/// Makes the soft bits those of the same frame with zeros for `service`. The code is linear, so
/// that only flips signs.
fn clear_service(service: u16, soft_bits: &mut [Llr]) {
    let (field, mut coded): (Vec<u8>, _) =
        (bits::of_field(service.into(), SERVICE_BITS + TAIL_BITS).collect(), Vec::new());
    coding::encode(&field, &mut coded);
    for (soft_bit, _) in soft_bits.iter_mut().zip(coded).filter(|&(_, bit)| bit == 1) {
        *soft_bit = -*soft_bit;
    }
}

impl Reception {
    /// The group rate and code rates, if [`EqualizeClusters`] has found the frame to be layered.
    pub fn gratis(&self) -> Option<Mode> {
        self.announcement.map(|announcement| announcement.mode)
    }

    /// Which layer of its frame this is.
    pub fn layer(&self) -> Layer {
        self.layer
    }

    /// The reception of the upper layer, if this is the base layer of a layered frame.
    pub fn upper_layer(&self) -> Option<Self> {
        let Announcement { mode, upper_length, .. } =
            self.announcement.filter(|_| self.layer == Layer::Base)?;
        let header = Header::new(mode.rate(Layer::Upper), upper_length).ok()?;
        Some(Self {
            header,
            layer: Layer::Upper,
            symbols: self.symbols.min(header.symbols()),
            ended_early: self.ended_early.filter(|_| self.symbols < header.symbols()),
            ..self.clone()
        })
    }
}
