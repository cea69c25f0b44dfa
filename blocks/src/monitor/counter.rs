use std::collections::BTreeMap;
use std::fmt;

use airloom_phy::gratis::Layer;
use airloom_phy::rx::DropReason;
use futuresdr::runtime::dev::prelude::*;

use super::Watch;
use crate::Error;
use crate::messages::{Frame, Loss, unexpected};

/// What a receiver has decoded and lost. It prints as a summary of a few lines.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The frames with a good FCS.
    pub frames: u64,
    /// Those of them that were recovered by combining retries.
    pub recovered: u64,
    /// Those of them that were repaired by their FCS, alone or after combining.
    pub repaired: u64,
    /// Those of them that were recovered from collisions.
    pub from_collisions: u64,
    /// Those of them that were the upper layer of a GRaTIS frame.
    pub upper_layers: u64,
    /// Those of them that had I and Q swapped.
    pub iq_swapped: u64,
    /// Those of them in which an image of -30 dB or more, from IQ imbalance, was corrected.
    pub iq_imbalanced: u64,
    /// Those of them in which a skew of a tenth of a sample or more between I and Q was corrected.
    pub iq_skewed: u64,
    /// Those of the skewed ones whose skew was a whole sample.
    pub iq_misaligned: u64,
    /// The good frames by the name of their type.
    pub kinds: BTreeMap<&'static str, u64>,
    /// What gave no good frame, by reason.
    pub drops: BTreeMap<DropReason, u64>,
    /// The gaps in the samples.
    pub gaps: u64,
}

impl Counts {
    /// Counts a [`Frame`] or a [`Loss`].
    pub(crate) fn add(&mut self, message: &Pmt) -> Result<(), Error> {
        match (Frame::from_pmt(message), Loss::from_pmt(message)) {
            (Some(frame), _) if frame.fcs_ok => {
                self.frames += 1;
                self.recovered += u64::from(frame.reception.copies() > 1);
                self.repaired += u64::from(frame.repaired);
                self.from_collisions += u64::from(frame.reception.is_from_collision());
                self.upper_layers += u64::from(frame.reception.layer() == Layer::Upper);
                self.iq_swapped += u64::from(frame.reception.iq_swapped());
                if let Some(imbalance) = frame.reception.iq_imbalance() {
                    self.iq_imbalanced += u64::from(imbalance.image_db() >= -30.0);
                    self.iq_skewed += u64::from(imbalance.skew().abs() >= 0.1);
                    self.iq_misaligned += u64::from(imbalance.skew().abs() >= 0.9);
                }
                *self.kinds.entry(frame.kind_name()).or_default() += 1;
            }
            // A bad frame also comes as a loss.
            (Some(_), _) => {}
            (_, Some(Loss::Frame(dropped))) => *self.drops.entry(dropped.reason).or_default() += 1,
            (_, Some(Loss::Gap)) => self.gaps += 1,
            (None, None) => return Err(unexpected("a received frame or a loss", message)),
        }
        Ok(())
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count: u64| if count == 1 { "" } else { "s" };
        let list = |parts: Vec<(&str, u64)>| {
            let parts: Vec<_> =
                parts.iter().map(|(name, count)| format!("{count} {name}")).collect();
            parts.join(", ")
        };
        write!(f, "{} frame{} decoded", self.frames, plural(self.frames))?;
        if self.frames > 0 {
            write!(f, ": {}", list(self.kinds.clone().into_iter().collect()))?;
        }
        if self.recovered > 0 {
            write!(f, "\n{} recovered by combining retries", self.recovered)?;
        }
        if self.repaired > 0 {
            write!(f, "\n{} repaired by the FCS", self.repaired)?;
        }
        if self.from_collisions > 0 {
            write!(f, "\n{} recovered from collisions", self.from_collisions)?;
        }
        if self.upper_layers > 0 {
            write!(f, "\n{} in GRaTIS upper layers", self.upper_layers)?;
        }
        for (heading, is_unsupported) in [("dropped", false), ("not supported", true)] {
            let drops = self.drops.iter().filter(|drop| drop.0.is_unsupported() == is_unsupported);
            let drops: Vec<_> = drops.map(|(reason, &count)| (reason.name(), count)).collect();
            match drops.iter().map(|(_, count)| count).sum::<u64>() {
                0 if is_unsupported => {}
                0 => write!(f, "\n0 {heading}")?,
                total => write!(f, "\n{total} {heading}: {}", list(drops))?,
            }
        }
        if self.gaps > 0 {
            write!(f, "\n{} gap{} in the samples", self.gaps, plural(self.gaps))?;
        }
        Ok(())
    }
}

/// Counts frames and losses.
///
/// | Port | Carries |
/// |---|---|
/// | `frames` | each [`Frame`]; the block ends with this port |
/// | `drops` | each [`Loss`] |
#[derive(Block, Default)]
#[message_inputs(frames, drops)]
pub struct FrameCounter {
    counts: Watch<Counts>,
    prints: bool,
}

impl FrameCounter {
    /// A counter that prints its summary on standard error when it ends.
    pub fn printing() -> Self {
        Self { prints: true, ..Self::default() }
    }

    /// The counts.
    pub fn counts(&self) -> Watch<Counts> {
        self.counts.clone()
    }

    async fn frames(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        meta: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        io.finished |= message == Pmt::Finished;
        self.drops(io, messages, meta, message).await
    }

    async fn drops(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        if message != Pmt::Finished {
            self.counts.lock().add(&message)?;
        }
        Ok(Pmt::Ok)
    }
}

impl Kernel for FrameCounter {
    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        if self.prints {
            use std::io::Write;
            // A summary that cannot be shown is no reason to fail the run.
            let _ = std::io::stderr().write_all(format!("{}\n", self.counts.lock()).as_bytes());
        }
        Ok(())
    }
}
