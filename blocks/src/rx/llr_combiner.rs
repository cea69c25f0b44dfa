use airloom_link::combine::{Combiner, Settings};
use airloom_link::partial::Collector;
use airloom_link::rate_search::Advice;
use airloom_phy::Llr;
use futuresdr::runtime::dev::prelude::*;

use super::soft_psdus::SoftPsdus;
use crate::Error;
use crate::framing::output_port;
use crate::messages::{advice_from_pmt, end_or_refuse};
use crate::radio::backlog;

/// Keeps the soft bits of frames that fail their FCS, and adds those of their retries.
///
/// Each stream carries frames tagged with their [`Reception`](airloom_phy::rx::Reception).
///
/// | Port | Carries |
/// |---|---|
/// | `input` | each PSDU, from the descrambler |
/// | `soft` | the soft bits that it was decoded from, from the demapper |
/// | `output` | the same PSDUs in the same order, each mended if its earlier copies allow |
/// | `requests` | messages from a [`RateSearch`](crate::node::RateSearch), if [`with_partial`](Self::with_partial) |
#[derive(Block)]
#[message_inputs(requests)]
pub struct LlrCombiner {
    #[input]
    input: DefaultCpuReader<u8>,
    #[input]
    soft: DefaultCpuReader<Llr>,
    #[output]
    output: DefaultCpuWriter<u8>,
    frames: SoftPsdus,
    combiner: Combiner,
    collector: Option<Collector>,
    repairs: bool,
}

impl LlrCombiner {
    /// The block that runs a [`Combiner`] with these settings.
    pub fn new(settings: Settings) -> Self {
        Self {
            input: DefaultCpuReader::default(),
            soft: DefaultCpuReader::default(),
            output: output_port(),
            frames: SoftPsdus::default(),
            combiner: Combiner::new(settings),
            collector: None,
            repairs: false,
        }
    }

    /// Makes it add the partial retransmissions that were asked for, too. Each comes out as the
    /// whole frame that it belongs to.
    #[must_use]
    pub fn with_partial(self, adds_partial: bool) -> Self {
        Self { collector: adds_partial.then(Collector::default), ..self }
    }

    /// Makes it repair a sum that fails its FCS, as [`FrameRepair`](super::FrameRepair) does a frame.
    #[must_use]
    pub fn with_repair(self, repairs: bool) -> Self {
        Self { repairs, ..self }
    }

    async fn requests(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        match (advice_from_pmt(&message), &mut self.collector) {
            (None, _) => return end_or_refuse("advice", &message),
            (Some(Advice::Resend { sample, request }), Some(collector)) => {
                collector.expect(sample, &request)
            }
            (_, Some(_)) => {}
            (_, None) => {
                return Err(Error::Setting("requests need `partial = true`".to_owned()).into());
            }
        }
        Ok(Pmt::Ok)
    }
}

impl Default for LlrCombiner {
    fn default() -> Self {
        Self::new(Settings::default())
    }
}

impl Kernel for LlrCombiner {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let Self { input, soft, output, frames, combiner, collector, repairs } = self;
        io.finished = frames.work(input, soft, output, |reception, soft_bits, psdu| {
            let repairs = *repairs && !backlog::must_give_way(reception.origin());
            combiner.set_repair(repairs);
            collector.iter_mut().for_each(|parts| parts.set_repair(repairs));
            if !collector.as_mut().is_some_and(|parts| parts.offer(reception, soft_bits, psdu)) {
                combiner.offer(reception, soft_bits, psdu);
            }
        })?;
        Ok(())
    }
}
