#![allow(unsafe_code)]

use std::fmt;
use std::sync::OnceLock;

use crate::Error;
use crate::error::choose;

/// An instruction set that this CPU is known to have.
///
/// Every kernel gives the same result on all of them. The default is the widest one, or the one
/// that the environment variable `AIRLOOM_ISA` names: `portable`, `avx2` or `avx512`. The last
/// needs VBMI, which came with Ice Lake and Zen 4.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Isa(pub(crate) Kind);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Isa {
    /// Plain Rust, for any CPU.
    pub const PORTABLE: Self = Self(Kind::Portable);

    /// The instruction sets of this CPU, the narrowest first.
    pub fn available() -> Vec<Self> {
        let kinds = [
            (Kind::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Kind::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (
                Kind::Avx512,
                is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512bw")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl")
                    && is_x86_feature_detected!("avx512vbmi"),
            ),
        ];
        kinds.into_iter().filter(|&(_, present)| present).map(|(kind, _)| Self(kind)).collect()
    }

    /// The instruction set that `AIRLOOM_ISA` names, or else the widest.
    ///
    /// # Errors
    /// If the variable names one that this CPU lacks. [`Isa::default`] is then the portable one.
    pub fn from_env() -> Result<Self, Error> {
        let available = Self::available();
        match std::env::var("AIRLOOM_ISA") {
            Ok(name) if !name.is_empty() => {
                choose("AIRLOOM_ISA", &name, &available, |isa| isa.to_string())
            }
            _ => Ok(available.last().copied().unwrap_or(Self::PORTABLE)),
        }
    }

    #[inline(always)]
    pub(crate) fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        match self.0 {
            Kind::Portable => portable(kernel),
            // SAFETY: only `available` makes this value, after it has detected the features.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { with_avx2(kernel) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { with_avx512(kernel) },
        }
    }
}

/// Out of line like the others, so that a kernel which calls another does not hold a copy of it.
#[inline(never)]
fn portable<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
#[inline(never)]
fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
#[inline(never)]
fn with_avx512<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

impl Default for Isa {
    fn default() -> Self {
        static CHOSEN: OnceLock<Isa> = OnceLock::new();
        *CHOSEN.get_or_init(|| Self::from_env().unwrap_or(Self::PORTABLE))
    }
}

impl fmt::Display for Isa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.0 {
            Kind::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => "avx512",
        })
    }
}
