use super::mapping::soft_minimum;

/// αESM: the state of a packet whose rounds are combined, σ.
///
/// It assumes that a round at a higher code rate sends a part of the bits of one at a lower rate.
///
/// ```
/// use airloom_link::prediction::Aggregate;
///
/// let rounds = [Aggregate::new(0.4, 0.75), Aggregate::new(0.3, 0.5)];
/// let both = rounds[0].then(rounds[1]);
/// assert_eq!(both.code_rate, 0.5);
/// assert!((both.snr - Aggregate::exact(&rounds).snr).abs() < 1e-12);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Aggregate {
    /// The effective SNR of all the bits sent so far, Γ.
    pub snr: f64,
    /// The lowest code rate so far, R.
    pub code_rate: f64,
}

impl Aggregate {
    /// One round, with its [`kappa_esm`](super::kappa_esm) and a code rate above 0.
    pub fn new(snr: f64, code_rate: f64) -> Self {
        Self { snr, code_rate }
    }

    /// The state after one more `round`, by the recursion of eq. 22 to 24.
    ///
    /// It equals [`exact`](Self::exact) for two rounds, and while code rates do not rise. While they
    /// only rise it is never less, although the paper calls it a lower bound: it takes the short
    /// rounds to hit independent bits, where they hit the same ones.
    #[must_use]
    pub fn then(self, round: Self) -> Self {
        let (long, short) =
            if round.code_rate <= self.code_rate { (round, self) } else { (self, round) };
        let share = long.code_rate / short.code_rate;
        let diluted = soft_minimum([(share, short.snr), (1.0 - share, 0.0)].into_iter());
        Self { snr: long.snr + diluted, ..long }
    }

    /// The state after all of `rounds`, by eq. 21. With none, the SNR is 0.
    pub fn exact(rounds: &[Self]) -> Self {
        let mut rounds = rounds.to_vec();
        rounds.sort_by(|a, b| a.code_rate.total_cmp(&b.code_rate));
        // The bits that one round sends and the next shorter one does not were in all longer ones.
        let patterns = rounds.iter().enumerate().scan(0.0, |sum, (index, round)| {
            *sum += round.snr;
            let shorter = rounds.get(index + 1).map_or(0.0, |next| next.code_rate.recip());
            Some((round.code_rate.recip() - shorter, *sum))
        });
        Self::new(soft_minimum(patterns), rounds.first().map_or(1.0, |round| round.code_rate))
    }
}
