//! Tables that are computed from a constellation when they are first needed.

use std::sync::OnceLock;

use airloom_phy::modulation::Modulation;

/// The bits of 4096-QAM, the largest constellation of 802.11.
const MAX_BITS_PER_POINT: usize = 12;

/// A value for each modulation, including any that is added later.
pub(super) struct PerModulation<T>([OnceLock<T>; MAX_BITS_PER_POINT]);

impl<T> PerModulation<T> {
    pub const fn new() -> Self {
        Self([const { OnceLock::new() }; MAX_BITS_PER_POINT])
    }

    pub fn get_or_init(&self, modulation: Modulation, compute: impl FnOnce() -> T) -> &T {
        self.0[modulation.bits_per_point() - 1].get_or_init(compute)
    }
}
