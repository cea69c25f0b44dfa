//! The shape of the transitions between symbols.
//!
//! A real sender does not switch from one symbol to the next between two samples. It fades them into
//! each other (17.3.2.5), and a cyclic shift moves the transition against the channel's delay. So
//! each sample near a boundary gets a share of the symbol on the other side, extended cyclically.
//! The shares are the same at every boundary. Without them, a tenth of a real frame's power can
//! remain after the subtraction.

use super::fit::{MARGIN, SENT_OFFSET};
use super::least_squares::{NormalEquations, toeplitz};
use super::replica::Part;
use super::sample_at;
use super::taps::{BLOCK, Misfit, Planar, TAPS, Taps};
use crate::ppdu::FFT_SIZE;
use crate::simd::{ComplexLanes, one_at_a_time, rolled};

/// The samples around a boundary that may be mixed.
const WIDTH: usize = 16;
/// Those of them that come before it.
const BEFORE: usize = 6;

type Window = ComplexLanes<WIDTH>;

pub(super) struct Edges {
    edges: Vec<Edge>,
    /// The share of the other symbol in each sample of the window.
    shares: Window,
}

struct Edge {
    /// Where its window starts in the filter's input.
    first: usize,
    /// The block of the filter's output in which it lies.
    block: usize,
    ideal: Window,
    /// The other symbol, less `ideal`.
    difference: Window,
}

impl Edges {
    pub fn new(part: &Part<'_>) -> Self {
        let edge = |&boundary: &usize| {
            let (mut ideal, mut other) = (Window::ZERO, Window::ZERO);
            for n in 0..WIDTH {
                let index = (boundary + n) as isize - BEFORE as isize;
                let period = if n < BEFORE { FFT_SIZE as isize } else { -(FFT_SIZE as isize) };
                ideal.set(n, sample_at(part.samples, index));
                other.set(n, sample_at(part.samples, index + period));
            }
            let (first, block) = (SENT_OFFSET + boundary - BEFORE, (MARGIN + boundary) / BLOCK);
            Edge { first, block, ideal, difference: other - ideal }
        };
        Self { edges: part.boundaries.iter().map(edge).collect(), shares: Window::ZERO }
    }

    /// One least-squares step for the shares. Each block has `prior` plus its own `taps`.
    #[inline(always)]
    pub fn improve(&mut self, prior: &Taps, taps: &[Taps], misfit: &Misfit) {
        let (mut gradient, mut products) = (Window::ZERO, [Window::ZERO; WIDTH]);
        for edge in &self.edges {
            let (taps, mut matched) = (taps[edge.block] + *prior, Window::ZERO);
            for tap in rolled(TAPS) {
                one_at_a_time();
                matched += misfit.weighted.get(edge.first - tap) * taps.get(tap).conj();
            }
            gradient += matched.mul_conj(edge.difference);
            let weighted = edge.difference * misfit.weights[edge.block];
            for (row, products) in products.iter_mut().enumerate() {
                one_at_a_time();
                *products += weighted * edge.difference.get(row).conj();
            }
        }
        let (taps, mut lags) = (taps[taps.len() / 2] + *prior, Window::ZERO);
        for lag in 0..WIDTH {
            lags.set(lag, (lag..TAPS).map(|tap| taps.get(tap - lag) * taps.get(tap).conj()).sum());
        }
        let gram = |row: usize, column| products[row].get(column) * toeplitz(&lags, row, column);
        if let Some(equations) = NormalEquations::new(gram, BEFORE as f32) {
            self.shares = equations.step(&self.shares, &gradient, misfit.noise);
        }
    }

    /// Gives the transitions in `sent`, the filter's input, their present shape.
    #[inline(always)]
    pub fn shape(&self, sent: &mut Planar) {
        for edge in &self.edges {
            one_at_a_time();
            sent.set(edge.first, &(edge.ideal + edge.difference * self.shares));
        }
    }
}
