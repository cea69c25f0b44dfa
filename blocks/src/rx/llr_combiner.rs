use airloom_link::combine::{Combiner, Settings};
use airloom_link::partial::Collector;
use airloom_link::rate_search::Advice;
use airloom_phy::Llr;
use airloom_phy::rx::Reception;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::{FrameReader, Outbox, output_port};
use crate::messages::{advice_from_pmt, end_or_refuse};

/// Keeps the soft bits of frames that fail their FCS, and adds those of their retries.
///
/// Each stream carries frames tagged with their [`Reception`].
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
    psdus: FrameReader<Reception, u8>,
    soft_frames: FrameReader<Reception, Llr>,
    outbox: Outbox<u8>,
    combiner: Combiner,
    collector: Option<Collector>,
}

impl LlrCombiner {
    /// The block that runs a [`Combiner`] with these settings.
    pub fn new(settings: Settings) -> Self {
        Self {
            input: DefaultCpuReader::default(),
            soft: DefaultCpuReader::default(),
            output: output_port(),
            psdus: FrameReader::default(),
            soft_frames: FrameReader::default(),
            outbox: Outbox::default(),
            combiner: Combiner::new(settings),
            collector: None,
        }
    }

    /// Makes it add the partial retransmissions that were asked for, too. Each comes out as the
    /// whole frame that it belongs to.
    #[must_use]
    pub fn with_partial(self, adds_partial: bool) -> Self {
        Self { collector: adds_partial.then(Collector::default), ..self }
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
        let (bytes, byte_tags) = self.input.slice_with_tags();
        let (soft_bits, soft_tags) = self.soft.slice_with_tags();
        // The soft bits come first: until they are taken, the demapper may have no room for the rest.
        while self.outbox.is_clear(&mut self.output)
            && let Some((demapped, soft_bits)) = self.soft_frames.peek(soft_bits, soft_tags)?
            && let Some((mut reception, psdu)) = self.psdus.peek(bytes, byte_tags)?
        {
            if demapped.sample() != reception.sample() {
                let problem = "the ports input and soft do not carry the same frames";
                return Err(Error::WrongInput(problem.to_owned()).into());
            }
            self.outbox.items().extend_from_slice(psdu);
            let psdu = self.outbox.items();
            if !self
                .collector
                .as_mut()
                .is_some_and(|parts| parts.offer(&mut reception, soft_bits, psdu))
            {
                self.combiner.offer(&mut reception, soft_bits, psdu);
            }
            self.outbox.tag_frame(reception);
            self.soft_frames.advance();
            self.psdus.advance();
        }
        self.outbox.publish(&mut self.output);
        io.finished =
            self.soft_frames.consume(&mut self.soft) | self.psdus.consume(&mut self.input);
        Ok(())
    }
}
