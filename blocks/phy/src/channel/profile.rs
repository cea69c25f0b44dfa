use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::dsp::from_db;
use crate::error::choose;

/// A standard list of echoes, each of which fades by itself.
///
/// The figures come from public simulators, not from the standards' own texts. Those of the JTC
/// profiles are as in MATLAB's `stdchan`.
///
/// The five vehicular profiles of ETSI TR 103 257-1 bring their own [Doppler
/// shifts](Self::doppler_shifts_hz), and their first path does not fade.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// One path: flat fading.
    Flat,
    /// ETSI HiperLAN/2 A, an office, with an RMS delay spread of 50 ns.
    EtsiA,
    /// ETSI HiperLAN/2 B, an open space, 99 ns.
    EtsiB,
    /// ETSI HiperLAN/2 C, a large open space, 149 ns.
    EtsiC,
    /// 3GPP TR 25.943 typical urban, 500 ns.
    TypicalUrban,
    /// JTC indoor office A, 35 ns.
    JtcOfficeA,
    /// JTC indoor office B, 98 ns.
    JtcOfficeB,
    /// JTC indoor office C, 452 ns.
    JtcOfficeC,
    /// A country road with a line of sight.
    RuralLos,
    /// Vehicles that approach in a town, with a line of sight.
    UrbanLos,
    /// A street crossing with no line of sight.
    CrossingNlos,
    /// A highway with a line of sight.
    HighwayLos,
    /// A highway with no line of sight.
    HighwayNlos,
    /// The four paths of [`HighwayNlos`](Self::HighwayNlos), all Rayleigh, for any Doppler shift.
    HighwayRayleigh,
}

impl Profile {
    /// Every profile.
    pub const ALL: &[Self] = &[
        Self::Flat,
        Self::EtsiA,
        Self::EtsiB,
        Self::EtsiC,
        Self::TypicalUrban,
        Self::JtcOfficeA,
        Self::JtcOfficeB,
        Self::JtcOfficeC,
        Self::RuralLos,
        Self::UrbanLos,
        Self::CrossingNlos,
        Self::HighwayLos,
        Self::HighwayNlos,
        Self::HighwayRayleigh,
    ];

    /// The delay in seconds and the share of the power of each path.
    pub fn paths(self) -> Vec<(f64, f64)> {
        let (_, delays_ns, powers_db) = self.table();
        let total: f64 = powers_db.iter().map(|&db| from_db(db)).sum();
        delays_ns
            .iter()
            .zip(powers_db)
            .map(|(&ns, &db)| (f64::from(ns) * 1e-9, from_db(db) / total))
            .collect()
    }

    /// The highest Doppler shift of each path of a vehicular profile. A path with a shift of 0 is
    /// steady, and each other has the half of Clarke's spectrum between 0 and its shift.
    pub const fn doppler_shifts_hz(self) -> Option<&'static [f64]> {
        match self {
            Self::RuralLos => Some(&[0.0, 492.0, -295.0]),
            Self::UrbanLos => Some(&[0.0, 236.0, -157.0, 492.0]),
            Self::CrossingNlos => Some(&[0.0, 295.0, -98.0, 591.0]),
            Self::HighwayLos | Self::HighwayNlos => Some(&[0.0, 689.0, -492.0, 886.0]),
            Self::Flat
            | Self::EtsiA
            | Self::EtsiB
            | Self::EtsiC
            | Self::TypicalUrban
            | Self::JtcOfficeA
            | Self::JtcOfficeB
            | Self::JtcOfficeC
            | Self::HighwayRayleigh => None,
        }
    }

    /// The name, the delays in nanoseconds and the powers in decibels.
    #[rustfmt::skip]
    const fn table(self) -> (&'static str, &'static [u16], &'static [f64]) {
        match self {
            Self::Flat => ("flat", &[0], &[0.0]),
            Self::EtsiA => (
                "etsi-a",
                &[0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 110, 140, 170, 200, 240, 290, 340, 390],
                &[0.0, -0.9, -1.7, -2.6, -3.5, -4.3, -5.2, -6.1, -6.9, -7.8, -4.7, -7.3, -9.9, -12.5,
                  -13.7, -18.0, -22.4, -26.7],
            ),
            Self::EtsiB => (
                "etsi-b",
                &[0, 10, 20, 30, 50, 80, 110, 140, 180, 230, 280, 330, 380, 430, 490, 560, 640, 730],
                &[-2.6, -3.0, -3.5, -3.9, 0.0, -1.3, -2.6, -3.9, -3.4, -5.6, -7.7, -9.9, -12.1, -14.3,
                  -15.4, -18.4, -20.7, -24.6],
            ),
            Self::EtsiC => (
                "etsi-c",
                &[0, 10, 20, 30, 50, 80, 110, 140, 180, 230, 280, 330, 400, 490, 600, 730, 880, 1050],
                &[-3.3, -3.6, -3.9, -4.2, 0.0, -0.9, -1.7, -2.6, -1.5, -3.0, -4.4, -5.9, -5.3, -7.9,
                  -9.4, -13.2, -16.3, -21.2],
            ),
            Self::TypicalUrban => (
                "typical-urban",
                &[0, 217, 512, 514, 517, 674, 882, 1230, 1287, 1311, 1349, 1533, 1535, 1622, 1818,
                  1836, 1884, 1943, 2048, 2140],
                &[-5.7, -7.6, -10.1, -10.2, -10.2, -11.5, -13.4, -16.3, -16.9, -17.1, -17.4, -19.0,
                  -19.0, -19.8, -21.5, -21.6, -22.1, -22.6, -23.5, -24.3],
            ),
            Self::JtcOfficeA => ("jtc-office-a", &[0, 50, 100], &[0.0, -3.6, -7.2]),
            Self::JtcOfficeB => (
                "jtc-office-b",
                &[0, 50, 150, 325, 550, 700],
                &[0.0, -1.6, -4.7, -10.1, -17.1, -21.7],
            ),
            Self::JtcOfficeC => (
                "jtc-office-c",
                &[0, 100, 150, 500, 550, 1125, 1650, 2375],
                &[0.0, -0.9, -1.4, -2.6, -5.0, -1.2, -10.0, -21.7],
            ),
            Self::RuralLos => (
                "rural-los",
                &[0, 83, 183],
                &[0.0, -14.0, -17.0],
            ),
            Self::UrbanLos => (
                "urban-los",
                &[0, 117, 183, 333],
                &[0.0, -8.0, -10.0, -15.0],
            ),
            Self::CrossingNlos => (
                "crossing-nlos",
                &[0, 267, 400, 533],
                &[0.0, -3.0, -5.0, -10.0],
            ),
            Self::HighwayLos => (
                "highway-los",
                &[0, 100, 167, 500],
                &[0.0, -10.0, -15.0, -20.0],
            ),
            Self::HighwayNlos => (
                "highway-nlos",
                &[0, 200, 433, 700],
                &[0.0, -2.0, -5.0, -7.0],
            ),
            Self::HighwayRayleigh => (
                "highway-rayleigh",
                &[0, 200, 433, 700],
                &[0.0, -2.0, -5.0, -7.0],
            ),
        }
    }
}

impl FromStr for Profile {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        choose("channel profile", name, Self::ALL, |profile| profile.table().0)
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.table().0)
    }
}
