use airloom_phy::dsp::{Resampler, Shifter};
use airloom_phy::ppdu::Bandwidth;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::{Converter, Pump, output_port};
use crate::tags::{StreamInfo, Tuning};

/// What the user says of a [`Tuning`]. Each value overrides whatever else is known.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct TuningOptions {
    /// The rate of the samples.
    pub sample_rate_hz: Option<f64>,
    /// The channel's width.
    pub bandwidth: Option<Bandwidth>,
    /// The channel's centre, less that of the samples.
    pub offset_hz: Option<f64>,
}

impl TuningOptions {
    /// The tuning with a 20 MHz channel at the centre and at its own rate, where these are silent.
    ///
    /// # Errors
    /// As [`Tuning::new`].
    pub fn or_default(&self) -> Result<Tuning, Error> {
        self.or(self.bandwidth.unwrap_or_default().into())
    }

    fn or(&self, other: Tuning) -> Result<Tuning, Error> {
        Tuning::new(
            self.sample_rate_hz.unwrap_or(other.sample_rate_hz()),
            self.bandwidth.unwrap_or(other.bandwidth()),
            self.offset_hz.unwrap_or(other.offset_hz()),
        )
    }
}

impl From<Tuning> for TuningOptions {
    fn from(tuning: Tuning) -> Self {
        Self {
            sample_rate_hz: Some(tuning.sample_rate_hz()),
            bandwidth: Some(tuning.bandwidth()),
            offset_hz: Some(tuning.offset_hz()),
        }
    }
}

/// Moves a channel to the centre and brings the samples to its rate.
///
/// Its ports `input` and `output` carry samples with [`StreamInfo`] tags, from which it learns
/// whatever its options leave out.
#[derive(Block)]
pub struct Resample {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    pump: Pump,
    tuner: Tuner,
}

impl Resample {
    /// # Errors
    /// If the options contradict each other.
    pub fn new(options: TuningOptions) -> Result<Self, Error> {
        if options.sample_rate_hz.is_some() && options.bandwidth.is_some() {
            options.or_default()?;
        }
        Ok(Self {
            input: DefaultCpuReader::default(),
            output: output_port(),
            pump: Pump::default(),
            tuner: Tuner { options, downconverter: Downconverter::default() },
        })
    }
}

impl Kernel for Resample {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished = self.pump.work(&mut self.input, &mut self.tuner, &mut self.output)?;
        Ok(())
    }
}

struct Tuner {
    options: TuningOptions,
    downconverter: Downconverter,
}

impl Converter for Tuner {
    fn start(&mut self, info: Option<StreamInfo>) -> Result<Option<StreamInfo>, Error> {
        let mut info = match (info, self.options.sample_rate_hz) {
            (Some(info), _) => info,
            (None, Some(_)) => StreamInfo::new(self.options.or_default()?),
            (None, None) => {
                let advice = "the input does not say its sample rate, so set it on this block";
                return Err(Error::WrongInput(advice.to_owned()));
            }
        };
        let tuning = self.options.or(info.tuning)?;
        self.downconverter = Downconverter::new(tuning)?;

        let ratio = tuning.bandwidth().hz() / tuning.sample_rate_hz();
        info.tuning = tuning.bandwidth().into();
        info.frequency_hz = info.frequency_hz.map(|centre| centre + tuning.offset_hz());
        info.first_sample = (info.first_sample as f64 * ratio).round() as u64;
        info.input_rate_hz.get_or_insert(tuning.sample_rate_hz());
        Ok(Some(info))
    }

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        self.downconverter.process(input, output);
    }

    fn finish(&mut self, output: &mut Vec<Complex32>) {
        self.downconverter.finish(output);
    }
}

/// A shifter and then a resampler, each only if it has something to do.
#[derive(Default)]
pub(crate) struct Downconverter {
    shifter: Option<Shifter>,
    resampler: Option<Resampler>,
    shifted: Vec<Complex32>,
}

impl Downconverter {
    pub fn new(tuning: Tuning) -> Result<Self, Error> {
        let (rate_hz, width_hz) = (tuning.sample_rate_hz(), tuning.bandwidth().hz());
        let shift = -tuning.offset_hz() / rate_hz;
        Ok(Self {
            shifter: (shift != 0.0).then(|| Shifter::new(shift)),
            resampler: (rate_hz != width_hz)
                .then(|| Resampler::new(rate_hz, width_hz))
                .transpose()?,
            shifted: Vec::new(),
        })
    }

    pub fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        let input = match &mut self.shifter {
            Some(shifter) => {
                input.clone_into(&mut self.shifted);
                shifter.apply(&mut self.shifted);
                &self.shifted
            }
            None => input,
        };
        match &mut self.resampler {
            Some(resampler) => resampler.process(input, output),
            None => output.extend_from_slice(input),
        }
    }

    pub fn finish(&mut self, output: &mut Vec<Complex32>) {
        if let Some(resampler) = &mut self.resampler {
            resampler.finish(output);
        }
    }
}
