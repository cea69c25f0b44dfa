//! The max-log-MAP decoder of one constituent code.
//!
//! The block is cut into `N` windows that are decoded side by side, one in each lane of a vector.
//! The arithmetic is written for one lane, and the compiler widens the loop over the lanes. A window
//! learns the metrics at its edges by a run-up through its neighbour, which starts from where the
//! last iteration stood. With one window, this is the textbook algorithm.
//!
//! No sum overflows. A branch gains less than 3100 and any state is three branches from any other,
//! so metrics lie within 9300 of that of state 0, or of [`UNREACHABLE`] and two branches.

use super::trellis::{STATES, TAIL_STEPS, branch, tail_input};

/// The steps of a run-up. Half as many would lose over 0.1 dB at rate 0.93, where parity is rare.
const RUN_UP: usize = 64;
/// The largest extrinsic value. A soft bit from the channel is at most 508.
const MAX_EXTRINSIC: i16 = 2730;
const UNREACHABLE: i16 = -10_000;

/// The log-likelihood of each state, less that of state 0.
type Metrics = [i16; STATES];
/// The same for each window.
type Column<const N: usize> = [[i16; N]; STATES];

const ZERO_STATE: Metrics = {
    let mut metrics = [UNREACHABLE; STATES];
    metrics[0] = 0;
    metrics
};

/// Spells out a block for each of the 16 branches, so that the loop over the lanes is the only one.
macro_rules! for_each_branch {
    (|$state:ident, $input:ident, $next:ident, $sent:ident| $body:block) => {
        for_each_branch!($state $input $next $sent $body 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($state:ident $input:ident $next:ident $sent:ident $body:block $($number:literal)*) => {{$(
        let ($state, $input) = const { ($number >> 1, $number & 1) };
        let ($next, $sent) = const { branch($number >> 1, $number & 1) };
        $body
    )*}};
}

#[derive(Debug, Clone)]
pub(super) struct Constituent<const N: usize> {
    /// The soft parity bits, for each step and window.
    pub parity: Vec<[i16; N]>,
    /// The forward metrics before each step, and after the last.
    forward: Vec<Column<N>>,
    /// The backward metrics at the start of their run-up.
    backward: Column<N>,
    /// What the tail says of the last state.
    end: Metrics,
}

impl<const N: usize> Constituent<N> {
    /// For windows of `steps`.
    pub fn new(steps: usize) -> Self {
        let unknown = [[0; N]; STATES];
        let forward = vec![unknown; steps + 1];
        Self { parity: vec![[0; N]; steps], forward, backward: unknown, end: ZERO_STATE }
    }

    /// Forgets the last block, and takes the systematic and parity bit of each step of the tail.
    pub fn restart(&mut self, tail: [[i16; 2]; TAIL_STEPS]) {
        let run_up_start = self.parity.len() - self.run_up();
        (self.forward[run_up_start], self.backward) = ([[0; N]; STATES], [[0; N]; STATES]);
        self.end = tail.iter().rev().fold([0; STATES], |after, &[systematic, parity]| {
            normalised(std::array::from_fn(|state| {
                let input = tail_input(state);
                let (next, sent) = branch(state, input);
                after[next] + gain(input, systematic) + gain(sent, parity)
            }))
        });
    }

    /// From all else that is known of each bit, finds what this code adds.
    #[inline(always)]
    pub fn decode(&mut self, known: &[[i16; N]], extrinsic: &mut [[i16; N]]) {
        let (steps, run_up) = (self.parity.len(), self.run_up());

        self.run_forward(known, steps - run_up);
        self.forward[0] = self.forward[steps];
        for (windows, start) in self.forward[0].iter_mut().zip(ZERO_STATE) {
            windows.rotate_right(1);
            windows[0] = start;
        }
        self.run_forward(known, 0);

        let mut after = self.backward;
        for step in (0..run_up).rev() {
            after = retreat(&after, &known[step], &self.parity[step]);
        }
        for (windows, end) in after.iter_mut().zip(self.end) {
            windows.rotate_left(1);
            windows[N - 1] = end;
        }
        for step in (0..steps).rev() {
            if step + 1 == run_up {
                self.backward = after;
            }
            extrinsic[step] = weigh(&self.forward[step], &after, &self.parity[step]);
            after = retreat(&after, &known[step], &self.parity[step]);
        }
    }

    #[inline(always)]
    fn run_forward(&mut self, known: &[[i16; N]], from: usize) {
        let mut metrics = self.forward[from];
        let inputs = known[from..].iter().zip(&self.parity[from..]);
        for ((known, parity), stored) in inputs.zip(&mut self.forward[from + 1..]) {
            metrics = advance(&metrics, known, parity);
            *stored = metrics;
        }
    }

    fn run_up(&self) -> usize {
        if N == 1 { 0 } else { RUN_UP.min(self.parity.len()) }
    }
}

/// The forward metrics one step later.
#[inline(always)]
fn advance<const N: usize>(before: &Column<N>, known: &[i16; N], parity: &[i16; N]) -> Column<N> {
    let mut column = [[0; N]; STATES];
    for lane in 0..N {
        let mut best = [i16::MIN; STATES];
        for_each_branch!(|state, input, next, sent| {
            let gain = gain(input, known[lane]).wrapping_add(gain(sent, parity[lane]));
            best[next] = best[next].max(before[state][lane].wrapping_add(gain));
        });
        store(best, &mut column, lane);
    }
    column
}

/// The backward metrics one step earlier.
#[inline(always)]
fn retreat<const N: usize>(after: &Column<N>, known: &[i16; N], parity: &[i16; N]) -> Column<N> {
    let mut column = [[0; N]; STATES];
    for lane in 0..N {
        let mut best = [i16::MIN; STATES];
        for_each_branch!(|state, input, next, sent| {
            let gain = gain(input, known[lane]).wrapping_add(gain(sent, parity[lane]));
            best[state] = best[state].max(after[next][lane].wrapping_add(gain));
        });
        store(best, &mut column, lane);
    }
    column
}

/// The best path with a 0 at this step against the best with a 1, apart from the bit's own value.
#[inline(always)]
fn weigh<const N: usize>(before: &Column<N>, after: &Column<N>, parity: &[i16; N]) -> [i16; N] {
    let mut extrinsic = [0; N];
    for lane in 0..N {
        let mut best = [i16::MIN; 2];
        for_each_branch!(|state, input, next, sent| {
            let around = before[state][lane].wrapping_add(after[next][lane]);
            best[input] = best[input].max(around.wrapping_add(gain(sent, parity[lane])));
        });
        extrinsic[lane] = best[0].saturating_sub(best[1]).clamp(-MAX_EXTRINSIC, MAX_EXTRINSIC);
    }
    extrinsic
}

/// What a path gains by holding `bit` where `soft_bit` was heard.
#[inline(always)]
fn gain(bit: usize, soft_bit: i16) -> i16 {
    if bit == 0 { soft_bit } else { 0 }
}

#[inline(always)]
fn normalised(mut metrics: Metrics) -> Metrics {
    let first = metrics[0];
    for metric in &mut metrics {
        *metric = metric.wrapping_sub(first);
    }
    metrics
}

#[inline(always)]
fn store<const N: usize>(metrics: Metrics, column: &mut Column<N>, lane: usize) {
    for (windows, metric) in column.iter_mut().zip(normalised(metrics)) {
        windows[lane] = metric;
    }
}
