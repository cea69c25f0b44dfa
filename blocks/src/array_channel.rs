use airloom_phy::channel::{ArrayChannel, Impairments};
use futuresdr::runtime::dev::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Error;
use crate::channel::for_stream;
use crate::framing::{Converter, Pump, output_port};
use crate::tags::StreamInfo;

/// A MIMO channel: a [`ChannelModel`](crate::ChannelModel) between two arrays of antennas.
///
/// Its ports `input` and `output` carry a sample of each antenna in turn. Each [`StreamInfo`] tag
/// tells it how many antennas send, and starts a new draw of the paths.
#[derive(Block)]
pub struct ArrayChannelModel {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    pump: Pump,
    draws: Draws,
}

struct Draws {
    impairments: Impairments,
    receivers: usize,
    seeds: Xoshiro256PlusPlus,
    channel: ArrayChannel,
}

impl ArrayChannelModel {
    /// The channel to an array of `receivers`.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(impairments: &Impairments, receivers: usize, seed: u64) -> Result<Self, Error> {
        let draws = Draws {
            impairments: impairments.clone(),
            receivers,
            seeds: Xoshiro256PlusPlus::seed_from_u64(seed),
            channel: ArrayChannel::new(impairments, 1, receivers, seed)?,
        };
        let (input, output) = (DefaultCpuReader::default(), output_port());
        Ok(Self { input, output, pump: Pump::default(), draws })
    }
}

impl Converter for Draws {
    fn start(&mut self, info: Option<StreamInfo>) -> Result<Option<StreamInfo>, Error> {
        let impairments = for_stream(&self.impairments, info);
        let info = info.unwrap_or(StreamInfo::new(self.impairments.bandwidth.into()));
        let seed = self.seeds.random();
        self.channel = ArrayChannel::new(&impairments, info.antennas, self.receivers, seed)?;
        Ok(Some(StreamInfo { antennas: self.receivers, ..info }))
    }

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        self.channel.process(input, output);
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.channel.finish(output);
    }
}

impl Kernel for ArrayChannelModel {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished = self.pump.work(&mut self.input, &mut self.draws, &mut self.output)?;
        Ok(())
    }
}
