//! The rows of Table I.

use airloom_link::gratis::Requirements;
use airloom_phy::coding::CodeRate;
use airloom_phy::gratis::{Layer, Mode};
use airloom_phy::ppdu::{Bandwidth, Rate};

/// The frames whose loss is measured: ordinary ones, or those of one layer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Plain(Rate),
    Layered(Mode, Layer),
}

impl Stream {
    pub fn all() -> impl Iterator<Item = Self> {
        let layers =
            Mode::all().flat_map(|mode| Layer::BOTH.map(|layer| Self::Layered(mode, layer)));
        Rate::LEGACY.into_iter().map(Self::Plain).chain(layers)
    }

    /// That of its rate or its mode.
    pub fn name(self, bandwidth: Bandwidth) -> String {
        match self {
            Self::Plain(rate) => rate.name(bandwidth),
            Self::Layered(mode, _) => mode.to_string(),
        }
    }

    /// The group of `--rate` that it belongs to.
    pub fn family(self) -> &'static str {
        let Self::Layered(mode, _) = self else { return "legacy" };
        match Layer::BOTH.map(|layer| mode.rate(layer).code_rate() == CodeRate::Half) {
            [true, true] => "half",
            [false, false] => "three-quarters",
            _ => "mixed",
        }
    }

    pub fn layer(self) -> Layer {
        match self {
            Self::Plain(_) => Layer::Base,
            Self::Layered(_, layer) => layer,
        }
    }

    /// The rate as which it is encoded.
    pub fn rate(self) -> Rate {
        match self {
            Self::Plain(rate) => rate,
            Self::Layered(mode, layer) => mode.rate(layer),
        }
    }

    pub fn needed_db(self, requirements: &Requirements) -> Option<f64> {
        match self {
            Self::Plain(rate) => requirements.rate_db(rate),
            Self::Layered(mode, layer) => requirements.layer_db(mode, layer),
        }
    }
}
