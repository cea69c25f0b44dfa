use airloom_formats::number::Hertz;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::{Outbox, next_piece, output_port};
use crate::tags::StreamInfo;

/// Adds the samples of its ports `input` and `other`, one by one, and gives the sums to `output`.
///
/// The shorter input goes on as zeros. The output has the [`StreamInfo`] of `input`, or else that of
/// `other`, and a gap wherever either has one. Frame tags are dropped, since frames may now overlap.
#[derive(Block)]
pub struct Adder {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[input]
    other: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    outbox: Outbox<Complex32>,
    /// The last description of the output, and the items since then.
    stretch: Option<(StreamInfo, u64)>,
}

impl Default for Adder {
    fn default() -> Self {
        Self {
            input: DefaultCpuReader::default(),
            other: DefaultCpuReader::default(),
            output: output_port(),
            outbox: Outbox::default(),
            stretch: None,
        }
    }
}

impl Kernel for Adder {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let is_last = [self.input.finished(), self.other.finished()];
        let inputs = [self.input.slice_with_tags(), self.other.slice_with_tags()];
        let mut positions = [0; 2];
        while self.outbox.is_clear(&mut self.output) {
            let pieces = [0, 1].map(|n| next_piece(inputs[n].0, inputs[n].1, positions[n]));
            if (0..2).any(|n| pieces[n].is_none() && !is_last[n]) {
                break;
            }
            let Some(len) = pieces.iter().flatten().map(|(_, piece)| piece.len()).min() else {
                io.finished = true;
                break;
            };
            let infos = pieces.iter().flatten().filter_map(|&(info, _)| info);
            if let Some(info) = describe(self.stretch, infos)? {
                self.outbox.tag(info);
                self.stretch = Some((info, 0));
            }
            let sums = self.outbox.items();
            sums.resize(len, Complex32::ZERO);
            for (piece, position) in pieces.iter().zip(&mut positions) {
                let Some((_, piece)) = piece else { continue };
                sums.iter_mut().zip(*piece).for_each(|(sum, sample)| *sum += sample);
                *position += len;
            }
            if let Some((_, items)) = &mut self.stretch {
                *items += len as u64;
            }
        }
        self.outbox.publish(&mut self.output);
        for (port, count) in [&mut self.input, &mut self.other].into_iter().zip(positions) {
            if count > 0 {
                port.consume(count);
            }
        }
        Ok(())
    }
}

/// The output's tag at a sample where the inputs have `infos`, if they have any.
fn describe(
    stretch: Option<(StreamInfo, u64)>,
    infos: impl Iterator<Item = StreamInfo>,
) -> Result<Option<StreamInfo>, Error> {
    let going_on = stretch.map(|(info, items)| StreamInfo {
        first_sample: info.first_sample + items / info.antennas.max(1) as u64,
        ..info
    });
    let mut output = None;
    for info in infos {
        let sum = output.get_or_insert(going_on.unwrap_or(info));
        let [ours, theirs] = [*sum, info].map(|info| (info.tuning.sample_rate_hz(), info.antennas));
        if ours.0 != theirs.0 {
            return Err(Error::WrongInput(format!(
                "the inputs have {}S/s and {}S/s; bring them to one rate first",
                Hertz(ours.0),
                Hertz(theirs.0)
            )));
        }
        if ours.1 != theirs.1 {
            let problem = format!("the inputs have {} and {} antennas", ours.1, theirs.1);
            return Err(Error::WrongInput(problem));
        }
        sum.first_sample = sum.first_sample.max(info.first_sample);
    }
    Ok(output)
}
