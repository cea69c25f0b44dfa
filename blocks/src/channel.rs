use airloom_phy::channel::{Channel, Impairments};
use airloom_phy::ppdu::Bandwidth;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::{Converter, Pump, output_port};
use crate::tags::StreamInfo;

/// A radio channel: multipath, Doppler, clock error, carrier offset, interference and noise.
///
/// Its ports `input` and `output` carry samples. It keeps [`StreamInfo`] tags and drops all others,
/// as the air would. Unless its [`Impairments`] give a sample rate, it takes that of the stream, and
/// also the stream's bandwidth in place of the default one.
#[derive(Block)]
pub struct ChannelModel {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    pump: Pump,
    air: Air,
}

struct Air {
    given: Impairments,
    seed: u64,
    /// The settings from which `channel` was made.
    present: Impairments,
    channel: Channel,
}

/// `given`, with what a stream says of its samples.
pub(crate) fn for_stream(given: &Impairments, info: Option<StreamInfo>) -> Impairments {
    let mut impairments = given.clone();
    if let Some(StreamInfo { tuning, .. }) = info.filter(|_| given.sample_rate_hz.is_none()) {
        impairments.sample_rate_hz = Some(tuning.sample_rate_hz());
        if given.bandwidth == Bandwidth::default() {
            impairments.bandwidth = tuning.bandwidth();
        }
    }
    impairments
}

impl ChannelModel {
    /// # Errors
    /// If a setting is out of range.
    pub fn new(impairments: &Impairments, seed: u64) -> Result<Self, Error> {
        Ok(Self {
            input: DefaultCpuReader::default(),
            output: output_port(),
            pump: Pump::default(),
            air: Air {
                given: impairments.clone(),
                seed,
                present: impairments.clone(),
                channel: Channel::new(impairments, seed)?,
            },
        })
    }
}

impl Converter for Air {
    fn start(&mut self, info: Option<StreamInfo>) -> Result<Option<StreamInfo>, Error> {
        let wanted = for_stream(&self.given, info);
        if wanted != self.present {
            (self.channel, self.present) = (Channel::new(&wanted, self.seed)?, wanted);
        }
        Ok(info)
    }

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        self.channel.process(input, output);
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.channel.finish(output);
    }
}

impl Kernel for ChannelModel {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished = self.pump.work(&mut self.input, &mut self.air, &mut self.output)?;
        Ok(())
    }
}
