use airloom_phy::channel::{Channel, Impairments};
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::{Converter, Pump, output_port};
use crate::tags::StreamInfo;

/// A radio channel: multipath, Doppler, clock error, carrier offset, interference and noise.
///
/// Its ports `input` and `output` carry samples. It keeps [`StreamInfo`] tags and drops all others,
/// as the air would.
#[derive(Block)]
pub struct ChannelModel {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    pump: Pump,
    channel: Channel,
}

impl ChannelModel {
    /// # Errors
    /// If a setting is out of range.
    pub fn new(impairments: &Impairments, seed: u64) -> Result<Self, Error> {
        Ok(Self {
            input: DefaultCpuReader::default(),
            output: output_port(),
            pump: Pump::default(),
            channel: Channel::new(impairments, seed)?,
        })
    }
}

impl Converter for Channel {
    fn start(&mut self, info: Option<StreamInfo>) -> Result<Option<StreamInfo>, Error> {
        Ok(info)
    }

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        Self::process(self, input, output);
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        Self::finish(self, output);
    }
}

impl Kernel for ChannelModel {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished = self.pump.work(&mut self.input, &mut self.channel, &mut self.output)?;
        Ok(())
    }
}
