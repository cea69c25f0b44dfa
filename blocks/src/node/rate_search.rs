use airloom_link::rate_search::Adviser;
use futuresdr::runtime::dev::prelude::*;

use crate::messages::{Frame, advice_message, unexpected};

/// Chooses the rate of a sender's next frame, and what it is to send again of one that failed.
///
/// | Port | Carries |
/// |---|---|
/// | `in` | each received [`Frame`], bad ones included; the block ends with this port |
/// | `advice` | each [`Advice`](airloom_link::rate_search::Advice), for a [`Station`](super::Station) |
/// | `frames` | each good [`Frame`], after its advice |
/// | `requests` | the same advice just before, for an [`LlrCombiner`](crate::rx::LlrCombiner) |
#[derive(Block)]
#[message_inputs(r#in)]
#[message_outputs(advice, frames, requests)]
pub struct RateSearch {
    adviser: Adviser,
}

impl RateSearch {
    /// The block that runs `adviser`.
    pub fn new(adviser: Adviser) -> Self {
        Self { adviser }
    }

    async fn r#in(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        let Some(frame) = Frame::from_pmt(&message) else {
            io.finished = message == Pmt::Finished;
            return if io.finished {
                Ok(Pmt::Ok)
            } else {
                Err(unexpected("a received frame", &message).into())
            };
        };
        if let Some(advice) = self.adviser.advise(&frame.reception, &frame.data) {
            // The combiner must know of a request before the answer can arrive.
            messages.post("requests", advice_message(advice)).await?;
            messages.post("advice", advice_message(advice)).await?;
        }
        if frame.fcs_ok {
            messages.post("frames", message).await?;
        }
        Ok(Pmt::Ok)
    }
}

impl Kernel for RateSearch {}
