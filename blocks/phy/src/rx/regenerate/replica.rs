//! A received frame as an ideal transmitter would send it.

use std::ops::Range;

use num_complex::Complex32;

use crate::Error;
use crate::dsp::mean_power;
use crate::ppdu::{Field, Header, LEGACY_PREAMBLE_LEN, SIGNAL_START, STF_LEN, SYMBOL_LEN, signal};
use crate::rx::Reception;
use crate::tx::{AddPreamble, Transmitter, TxVector};

/// The samples of the L-LTF.
pub(super) const L_LTF: Range<usize> = STF_LEN..SIGNAL_START;
/// The samples of HT-SIG.
pub(super) const HT_SIG: Range<usize> =
    LEGACY_PREAMBLE_LEN..LEGACY_PREAMBLE_LEN + Field::HtSig.samples();

pub(super) struct Replica {
    header: Header,
    samples: Vec<Complex32>,
}

/// Samples of a frame that pass through one channel. They begin with a short training field.
pub(super) struct Part<'a> {
    /// Where they start in the frame.
    pub first: usize,
    pub samples: &'a [Complex32],
    /// The samples of the short training field.
    pub short_len: usize,
    /// Where each field or symbol starts in `samples`, and where the last one ends.
    pub boundaries: Vec<usize>,
}

impl Replica {
    pub fn new(
        transmitter: &mut Transmitter,
        reception: &Reception,
        psdus: &[&[u8]],
    ) -> Result<Self, Error> {
        let seed = reception.scrambler_seed;
        let seed = seed.ok_or(Error::Conflict("only a descrambled frame can be regenerated"))?;
        let (header, mut samples) = (reception.header, Vec::new());
        match (reception.gratis(), psdus) {
            (None, [psdu]) => {
                transmitter.transmit(
                    &TxVector::from(header).with_seed(seed),
                    psdu,
                    &mut samples,
                )?;
            }
            (Some(mode), &[base, upper]) => {
                let vectors = mode.vectors([header.length(), upper.len()], seed)?;
                transmitter.transmit_layers(&vectors, [base, upper], &mut samples)?;
            }
            _ => return Err(Error::Conflict("regenerating a frame takes a PSDU for each layer")),
        }
        Ok(Self { header, samples })
    }

    pub fn len(&self) -> usize {
        self.samples.len()
    }

    /// The samples before the HT-STF, or 0 if there is none.
    pub fn legacy_preamble_len(&self) -> usize {
        if self.header.layout().preamble().contains(&Field::HtStf) { HT_SIG.end } else { 0 }
    }

    /// `range` starts with the frame or with its HT-STF.
    pub fn part(&self, range: Range<usize>) -> Part<'_> {
        let layout = self.header.layout();
        let signals = (SIGNAL_START..layout.preamble_len()).step_by(SYMBOL_LEN);
        let data = (0..=layout.symbols()).map(|symbols| layout.len_with(symbols));
        let all = [0, STF_LEN].into_iter().chain(signals).chain(data);
        let inside = all.filter(|boundary| (range.start..=range.end).contains(boundary));
        Part {
            first: range.start,
            short_len: if range.start == 0 { Field::LStf } else { Field::HtStf }.samples(),
            boundaries: inside.map(|boundary| boundary - range.start).collect(),
            samples: &self.samples[range],
        }
    }

    /// The other HT-SIG fields that announce the same header.
    pub fn other_ht_sigs(&self) -> Vec<u64> {
        signal::encode_ht(&self.header).into_iter().flat_map(signal::with_other_hints).collect()
    }

    pub fn set_ht_sig(&mut self, preamble: &mut AddPreamble, field: u64) -> Result<(), Error> {
        let (rms, mut symbols) = (mean_power(&self.samples[..STF_LEN]).sqrt(), Vec::new());
        preamble.add_signal(field, 1, &[Complex32::I; 2], &mut symbols)?;
        for (sample, new) in self.samples[HT_SIG].iter_mut().zip(symbols) {
            *sample = new * rms;
        }
        Ok(())
    }
}
