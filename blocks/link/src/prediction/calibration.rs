//! The error curves and constants, as `airloom sim calibrate-turbo` writes them.

use std::sync::LazyLock;

use airloom_phy::dsp::from_db;
use airloom_phy::harq::Mcs;

use super::curve::ErrorCurve;

/// What has been measured of one MCS with one number of antennas.
#[derive(Debug)]
pub(super) struct Calibration {
    /// Its code rate as BPSK in white noise.
    pub bpsk: ErrorCurve,
    /// The MCS itself in white noise.
    pub awgn: ErrorCurve,
    /// The factor that puts κESM on the `bpsk` curve.
    pub kappa_gain: f64,
    /// The β that puts EESM on the `awgn` curve.
    pub eesm_beta: f64,
    /// The factor that puts MIESM on the `awgn` curve.
    pub miesm_gain: f64,
}

impl Calibration {
    /// For 1 to 8 `antennas`.
    pub fn of(mcs: Mcs, antennas: usize) -> &'static Self {
        static TABLE: LazyLock<Vec<Calibration>> =
            LazyLock::new(|| rows(include_str!("turbo.csv")).map(Calibration::new).collect());
        &TABLE[(mcs.number() - 1) * airloom_phy::harq::MAX_ANTENNAS + antennas - 1]
    }

    fn new(
        [_mcs, _antennas, bpsk, bpsk_spread, awgn, awgn_spread, kappa, beta, miesm]: [f64; 9],
    ) -> Self {
        Self {
            bpsk: ErrorCurve { mean_db: bpsk, spread_db: bpsk_spread },
            awgn: ErrorCurve { mean_db: awgn, spread_db: awgn_spread },
            kappa_gain: from_db(kappa),
            eesm_beta: from_db(beta),
            miesm_gain: from_db(miesm),
        }
    }
}

/// The numbers under the header of a stored table.
pub(super) fn rows<const COLUMNS: usize>(csv: &str) -> impl Iterator<Item = [f64; COLUMNS]> {
    csv.lines().skip(1).map(|line| {
        let mut cells = line.split(',').map(str::parse);
        [(); COLUMNS]
            .map(|()| cells.next().and_then(Result::ok).expect("the stored table is whole"))
    })
}
