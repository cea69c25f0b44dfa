//! A receiver wired by hand with FutureSDR's `connect!`.
//!
//! ```text
//! cargo run --release --example connect_receiver -- capture.cs16
//! ```

use airloom_blocks::io::{FrameSink, InputOptions, IqSource, Recording, TextLog};
use airloom_blocks::rx::{
    CfoCorrect, Demapper, Descrambler, Equalizer, FcsCheck, OfdmFft, PacketDetect, Resample,
    TuningOptions, Viterbi,
};
use anyhow::{Context, Result};
use futuresdr::prelude::*;

pub fn main() -> Result<()> {
    // Closes FutureSDR's control port and moves its log to standard error.
    airloom_flowgraphs::init();
    let path = std::env::args_os().nth(1).context("usage: connect_receiver RECORDING")?;

    let source = IqSource::new(Recording::open(path, &InputOptions::default())?);
    let resample = Resample::new(TuningOptions::default())?;
    let detect = PacketDetect::default();
    let cfo = CfoCorrect::default();
    let fft = OfdmFft::default();
    let equalizer = Equalizer::default();
    let demapper = Demapper::default();
    let viterbi = Viterbi::default();
    let descrambler = Descrambler::default();
    let check = FcsCheck::default();
    let print = FrameSink::new(TextLog::create("-")?);

    let mut graph = Flowgraph::new();
    connect!(graph,
        source > resample > detect > cfo > fft > equalizer > demapper > viterbi > descrambler > check;
        check.frames | frames.print;
    );
    Runtime::new().run(graph)?;
    Ok(())
}
