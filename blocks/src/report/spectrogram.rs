//! Power over time and frequency, in bounded memory.

use airloom_phy::Complex32;
use airloom_phy::dsp::{silence_invalid, to_db};
use base64::prelude::{BASE64_STANDARD, Engine};

use super::columns::Columns;
use crate::monitor::spectrum::Spectrum;

const BINS: usize = 128;
const MOST_COLUMNS: usize = 2048;
/// Spectra are averaged over this many samples at most. A wider column shows the greatest of those
/// means, so that a short frame stays visible in a long recording.
const MOST_AVERAGED: u64 = 1024;
const DETAIL_COLUMNS: usize = 512;

/// From the lowest power to the highest, evenly spaced. Blue leaves the other hues to the marks.
pub(super) const COLOURS: [[u8; 3]; 5] =
    [[6, 8, 24], [22, 34, 88], [48, 78, 156], [118, 146, 208], [232, 238, 252]];
const LEVELS: usize = 64;

/// The power in each bin, or nothing where no samples came.
type Column = Vec<f32>;

pub(super) struct Spectrogram {
    spectrum: Spectrum,
    block: Vec<Complex32>,
    /// The sum of the spectra that are being averaged, and their number.
    sum: (Column, u64),
    whole: Columns<Column>,
    /// The first stretch with a burst in it, or else the very first, at full resolution.
    detail: Option<Picture>,
    next_detail: Option<Picture>,
}

/// Columns of `span` samples each, from sample `start` on.
#[derive(Clone)]
pub(super) struct Picture {
    pub start: u64,
    pub span: u64,
    columns: Vec<Column>,
}

impl Default for Spectrogram {
    fn default() -> Self {
        Self {
            spectrum: Spectrum::new(BINS),
            block: Vec::new(),
            sum: (vec![0.0; BINS], 0),
            whole: Columns::new(BINS as u64, MOST_COLUMNS, |a, b, span| {
                merge(a, b, span <= MOST_AVERAGED)
            }),
            detail: None,
            next_detail: Some(Picture::empty(0)),
        }
    }
}

impl Spectrogram {
    /// Takes `samples`, of which the first has the number `position`.
    pub fn push(&mut self, mut position: u64, mut samples: &[Complex32]) {
        while !samples.is_empty() {
            let (part, rest) = samples.split_at(samples.len().min(BINS - self.block.len()));
            self.block.extend_from_slice(part);
            (position, samples) = (position + part.len() as u64, rest);
            if self.block.len() == BINS {
                self.add_block(position.saturating_sub(BINS as u64));
                self.block.clear();
            }
        }
    }

    /// The whole recording, and a detail if frames may be too small to see in that.
    pub fn pictures(&self) -> (Picture, Option<&Picture>) {
        let whole = Picture { start: 0, span: self.whole.span, columns: self.whole.values.clone() };
        (whole, self.detail.as_ref().filter(|_| self.whole.span > BINS as u64))
    }

    fn add_block(&mut self, position: u64) {
        silence_invalid(&mut self.block);
        let powers: Column = self.spectrum.powers(&self.block).collect();
        let (sum, count) = &mut self.sum;
        sum.iter_mut().zip(&powers).for_each(|(sum, power)| *sum += power);
        *count += 1;
        let averaged = self.whole.span.min(MOST_AVERAGED);
        if position % averaged + BINS as u64 >= averaged {
            let mean: Column =
                sum.iter_mut().map(|sum| std::mem::take(sum) / *count as f32).collect();
            *count = 0;
            let column = self.whole.at(position);
            *column = merge(column, &mean, false);
        }
        self.add_detail(position, powers);
    }

    fn add_detail(&mut self, position: u64, powers: Column) {
        let Some(next) = &mut self.next_detail else { return };
        if next.end() != position {
            *next = Picture::empty(position);
        }
        next.columns.push(powers);
        if next.columns.len() == DETAIL_COLUMNS {
            let full = std::mem::replace(next, Picture::empty(position + BINS as u64));
            if full.has_burst() {
                (self.detail, self.next_detail) = (Some(full), None);
            } else {
                self.detail.get_or_insert(full);
            }
        }
    }
}

fn merge(a: &Column, b: &Column, averages: bool) -> Column {
    let both = |(a, b): (&f32, &f32)| if averages { (a + b) / 2.0 } else { a.max(*b) };
    match (a.is_empty(), b.is_empty()) {
        (false, false) => a.iter().zip(b).map(both).collect(),
        (true, _) => b.clone(),
        (_, true) => a.clone(),
    }
}

impl Picture {
    fn empty(start: u64) -> Self {
        Self { start, span: BINS as u64, columns: Vec::new() }
    }

    pub fn end(&self) -> u64 {
        self.start + self.span * self.columns.len() as u64
    }

    fn has_burst(&self) -> bool {
        let totals = || self.columns.iter().map(|column| column.iter().sum::<f32>());
        totals().fold(0.0, f32::max) > 4.0 * totals().fold(f32::MAX, f32::min)
    }

    /// The powers that get the first and the last colour, from 20 to 70 dB apart.
    pub fn range_dbfs(&self) -> (f64, f64) {
        let mut powers: Vec<f32> =
            self.columns.iter().flatten().copied().filter(|p| p.is_normal()).collect();
        if powers.is_empty() {
            return (-100.0, 0.0);
        }
        let mut quantile = |share: f64| {
            let index = (share * (powers.len() - 1) as f64) as usize;
            to_db(f64::from(*powers.select_nth_unstable_by(index, f32::total_cmp).1)).round()
        };
        let (low, high) = (quantile(0.05), quantile(0.9995));
        let low = low.max(high - 70.0);
        (low, high.max(low + 20.0))
    }

    /// A PNG with the highest frequency at the top, as a `data:` address. It needs a column.
    pub fn data_url(&self, (low, high): (f64, f64)) -> Option<String> {
        let level = |power: f32| {
            let share = (to_db(power.into()) - low) / (high - low);
            ((share * LEVELS as f64) as u8).min(LEVELS as u8 - 1)
        };
        let row = |bin: usize| {
            self.columns.iter().map(move |column| column.get(bin).map_or(0, |&p| level(p)))
        };
        let pixels: Vec<u8> = (0..BINS).rev().flat_map(row).collect();

        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.columns.len() as u32, BINS as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette((0..LEVELS).flat_map(colour).collect::<Vec<_>>());
        encoder.write_header().ok()?.write_image_data(&pixels).ok()?;
        Some(format!("data:image/png;base64,{}", BASE64_STANDARD.encode(file)))
    }
}

fn colour(level: usize) -> [u8; 3] {
    let place = level as f32 / LEVELS as f32 * (COLOURS.len() - 1) as f32;
    let (below, above) = (COLOURS[place as usize], COLOURS[place as usize + 1]);
    [0, 1, 2].map(|part| {
        (f32::from(below[part]) * (1.0 - place.fract()) + f32::from(above[part]) * place.fract())
            as u8
    })
}
