use num_complex::Complex32;
use rand::{Rng, SeedableRng};

use super::{Channel, Impairments, Multipath, Paths, Random};
use crate::Error;
use crate::error::check_range;
use crate::stage::grow;

/// A [`Channel`] between two arrays of antennas. Each pair of antennas has its own draw of the
/// paths, and each receiving antenna its own noise. Each end has one carrier and one clock.
///
/// Input and output hold a sample of each antenna in turn. The `signal_rms` of the [`Impairments`]
/// is that of all sending antennas together, so the SNR does not depend on their number.
///
/// ```
/// use airloom_phy::Complex32;
/// use airloom_phy::channel::{ArrayChannel, Impairments};
///
/// // With no echoes, each of three antennas hears the sum of two.
/// let channel = ArrayChannel::new(&Impairments::default(), 2, 3, 1)?;
/// assert_eq!(channel.apply(&[Complex32::ONE, Complex32::I]), [Complex32::new(1.0, 1.0); 3]);
/// # Ok::<(), airloom_phy::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ArrayChannel {
    senders: usize,
    /// The paths from each sending antenna, for each receiving one.
    paths: Vec<Multipath>,
    receivers: Vec<Channel>,
    /// The input that does not yet hold a sample of every antenna.
    pending: Vec<Complex32>,
}

impl ArrayChannel {
    /// The most antennas at each end.
    pub const MAX_ANTENNAS: usize = 8;

    /// # Errors
    /// If a setting is out of range.
    pub fn new(
        impairments: &Impairments,
        senders: usize,
        receivers: usize,
        seed: u64,
    ) -> Result<Self, Error> {
        Self::check_antennas(senders, receivers)?;
        let mut seeds = Random::seed_from_u64(seed);
        let front_end = Impairments {
            paths: Paths::Direct,
            delay: 0.0,
            doppler_hz: 0.0,
            ..impairments.clone()
        };
        let paths = (0..receivers * senders).map(|_| Multipath::new(impairments, seeds.random()));
        let paths = paths.collect::<Result<_, _>>()?;
        let receivers = (0..receivers).map(|_| Channel::new(&front_end, seeds.random()));
        let receivers = receivers.collect::<Result<_, _>>()?;
        Ok(Self { senders, paths, receivers, pending: Vec::new() })
    }

    pub(crate) fn check_antennas(senders: usize, receivers: usize) -> Result<(), Error> {
        let most = Self::MAX_ANTENNAS as f64;
        check_range("the number of transmit antennas", senders as f64, 1.0, most)?;
        check_range("the number of receive antennas", receivers as f64, 1.0, most)
    }

    /// The echoes from each sending antenna, for each receiving one, as they are now.
    pub(crate) fn paths(&self) -> impl ExactSizeIterator<Item = &[Multipath]> {
        self.paths.chunks(self.senders)
    }

    /// Takes `input`, and appends the output that it completes.
    pub fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        self.pending.extend_from_slice(input);
        self.receive(false, output);
    }

    /// Appends the rest of the output, up to the time at which the input ended.
    pub fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.receive(true, output);
    }

    /// The output for a whole signal.
    pub fn apply(mut self, input: &[Complex32]) -> Vec<Complex32> {
        let mut output = Vec::new();
        self.process(input, &mut output);
        self.finish(&mut output);
        output
    }

    fn receive(&mut self, is_last: bool, output: &mut Vec<Complex32>) {
        let (senders, receivers) = (self.senders, self.receivers.len());
        let column = |sender| self.pending.chunks_exact(senders).map(|row| row[sender]).collect();
        let sent: Vec<Vec<Complex32>> = (0..senders).map(column).collect();
        self.pending.drain(..sent[0].len() * senders);

        let start = output.len();
        let (mut echoed, mut sum, mut heard) = (Vec::new(), Vec::new(), Vec::new());
        let ends = self.receivers.iter_mut().zip(self.paths.chunks_mut(senders));
        for (receiver, (front_end, paths)) in ends.enumerate() {
            sum.clear();
            for (paths, sent) in paths.iter_mut().zip(&sent) {
                echoed.clear();
                paths.process(sent, &mut echoed);
                if is_last {
                    paths.finish(&mut echoed);
                }
                sum.resize(echoed.len(), Complex32::ZERO);
                sum.iter_mut().zip(&echoed).for_each(|(sum, sample)| *sum += sample);
            }
            heard.clear();
            front_end.process(&sum, &mut heard);
            if is_last {
                front_end.finish(&mut heard);
            }
            // All antennas have the same delays and clock, and so give as many samples.
            if receiver == 0 {
                grow(output, heard.len() * receivers);
            }
            for (row, &sample) in output[start..].chunks_mut(receivers).zip(&heard) {
                row[receiver] = sample;
            }
        }
    }
}
