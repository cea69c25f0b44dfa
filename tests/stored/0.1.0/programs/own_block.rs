//! A block of your own, added to the registry and spliced in between two of airloom's.
//!
//! It throws away all but the sign of each soft bit, which shows what soft decoding is worth.
//!
//! ```text
//! cargo run --release --example own_block
//! ```

use airloom_blocks::StageBlock;
use airloom_flowgraphs::registry::{BlockType, content};
use airloom_flowgraphs::{Plan, Registry, shipped};
use airloom_phy::rx::Reception;
use airloom_phy::{Error, Llr, Stage};
use anyhow::{Context, Result};

/// The mathematics. `StageBlock` moves the buffers and the tags, and calls it once per frame.
struct HardDecision {
    confidence: f32,
}

impl Stage for HardDecision {
    type Info = Reception;
    type Input = Llr;
    type Output = Llr;

    fn process(
        &mut self,
        _: &mut Reception,
        soft_bits: &[Llr],
        output: &mut Vec<Llr>,
    ) -> Result<(), Error> {
        // A punctured bit is zero, and must stay so.
        let sign = |bit: &Llr| bit.nats().signum() * f32::from(*bit != Llr::ERASED);
        output.extend(soft_bits.iter().map(|bit| Llr::from_nats(self.confidence * sign(bit))));
        Ok(())
    }
}

/// What the TOML loader needs to know of it.
fn hard_decision() -> BlockType {
    BlockType::new("hard_decision", "Keeps only the sign of each soft bit.", |settings| {
        let confidence = settings.get::<f64>("confidence")? as f32;
        Ok(StageBlock::new(HardDecision { confidence }))
    })
    .stream_input::<Llr>("input", content::SOFT_BITS, "from the demapper")
    .stream_output::<Llr>("output", content::SOFT_BITS, "all of one size")
    .with_default::<f64>("confidence", "2", "that size, in nats")
}

pub fn main() -> Result<()> {
    let mut registry = Registry::builtin();
    registry.add(hard_decision())?;

    let soft = shipped::text("loopback").context("the loopback flowgraph is shipped")?;
    let hard = soft.replace("demapper > viterbi", "demapper > hard_decision > viterbi");
    let values = [("snr", "9.5"), ("profile", "")].map(|(name, value)| (name.into(), value.into()));
    for (name, text) in [("soft", soft), ("hard", &hard)] {
        eprintln!("With {name} decisions:");
        Plan::parse(name, text, &registry, &values)?.build()?.run()?;
    }
    Ok(())
}
