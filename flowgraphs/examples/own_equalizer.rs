//! An equalizer of your own in the receiver, compared with airloom's by frame loss.
//!
//! `docs/writing-a-block.md` goes through it step by step.
//!
//! ```text
//! cargo run --release --example own_equalizer -- capture.cs16
//! ```

use std::path::Path;

use airloom_blocks::io::{InputOptions, IqSource, Recording};
use airloom_blocks::monitor::FrameCounter;
use airloom_blocks::{ChannelModel, StageBlock};
use airloom_flowgraphs::registry::{BlockType, content};
use airloom_flowgraphs::{Graph, Plan, Receiver, ReceiverOptions, Registry, Stages};
use airloom_phy::channel::Impairments;
use airloom_phy::ppdu::Layout;
use airloom_phy::rx::{Estimate, Reception};
use airloom_phy::{Complex32, Error, Stage};
use anyhow::{Context, Result, ensure};

/// The least-squares gain of each tone, averaged over the training symbols.
fn estimate_channel(layout: &Layout, symbols: &[&[Complex32]]) -> Vec<Complex32> {
    let mut channel = vec![Complex32::ZERO; layout.numerology().fft_size()];
    let count = layout.data_training().len() as f32;
    for symbol in layout.data_training() {
        for (tone, known) in layout.training_tones(symbol).iter().enumerate() {
            channel[tone] += symbols[symbol][tone] * known / count;
        }
    }
    channel
}

/// The noise power of one tone. The two symbols of the L-LTF differ by nothing else.
fn estimate_noise(symbols: &[&[Complex32]]) -> f32 {
    let differences = symbols[0].iter().zip(symbols[1]).map(|(a, b)| (a - b).norm_sqr());
    (differences.sum::<f32>() / (2 * symbols[0].len()) as f32).max(f32::MIN_POSITIVE)
}

/// A zero-forcing equalizer with a least-squares channel estimate.
struct ZeroForcing {
    corrects_cpe: bool,
}

impl Stage for ZeroForcing {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        tones: &[Complex32],
        points: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        let layout = reception.layout();
        let numerology = layout.numerology();
        let symbols: Vec<&[Complex32]> = tones.chunks_exact(numerology.fft_size()).collect();
        let channel = estimate_channel(&layout, &symbols);

        // `points` may hold earlier frames, so a stage only appends.
        let first = points.len();
        for (symbol, tones) in symbols[layout.training_symbols()..].iter().enumerate() {
            let mut correlation = Complex32::ZERO;
            for (subcarrier, pilot) in layout.pilots(symbol) {
                let tone = numerology.index_of(subcarrier);
                correlation += tones[tone] * channel[tone].conj() * pilot;
            }
            let cpe = Complex32::cis(if self.corrects_cpe { correlation.arg() } else { 0.0 });
            for &subcarrier in numerology.data_subcarriers() {
                let tone = numerology.index_of(subcarrier);
                points.push(tones[tone] / (channel[tone] * cpe));
            }
        }
        let noise = estimate_noise(&symbols);
        reception.set_estimate(Estimate::new(&layout, &channel, noise, &points[first..])?)
    }
}

const FLOWGRAPH: &str = r#"
version = 1
parameters.input = { help = "the recording" }

[blocks]
iq_source.path = "${input}"
receiver.equalizer = { type = "zero_forcing", corrects_cpe = true }

[connections]
streams = ["iq_source > receiver"]
messages = ["receiver.frames > summary", "receiver.drops > summary"]
"#;

/// Decodes a recording, and prints a summary.
pub fn decode(path: &str) -> Result<()> {
    let block_type = BlockType::new("zero_forcing", "Divides by the channel.", |settings| {
        Ok(StageBlock::new(ZeroForcing { corrects_cpe: settings.get("corrects_cpe")? }))
    })
    .stream_input::<Complex32>("input", content::RX_TONES, "from ofdm_fft")
    .stream_output::<Complex32>("output", content::RX_POINTS, "for the demapper")
    .with_default::<bool>("corrects_cpe", "true", "remove the phase that the pilots show");

    let mut registry = Registry::builtin();
    registry.add(block_type)?;
    let values = [("input".to_owned(), path.to_owned())];
    Plan::parse("tutorial", FLOWGRAPH, &registry, &values)?.build()?.run()
}

/// The good frames in a recording, with white noise of `noise_dbfs` added.
pub fn count_frames(path: &Path, noise_dbfs: f64, is_mine: bool) -> Result<u64> {
    let recording = Recording::open(path, &InputOptions::default())?;
    let mut options = ReceiverOptions::default();
    options.tuning = recording.stream_info().tuning;
    let mut air = Impairments::default();
    air.signal_rms = 1.0;
    air.snr_db = Some(-noise_dbfs);
    let mut stages = Stages::new();
    if is_mine {
        stages = stages.replace("equalizer", StageBlock::new(ZeroForcing { corrects_cpe: true }));
    }

    let mut graph = Graph::new();
    let source = graph.add("recording", IqSource::new(recording));
    let noise = graph.add("noise", ChannelModel::new(&air, 1)?);
    let receiver = Receiver::add_with(&mut graph, &options, stages)?;
    graph.chain(&[source, noise, receiver.input()])?;
    let counter = FrameCounter::default();
    let counts = counter.counts();
    let counter = graph.add("counter", counter);
    receiver.send_frames(&mut graph, counter)?;
    graph.run()?;
    Ok(counts.with(|counts| counts.frames))
}

fn main() -> Result<()> {
    let path = std::env::args().nth(1).context("usage: own_equalizer RECORDING")?;
    decode(&path)?;

    let all = count_frames(path.as_ref(), -200.0, false)?;
    ensure!(all > 0, "{path} has no frames to compare on");
    println!("noise, dBFS   frame loss, mine   frame loss, airloom's");
    for noise_dbfs in (-30..=-16).step_by(2) {
        let loss = |is_mine: bool| -> Result<f64> {
            let frames = count_frames(path.as_ref(), noise_dbfs.into(), is_mine)?;
            Ok(100.0 * (1.0 - frames as f64 / all as f64))
        };
        println!("{noise_dbfs:>11} {:>16.0} % {:>21.0} %", loss(true)?, loss(false)?);
    }
    Ok(())
}
