//! The entries of [`Registry::builtin`](crate::Registry::builtin).

mod channel;
mod files;
mod gratis;
mod harq;
mod multicast;
mod radio;
mod rx;
mod sinks;
mod smart;
mod stock;
pub(crate) mod subgraphs;
mod tap_rate;
mod tools;
mod traits;
mod tx;

use airloom_blocks::StageBlock;
use airloom_blocks::rx::TuningOptions;
use airloom_phy::Stage;
use airloom_phy::ppdu::Bandwidth;
use anyhow::Result;
use futuresdr::runtime::dev::CpuSample;

use crate::registry::content::Content;
use crate::registry::{BlockType, Settings};

pub(crate) fn all() -> Vec<BlockType> {
    let groups = [
        files::types(),
        subgraphs::types(),
        rx::types(),
        sinks::types(),
        tools::types(),
        tx::types(),
        channel::types(),
        radio::types(),
        smart::types(),
        gratis::types(),
        harq::types(),
        multicast::types(),
        stock::types(),
    ];
    groups.into_iter().flatten().map(traits::with_traits).collect()
}

/// What a port carries, and a few words on it.
type PortDoc = (Content, &'static str);

/// The type of a [`StageBlock`] with the stage that `make` gives.
fn stage<S>(
    name: &'static str,
    help: &'static str,
    make: fn(&Settings) -> Result<S>,
    [input, output]: [PortDoc; 2],
) -> BlockType
where
    S: Stage<Info: Clone + Send + Sync, Input: CpuSample, Output: CpuSample + Copy>
        + Send
        + 'static,
{
    BlockType::new(name, help, move |settings| Ok(StageBlock::new(make(settings)?)))
        .stream_input::<S::Input>("input", input.0, input.1)
        .stream_output::<S::Output>("output", output.0, output.1)
}

/// For a stage that has no settings.
fn plain<S: Default>(_: &Settings) -> Result<S> {
    Ok(S::default())
}

/// Declares the parameters that [`tuning`] reads.
fn with_tuning(block_type: BlockType) -> BlockType {
    block_type
        .optional::<f64>("sample_rate", "the rate of the samples, in Hz")
        .optional::<Bandwidth>("bandwidth", "the channel's width, in MHz")
        .optional::<f64>("offset", "the channel's centre less that of the samples, in Hz")
}

fn tuning(settings: &Settings) -> Result<TuningOptions> {
    let mut options = TuningOptions::default();
    options.sample_rate_hz = settings.optional("sample_rate")?;
    options.bandwidth = settings.optional("bandwidth")?;
    options.offset_hz = settings.optional("offset")?;
    Ok(options)
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_are_unique_and_defaults_are_legal() {
        let types = super::all();
        for (index, block_type) in types.iter().enumerate() {
            block_type.check_defaults().unwrap();
            assert!(types[..index].iter().all(|other| other.name() != block_type.name()));
        }
    }
}
