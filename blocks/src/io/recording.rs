use std::path::Path;

use airloom_formats::iq::{Info, ReadOptions, Reader, SampleFormat};
use airloom_formats::number::Hertz;
use airloom_formats::text::printable;
use airloom_phy::Complex32;
use airloom_phy::dsp::{mean_power, silence_invalid};

use super::find_tuning;
use crate::Error;
use crate::rx::TuningOptions;
use crate::tags::{StreamInfo, Tuning};

/// What the user says of a recording. Each value overrides the file's own, and any guess.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct InputOptions {
    /// The sample format.
    pub format: Option<SampleFormat>,
    /// The centre frequency of the samples.
    pub frequency_hz: Option<f64>,
    /// The centre of the channel. It picks that channel out of a recording whose frequency is
    /// known and that holds it. Otherwise it tells what frequency the recording has.
    pub channel_hz: Option<f64>,
    /// The sample rate, and where the channel lies.
    pub tuning: TuningOptions,
}

/// An open recording, and where its channel lies.
#[derive(Debug)]
pub struct Recording {
    reader: Reader,
    tuning: Tuning,
    given_frequency_hz: Option<f64>,
}

impl Recording {
    /// Opens a file, or standard input for `-`, and logs whatever had to be assumed.
    ///
    /// What neither `options` nor the file say of the tuning is searched for in a few excerpts, as
    /// by [`find_tuning`]. If that finds nothing, or in a pipe, the defaults hold.
    ///
    /// # Errors
    /// If the file cannot be read, is real-valued, or is too slow for its channel.
    pub fn open(path: impl AsRef<Path>, options: &InputOptions) -> Result<Self, Error> {
        let mut read_options = ReadOptions::default();
        read_options.format = options.format;
        read_options.sample_rate_hz = options.tuning.sample_rate_hz;
        read_options.frequency_hz = options.frequency_hz;
        let mut reader = Reader::open(&path, &read_options)?;
        reader.info().notes.iter().for_each(|note| tracing::info!("{note}"));

        let Info { sample_rate_hz, frequency_hz, .. } = *reader.info();
        let mut known = TuningOptions { sample_rate_hz, ..options.tuning };
        if let Some((channel_hz, centre_hz)) = options.channel_hz.zip(frequency_hz) {
            let offset_hz = channel_hz - centre_hz;
            if sample_rate_hz.is_some_and(|rate_hz| offset_hz.abs() <= rate_hz / 2.0) {
                known.offset_hz.get_or_insert(offset_hz);
            } else if offset_hz != 0.0 {
                tracing::warn!(
                    "the recording is marked as {}Hz, which may not hold that channel; \
                     its frames are reported on that channel all the same",
                    Hertz(centre_hz)
                );
            }
        }
        let excerpts = excerpts(&mut reader)?;
        if is_real_valued(&excerpts) {
            return Err(Error::WrongInput(format!(
                "{}: the samples are real-valued (Q is always zero), \
                 but complex samples with I and Q are needed",
                printable(&path.as_ref().to_string_lossy())
            )));
        }
        let found = excerpts.iter().find_map(|excerpt| find_tuning(excerpt, &known));
        let tuning = found.map_or_else(|| known.or_default(), Ok)?;
        if known.or_default().ok() != Some(tuning) {
            tracing::info!("judging by the frames that decode, this is {}", describe(tuning));
        } else if known.sample_rate_hz.is_none() && reader.info().files.len() > 1 {
            tracing::info!("assuming {}S/s", Hertz(tuning.sample_rate_hz()));
        }
        let by_channel = options.channel_hz.map(|hz| hz - tuning.offset_hz());
        let given_frequency_hz =
            options.frequency_hz.or(by_channel.filter(|&hz| Some(hz) != frequency_hz));
        Ok(Self { reader, tuning, given_frequency_hz })
    }

    /// Opens a recording that may have a channel for each antenna of an array. Nothing is searched
    /// for: the channel is 20 MHz wide and lies at the centre.
    ///
    /// # Errors
    /// If the file cannot be read, or is too slow for that channel.
    pub fn open_array(path: impl AsRef<Path>) -> Result<Self, Error> {
        let mut options = ReadOptions::default();
        options.allows_channels = true;
        let reader = Reader::open(path, &options)?;
        reader.info().notes.iter().for_each(|note| tracing::info!("{note}"));
        let sample_rate_hz = reader.info().sample_rate_hz;
        let tuning = TuningOptions { sample_rate_hz, ..TuningOptions::default() }.or_default()?;
        Ok(Self { reader, tuning, given_frequency_hz: None })
    }

    /// What is known of the file.
    pub fn file(&self) -> &Info {
        self.reader.info()
    }

    /// The description of its samples.
    pub fn stream_info(&self) -> StreamInfo {
        let Info { frequency_hz, start_time, .. } = *self.file();
        let frequency_hz = self.given_frequency_hz.or(frequency_hz);
        let antennas = self.file().channels.try_into().unwrap_or(usize::MAX);
        StreamInfo { frequency_hz, start_time, antennas, ..StreamInfo::new(self.tuning) }
    }

    pub(super) fn given_frequency_hz(&self) -> Option<f64> {
        self.given_frequency_hz
    }

    pub(super) fn into_reader(self) -> Reader {
        self.reader
    }
}

fn describe(tuning: Tuning) -> String {
    let place = match tuning.offset_hz() {
        0.0 => String::new(),
        offset_hz => format!(", {}Hz off centre", Hertz(offset_hz)),
    };
    format!("a {} channel at {}S/s{place}", tuning.bandwidth(), Hertz(tuning.sample_rate_hz()))
}

/// The start of a regular file, and the samples around the loudest of some places in the rest.
fn excerpts(reader: &mut Reader) -> Result<Vec<Vec<Complex32>>, Error> {
    /// Enough for a short frame at any sample rate, and for 1500 bytes at 6 Mb/s and 61.44 MS/s.
    const EXCERPT_LEN: usize = 1 << 18;
    const PLACES: u64 = 512;
    const PLACE_LEN: usize = 256;

    let Some(samples) = reader.info().samples else { return Ok(Vec::new()) };
    let mut read = |first: u64, len: usize| -> Result<Vec<Complex32>, Error> {
        let mut excerpt = vec![Complex32::ZERO; len.min((samples - first) as usize)];
        reader.seek(first)?;
        let count = reader.read(&mut excerpt)?;
        excerpt.truncate(count);
        silence_invalid(&mut excerpt);
        Ok(excerpt)
    };
    let mut excerpts = vec![read(0, EXCERPT_LEN)?];
    if let Some(rest) = samples.checked_sub(EXCERPT_LEN as u64).filter(|&rest| rest > 0) {
        let mut loudest = (0.0, 0);
        for first in (0..PLACES).map(|place| EXCERPT_LEN as u64 + rest / PLACES * place) {
            let power = mean_power(&read(first, PLACE_LEN)?);
            loudest = if power >= loudest.0 { (power, first) } else { loudest };
        }
        excerpts.push(read(loudest.1.saturating_sub(EXCERPT_LEN as u64 / 2), EXCERPT_LEN)?);
    }
    reader.seek(0)?;
    Ok(excerpts)
}

/// Whether I varies and Q does not. A constant is taken for DC.
fn is_real_valued(excerpts: &[Vec<Complex32>]) -> bool {
    let samples = || excerpts.iter().flatten();
    let Some(first) = samples().next() else { return false };
    samples().all(|sample| sample.im == 0.0)
        && samples().filter(|sample| sample.re != first.re).nth(100).is_some()
}
