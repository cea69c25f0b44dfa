//! The options that say what lies between the sender and the receiver.

use std::fmt;
use std::str::FromStr;

use airloom_formats::number;
use airloom_phy::channel::{Impairments, Paths, Profile};
use airloom_phy::ppdu::Bandwidth;
use anyhow::{Context, Error, Result, anyhow};
use rand::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};

use super::interference::Interferer;
use super::link::Link;
use crate::harness::Random;
use crate::{limits, usage};

/// The most by which the standard lets a crystal be off in the 5 GHz band (17.3.9.5).
const OFFICE_PPM: f64 = 20.0;
/// Channel 36.
const OFFICE_CARRIER_HZ: f64 = 5.18e9;
const MAX_INTERFERERS: usize = 16;

#[derive(Debug, Clone, clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Channel")]
pub struct Air {
    /// awgn, office, Rayleigh fading (flat, etsi-a, etsi-b, etsi-c, typical-urban, jtc-office-a,
    /// jtc-office-b, jtc-office-c, highway-rayleigh) or a road (rural-los, urban-los, crossing-nlos,
    /// highway-los, highway-nlos)
    ///
    /// Each trial draws a new channel. `office` is etsi-a scaled to unit gain, with a delay of part
    /// of a sample and a crystal that is off by up to 20 ppm at 5.18 GHz. With the other
    /// profiles the SNR is a mean over the draws. The roads have their own Doppler shifts.
    #[arg(long, value_name = "NAME", default_value = "awgn")]
    pub channel: Model,

    /// Width of the channel: 20, 10 or 5
    #[arg(long, value_name = "MHZ", default_value = "20")]
    bandwidth: Width,

    /// Highest Doppler shift of a fading channel, up to a thousandth of the bandwidth
    #[arg(long, value_name = "HZ", default_value = "0", value_parser = number::parse, allow_hyphen_values = true)]
    doppler: f64,

    /// Carrier offset of the sender, up to 2M either way. It adds to the office's
    #[arg(long, value_name = "HZ", default_value = "0", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| limits::within(text, -2e6..=2e6))]
    cfo: f64,

    /// Error of the sender's sample clock, up to 200 either way. It adds to the office's
    #[arg(long, value_name = "PPM", default_value = "0", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| limits::within(text, -200.0..=200.0))]
    clock_ppm: f64,

    /// Another signal, with its power against the frame's: tone:DB:OFFSET_HZ,
    /// narrowband:DB:OFFSET_HZ:WIDTH_HZ or bursts:DB:SECONDS:DUTY. Up to 16 may be given
    #[arg(long, value_name = "KIND:...")]
    interference: Vec<Interferer>,
}

impl Air {
    pub fn bandwidth(&self) -> Bandwidth {
        self.bandwidth.0
    }

    /// Refuses options that do not fit each other.
    pub fn check(&self) -> Result<()> {
        if self.doppler != 0.0 && self.channel == Model::Awgn {
            return Err(usage("--doppler needs a channel that fades, such as --channel office"));
        }
        if self.interference.len() > MAX_INTERFERERS {
            return Err(usage(format!(
                "--interference can be given at most {MAX_INTERFERERS} times"
            )));
        }
        self.draw(0.0, &mut Random::seed_from_u64(0)).map(drop).map_err(usage)
    }

    /// A new draw of the channel. The same `random` gives the same one at any SNR.
    pub fn draw(&self, snr_db: f64, random: &mut Random) -> Result<Link> {
        let mut air = Impairments::default();
        air.bandwidth = self.bandwidth();
        air.snr_db = Some(snr_db);
        air.cfo_hz = self.cfo;
        air.clock_ppm = self.clock_ppm;
        air.doppler_hz = self.doppler;
        air.interference = self.interference.iter().map(|interferer| interferer.source).collect();
        match self.channel {
            Model::Awgn => {}
            Model::Rayleigh(profile) => air.paths = Paths::Rayleigh(profile),
            Model::Office => make_office(&mut air, random),
        }
        Link::new(air, random)
    }
}

/// Gives `air` the echoes, the delay and the crystal of a random office.
pub fn make_office(air: &mut Impairments, random: &mut Random) {
    detune(air, random);
    air.paths = Paths::Rayleigh(Profile::EtsiA);
    air.unit_gain = true;
    air.delay = random.random();
}

/// Adds the error of a random crystal to the carrier and the clock.
pub fn detune(air: &mut Impairments, random: &mut Random) {
    let crystal_ppm = random.random_range(-OFFICE_PPM..OFFICE_PPM);
    air.cfo_hz += crystal_ppm * 1e-6 * OFFICE_CARRIER_HZ;
    air.clock_ppm += crystal_ppm;
}

impl fmt::Display for Air {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {} channel", self.bandwidth(), String::from(self.channel))?;
        let extras = [
            ("Doppler", self.doppler, "Hz"),
            ("carrier offset", self.cfo, "Hz"),
            ("clock error", self.clock_ppm, "ppm"),
        ];
        for (name, value, unit) in extras.into_iter().filter(|&(_, value, _)| value != 0.0) {
            write!(f, ", {name} {value} {unit}")?;
        }
        self.interference.iter().try_for_each(|interferer| write!(f, ", {interferer}"))
    }
}

/// A kind of channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Model {
    Awgn,
    Office,
    Rayleigh(Profile),
}

impl FromStr for Model {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let profiles = Profile::ALL.iter().copied().map(Self::Rayleigh);
        let all = [Self::Awgn, Self::Office].into_iter().chain(profiles);
        let found = all.clone().find(|&model| String::from(model).eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            anyhow!("use one of {}", all.map(String::from).collect::<Vec<_>>().join(", "))
        })
    }
}

impl TryFrom<String> for Model {
    type Error = Error;

    fn try_from(name: String) -> Result<Self> {
        name.parse()
    }
}

impl From<Model> for String {
    fn from(model: Model) -> Self {
        match model {
            Model::Awgn => "awgn".to_owned(),
            Model::Office => "office".to_owned(),
            Model::Rayleigh(profile) => profile.to_string(),
        }
    }
}

/// A bandwidth that is read in megahertz or in hertz, and stored in megahertz.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "f64", into = "f64")]
struct Width(Bandwidth);

impl FromStr for Width {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        number::parse(text)?.try_into()
    }
}

impl TryFrom<f64> for Width {
    type Error = Error;

    fn try_from(value: f64) -> Result<Self> {
        let found = Bandwidth::ALL.iter().find(|width| [value, value * 1e6].contains(&width.hz()));
        found.copied().map(Self).context("a channel is 20, 10 or 5 MHz wide")
    }
}

impl From<Width> for f64 {
    fn from(width: Width) -> Self {
        width.0.hz() / 1e6
    }
}
