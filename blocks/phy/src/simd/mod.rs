//! Vector code: the choice of instruction set, and array types that compile to it.

mod isa;
mod lanes;
mod shuffle;

pub use isa::Isa;
pub(crate) use isa::Kind;
pub(crate) use lanes::{ComplexLanes, Lanes};
pub(crate) use shuffle::Shuffle;

/// Evaluates an expression in code compiled for an [`Isa`]. Only what is inlined into the
/// expression benefits, which is why the kernels are marked `#[inline(always)]`.
macro_rules! vectorised {
    ($isa:expr, $body:expr) => {{
        let isa: $crate::Isa = $isa;
        isa.run(
            #[inline(always)]
            || $body,
        )
    }};
}
pub(crate) use vectorised;

/// Call this in a loop whose body is already one vector wide. It keeps the compiler from putting
/// several iterations side by side instead, which it can only do with slow gathers.
#[inline(always)]
pub(crate) fn one_at_a_time() {
    std::hint::black_box(());
}

/// `0..len`, with the length hidden from the compiler. It then vectorises the loop, where it would
/// otherwise unroll it and fetch interleaved numbers with slow gathers.
#[inline(always)]
pub(crate) fn rolled(len: usize) -> std::ops::Range<usize> {
    0..std::hint::black_box(len).min(len)
}
