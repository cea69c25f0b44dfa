//! The paper's section III: a union bound on the bit errors of a layer, and from that and the
//! code's distance spectrum a bound on the loss after hard-decision Viterbi decoding.

use std::collections::HashMap;

use airloom_link::rate_search::majority_wrong;
use airloom_phy::Complex32;
use airloom_phy::coding::{self, CodeRate, TAIL_BITS};
use airloom_phy::dsp::from_db;
use airloom_phy::gratis::Layer;
use airloom_phy::ppdu::FFT_SIZE;

use super::stream::Stream;

/// Error events that are heavier than this add under 0.01 dB at the losses of interest.
const EXTRA_WEIGHT: usize = 10;
const MAX_FREE_DISTANCE: usize = 10;

/// The SNR in dB at which the bound on the loss of frames of `bytes` equals `loss`.
pub fn needed_db(stream: Stream, bytes: u64, loss: f64) -> f64 {
    let (points, spectrum) =
        (labelled_points(stream), distance_spectrum(stream.rate().code_rate()));
    let used_share = stream.rate().numerology().used_count() as f64 / FFT_SIZE as f64;
    let (mut low, mut high) = (-10.0, 40.0);
    while high - low > 1e-3 {
        let middle = (low + high) / 2.0;
        let errors = bit_error_bound(&points, from_db(middle) / used_share);
        let events: f64 =
            spectrum.iter().map(|&(weight, count)| count * majority_wrong(weight, errors)).sum();
        let bound = 1.0 - (1.0 - events.min(1.0)).powf(8.0 * bytes as f64);
        if bound > loss { low = middle } else { high = middle }
    }
    high
}

/// Every point that is sent, with the label that it has in `stream`.
fn labelled_points(stream: Stream) -> Vec<(usize, Complex32)> {
    match stream {
        Stream::Plain(rate) => {
            let modulation = rate.modulation();
            (0..1 << modulation.bits_per_point())
                .map(|label| (label, modulation.point(label)))
                .collect()
        }
        Stream::Layered(mode, layer) => {
            let [bases, uppers] = Layer::BOTH.map(|layer| 1 << mode.group().bits(layer).len());
            let labels = (0..bases * uppers).map(|both| [both % bases, both / bases]);
            labels
                .map(|both| (both[layer as usize], mode.group().point(both[0], both[1])))
                .collect()
        }
    }
}

/// Eq. 2, with each pair of points weighed by the share of the layer's bits in which they differ.
/// `snr` is that of a point of power 1.
fn bit_error_bound(points: &[(usize, Complex32)], snr: f64) -> f64 {
    let bits = points.iter().fold(0, |all, (label, _)| all | label).count_ones();
    let pairs = points.iter().flat_map(|sent| points.iter().map(move |heard| (sent, heard)));
    let mistaken = |(sent, heard): (&(usize, Complex32), &(usize, Complex32))| {
        let squared_distance = f64::from((sent.1 - heard.1).norm_sqr());
        f64::from((sent.0 ^ heard.0).count_ones())
            * libm::erfc((squared_distance * snr / 4.0).sqrt())
            / 2.0
    };
    (pairs.map(mistaken).sum::<f64>() / points.len() as f64 / f64::from(bits)).min(0.5)
}

/// The lightest weights of paths that leave the zero state and return to it, each with how many
/// start at a data bit on average. They are found by following our own encoder.
fn distance_spectrum(code_rate: CodeRate) -> Vec<(usize, f64)> {
    let sent = code_rate.pattern().as_chunks::<2>().0;
    let outputs = |register: usize| {
        let (bits, mut coded) = (
            Vec::from_iter((0..=TAIL_BITS).rev().map(|age| (register >> age & 1) as u8)),
            Vec::new(),
        );
        coding::encode(&bits, &mut coded);
        [coded[2 * TAIL_BITS], coded[2 * TAIL_BITS + 1]]
    };
    let outputs: Vec<[u8; 2]> = (0..2 << TAIL_BITS).map(outputs).collect();

    let mut counts = [0.0; MAX_FREE_DISTANCE + EXTRA_WEIGHT + 1];
    // The paths that are still apart, by encoder register, step of the puncturing and weight.
    let mut paths: HashMap<_, u64> = (0..sent.len()).map(|phase| ((1, phase, 0), 1)).collect();
    while !paths.is_empty() {
        for ((register, phase, weight), count) in std::mem::take(&mut paths) {
            let is_one =
                |output: usize| usize::from(sent[phase][output] && outputs[register][output] == 1);
            let (state, weight) = (register % (1 << TAIL_BITS), weight + is_one(0) + is_one(1));
            match counts.get_mut(weight) {
                Some(total) if state == 0 => *total += count as f64,
                Some(_) => (0..2).for_each(|bit| {
                    *paths
                        .entry((state << 1 | bit, (phase + 1) % sent.len(), weight))
                        .or_default() += count;
                }),
                None => {}
            }
        }
    }
    let spectrum = counts.into_iter().enumerate().skip_while(|&(_, count)| count == 0.0);
    spectrum
        .take(EXTRA_WEIGHT + 1)
        .map(|(weight, count)| (weight, count / sent.len() as f64))
        .collect()
}

#[cfg(test)]
mod tests {
    use airloom_phy::ppdu::Rate;

    use super::*;

    /// The values that Haccoun and Bégin (1989) give for this code, summed over a period.
    #[test]
    fn the_spectra_are_the_published_ones() {
        for (code_rate, period, free_distance, published) in [
            (CodeRate::Half, 1.0, 10, [11.0, 0.0, 38.0, 0.0, 193.0]),
            (CodeRate::TwoThirds, 2.0, 6, [1.0, 16.0, 48.0, 158.0, 642.0]),
            (CodeRate::ThreeQuarters, 3.0, 5, [8.0, 31.0, 160.0, 892.0, 4512.0]),
        ] {
            let spectrum = distance_spectrum(code_rate);
            assert_eq!(spectrum[0].0, free_distance);
            assert!(
                spectrum.iter().map(|(_, count)| (count * period).round()).take(5).eq(published)
            );
        }
    }

    #[test]
    fn the_bound_for_bpsk_is_its_exact_error_rate() {
        // Q(sqrt(2 * 4)) = 0.002339.
        let bound = bit_error_bound(&labelled_points(Stream::Plain(Rate::Mbps6)), 4.0);
        assert!((bound - 0.002_339).abs() < 1e-6, "{bound}");
    }
}
