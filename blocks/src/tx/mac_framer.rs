use std::collections::VecDeque;

use airloom_link::mac::{Address, Data, llc_snap};
use futuresdr::runtime::dev::prelude::*;

use crate::messages::unexpected;

/// Wraps payloads in data frames, with a sequence number and the FCS.
///
/// | Port | Carries |
/// |---|---|
/// | `in` | a [`Pmt::Blob`] or [`Pmt::String`] with a payload |
/// | `out` | a [`Pmt::Blob`] with the frame |
#[derive(Block)]
#[message_inputs(r#in)]
#[message_outputs(out)]
#[null_kernel]
pub struct MacFramer {
    header: Data,
    ethertype: Option<u16>,
    /// The receivers whose turns come after that of the header.
    others: VecDeque<Address>,
}

impl MacFramer {
    /// `header` is that of the first frame. With an `ethertype`, an LLC/SNAP header comes before
    /// each payload.
    pub fn new(header: Data, ethertype: Option<u16>) -> Self {
        Self { header, ethertype, others: VecDeque::new() }
    }

    /// Makes these receivers take turns with that of the header.
    #[must_use]
    pub fn with_other_receivers(self, others: &[Address]) -> Self {
        Self { others: others.iter().copied().collect(), ..self }
    }

    async fn r#in(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        let payload = match &message {
            Pmt::Blob(bytes) => bytes,
            Pmt::String(text) => text.as_bytes(),
            Pmt::Finished => {
                io.finished = true;
                return Ok(Pmt::Ok);
            }
            other => return Err(unexpected("bytes or text", other).into()),
        };
        let frame = match self.ethertype {
            Some(ethertype) => self.header.build(&llc_snap(ethertype, payload)),
            None => self.header.build(payload),
        };
        self.header.sequence = self.header.sequence.wrapping_add(1);
        self.others.push_back(self.header.receiver);
        self.header.receiver = self.others.pop_front().unwrap_or(self.header.receiver);
        messages.post("out", Pmt::Blob(frame)).await?;
        Ok(Pmt::Ok)
    }
}
