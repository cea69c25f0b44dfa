//! The error curves and constants, as `airloom sim calibrate-turbo --frames 200` writes them.

use std::sync::LazyLock;

use airloom_phy::dsp::from_db;
use airloom_phy::harq::Mcs;

use super::curve::ErrorCurve;

/// What has been measured of one MCS with one number of antennas.
#[derive(Debug)]
pub(super) struct Calibration {
    /// Loss against κESM. Its mean is that of the code rate as BPSK in white noise.
    pub kappa: ErrorCurve,
    /// The factor that puts κESM on that curve.
    pub kappa_gain: f64,
    /// Loss against EESM. Its mean is that of the MCS itself in white noise.
    pub eesm: ErrorCurve,
    /// The β that puts EESM on that curve.
    pub eesm_beta: f64,
    /// Loss against MIESM, with the same mean.
    pub miesm: ErrorCurve,
    /// The factor that puts MIESM on that curve.
    pub miesm_gain: f64,
}

impl Calibration {
    /// For 1 to 8 `antennas`.
    pub fn of(mcs: Mcs, antennas: usize) -> &'static Self {
        static TABLE: LazyLock<Vec<Calibration>> =
            LazyLock::new(|| rows(include_str!("turbo.csv")).map(Calibration::new).collect());
        &TABLE[(mcs.number() - 1) * airloom_phy::harq::MAX_ANTENNAS + antennas - 1]
    }

    fn new([_mcs, _antennas, bpsk, awgn, fits @ ..]: [f64; 10]) -> Self {
        let [kappa, kappa_spread, beta, eesm_spread, miesm, miesm_spread] = fits;
        Self {
            kappa: ErrorCurve { mean_db: bpsk, spread_db: kappa_spread },
            kappa_gain: from_db(kappa),
            eesm: ErrorCurve { mean_db: awgn, spread_db: eesm_spread },
            eesm_beta: from_db(beta),
            miesm: ErrorCurve { mean_db: awgn, spread_db: miesm_spread },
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
