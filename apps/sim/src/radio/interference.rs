//! The values of `--interference`.

use std::fmt;
use std::str::FromStr;

use airloom_formats::number;
use airloom_phy::channel::Interference;
use anyhow::{Error, Result, bail};
use serde::{Deserialize, Serialize};

/// Another signal on the air, with the text that described it.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Interferer {
    pub source: Interference,
    text: String,
}

impl FromStr for Interferer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut parts = text.split(':');
        let kind = parts.next().unwrap_or_default();
        let values = parts.map(number::parse).collect::<Result<Vec<f64>, _>>()?;
        let source = match (kind, &values[..]) {
            ("tone", &[power_db, offset_hz]) => Interference::Tone { power_db, offset_hz },
            ("narrowband", &[power_db, offset_hz, width_hz]) => {
                Interference::Narrowband { power_db, offset_hz, width_hz }
            }
            ("bursts", &[power_db, duration_s, duty]) => {
                Interference::Bursts { power_db, duration_s, duty }
            }
            _ => bail!(
                "use tone:DB:OFFSET_HZ, narrowband:DB:OFFSET_HZ:WIDTH_HZ or bursts:DB:SECONDS:DUTY"
            ),
        };
        Ok(Self { source, text: text.to_owned() })
    }
}

impl fmt::Display for Interferer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl TryFrom<String> for Interferer {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Interferer> for String {
    fn from(interferer: Interferer) -> Self {
        interferer.text
    }
}
