use std::fmt;
use std::str::FromStr;

use num_complex::Complex32;

use crate::Error;
use crate::error::choose;
use crate::modulation::Modulation;

/// One of the two frames in a GRaTIS transmission. An ordinary frame counts as a base layer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Layer {
    /// The frame that SIGNAL describes, which any station can decode.
    #[default]
    Base,
    /// The frame in the finer bits, which the paper calls the GRaTIS layer.
    Upper,
}

impl Layer {
    /// Both, in the order in which they pass through a flowgraph.
    pub const BOTH: [Self; 2] = [Self::Base, Self::Upper];

    /// `base` or `upper`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Base => "base",
            Self::Upper => "upper",
        }
    }
}

/// How two layers share the bits of a point. It prints and parses as `gr1` to `gr6`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum GroupRate {
    /// BPSK and BPSK, in four points of 16-QAM.
    Gr1 = 1,
    /// QPSK and QPSK, in all of 16-QAM.
    Gr2,
    /// 16-QAM and QPSK, in all of 64-QAM.
    Gr3,
    /// QPSK and 16-QAM, in all of 64-QAM.
    Gr4,
    /// QPSK and QPSK, in sixteen points of 64-QAM.
    Gr5,
    /// BPSK and QPSK, in eight points of 64-QAM.
    Gr6,
}

/// Bits are numbered as in the standard's labels, with b0 the first sent.
struct Cluster {
    carrier: Modulation,
    base: &'static [usize],
    upper: &'static [usize],
    /// The bits that are always 1. Those in none of the lists are always 0.
    ones: &'static [usize],
}

impl GroupRate {
    /// All of them.
    pub const ALL: &[Self] = &[Self::Gr1, Self::Gr2, Self::Gr3, Self::Gr4, Self::Gr5, Self::Gr6];

    /// The paper's section II-A. It leaves b4 of GR6 open, and a 1 takes the least power.
    const fn cluster(self) -> Cluster {
        use Modulation::{Qam16, Qam64};
        match self {
            Self::Gr1 => Cluster { carrier: Qam16, base: &[0], upper: &[2], ones: &[3] },
            Self::Gr2 => Cluster { carrier: Qam16, base: &[0, 2], upper: &[1, 3], ones: &[] },
            Self::Gr3 => Cluster { carrier: Qam64, base: &[0, 1, 3, 4], upper: &[2, 5], ones: &[] },
            Self::Gr4 => Cluster { carrier: Qam64, base: &[0, 3], upper: &[1, 2, 4, 5], ones: &[] },
            Self::Gr5 => Cluster { carrier: Qam64, base: &[0, 3], upper: &[1, 4], ones: &[2, 5] },
            Self::Gr6 => Cluster { carrier: Qam64, base: &[0], upper: &[3, 5], ones: &[2, 4] },
        }
    }

    /// The constellation from which its points are taken, without any change of scale.
    pub const fn carrier(self) -> Modulation {
        self.cluster().carrier
    }

    /// Which bits of the carrier's label belong to `layer`.
    pub const fn bits(self, layer: Layer) -> &'static [usize] {
        match layer {
            Layer::Base => self.cluster().base,
            Layer::Upper => self.cluster().upper,
        }
    }

    /// The point for a label of each layer. A label's lowest bit is its first.
    pub fn point(self, base: usize, upper: usize) -> Complex32 {
        let spread = |label: usize, bits: &[usize]| -> usize {
            bits.iter().enumerate().map(|(nth, bit)| (label >> nth & 1) << bit).sum()
        };
        let cluster = self.cluster();
        let ones = spread(usize::MAX, cluster.ones);
        cluster.carrier.point(spread(base, cluster.base) | spread(upper, cluster.upper) | ones)
    }
}

impl fmt::Display for GroupRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "gr{}", *self as u8)
    }
}

impl FromStr for GroupRate {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        choose("group rate", name, Self::ALL, |group| group.to_string())
    }
}
