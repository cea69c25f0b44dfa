//! Frames on top of each other, through the program and the block.

use airloom_blocks::framing::{FrameReader, Outbox, output_port};
use airloom_blocks::io::{InputOptions, IqSource, Recording};
use airloom_blocks::monitor::FrameCounter;
use airloom_flowgraphs::{Graph, Receiver, ReceiverOptions, Stages};
use airloom_phy::Stage;
use airloom_phy::dsp::Resampler;
use airloom_phy::ppdu::Rate;
use airloom_phy::rx::{CorrectCfo, Reception};
use futuresdr::runtime::dev::prelude::*;

use crate::support::{Folder, Scene, bytes_of, data_frame};

/// The samples from one collision to the next.
const PERIOD: usize = 9000;

/// So many collisions, in which the weaker frame starts ever later, and their frames in order.
fn collisions(count: usize) -> (Vec<Complex32>, Vec<Vec<u8>>) {
    let (mut strong, mut weak, mut frames) = (Scene::default(), Scene::default(), Vec::new());
    for index in 0..count {
        let weak_start = [100, 1130, 1300, 1700, 3000][index % 5];
        for (scene, start, rate) in
            [(&mut strong, 1500, Rate::Mbps12), (&mut weak, weak_start, Rate::Mbps18)]
        {
            scene.samples.resize(index * PERIOD + start, Complex32::ZERO);
            let frame = data_frame(200, frames.len() as u64);
            frames.push((scene.samples.len(), frame.clone()));
            scene.add(rate, frame);
        }
    }
    [&mut strong, &mut weak]
        .into_iter()
        .for_each(|scene| scene.samples.resize(count * PERIOD, Complex32::ZERO));
    let strong = strong.heard(|air| (air.snr_db, air.cfo_hz, air.delay) = (Some(36.0), 70e3, 0.4));
    let weak = weak.heard(|air| (air.snr_db, air.cfo_hz) = (None, -50e3));
    frames.sort();
    let sum = strong.iter().zip(weak).map(|(strong, weak)| strong + weak * 0.25);
    (sum.collect(), frames.into_iter().map(|(_, frame)| frame).collect())
}

#[test]
fn both_frames_come_out_in_order_and_neither_counts_as_dropped() {
    let (folder, (heard, frames)) = (Folder::new(), collisions(10));
    let (mut resampler, mut faster) = (Resampler::new(20e6, 25e6).unwrap(), Vec::new());
    resampler.process(&heard, &mut faster);
    for (samples, rate) in [(heard, "20M"), (faster, "25M")] {
        folder.write("a.cf32", bytes_of(&samples, f32::to_le_bytes));
        let rx = format!("airloom rx a.cf32 --sample-rate {rate}");
        let both = folder.ok(&format!("{rx} --bad-fcs --json -"));
        let both = both.says("20 frames decoded").says("\n10 recovered from collisions\n0 dropped");
        assert!(both.frames() == frames);
        for object in both.objects() {
            assert_eq!(object["from_collision"], object["rate"] == "18");
        }
        assert_eq!(folder.ok(&rx).text().matches("recovered from a collision").count(), 10);
        let plain = folder.ok(&format!("{rx} --no-cancel")).says("10 frames decoded");
        assert!(!plain.stderr.contains("collision") && !plain.stderr.contains("\n0 dropped"));
    }
}

/// There are more samples than the detector may lend out at once.
#[test]
fn a_trickling_pipe_a_slow_consumer_and_the_library_give_the_same_frames() {
    let (folder, (heard, frames)) = (Folder::new(), collisions(300));
    folder.write("a.cf32", bytes_of(&heard, f32::to_le_bytes));
    let expected = folder.ok("airloom rx a.cf32 --json -");
    assert!(expected.frames() == frames);
    for command in [
        "airloom rx a.cf32 --json - | (sleep 1; cat)",
        "dd if=a.cf32 bs=2509 | airloom rx - --json -",
    ] {
        assert!(folder.ok(command).stdout == expected.stdout, "{command}");
    }
    let library = airloom_link::receiver::Receiver::default().receive(&heard).unwrap();
    assert_eq!(library.len(), frames.len());
    for (frame, object) in library.iter().zip(expected.objects()) {
        assert_eq!(object["sample"], frame.reception.sample());
        assert_eq!(object["cfo_hz"].as_f64(), Some(frame.reception.cfo_hz().round()));
    }
}

#[test]
fn the_block_fits_into_a_chain_of_stages() {
    let (folder, (heard, frames)) = (Folder::new(), collisions(5));
    folder.write("a.cf32", bytes_of(&heard, f32::to_le_bytes));
    folder.write(
        "g.toml",
        r#"version = 1
        [blocks]
        iq_source.path = "a.cf32"
        json_sink.path = "-"
        drop_sink.path = "drops.json"
        [connections]
        streams = [
          "iq_source > packet_detect > cfo_correct > ofdm_fft > equalizer > demapper > viterbi",
          "viterbi > descrambler > collision_cancel > fcs_check",
        ]
        messages = ["fcs_check > json_sink", "fcs_check > drop_sink", "collision_cancel > drop_sink"]"#,
    );
    assert!(folder.ok("airloom run g.toml").frames() == frames);
    assert_eq!(folder.text("drops.json"), "");
}

/// Stands in for `cfo_correct`, and discards every burst that starts in `deaf`.
#[derive(Block)]
struct Squelch {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    bursts: FrameReader<Reception, Complex32>,
    outbox: Outbox<Complex32>,
    deaf: std::ops::Range<usize>,
}

impl Kernel for Squelch {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let (items, tags) = self.input.slice_with_tags();
        while self.outbox.is_clear(&mut self.output)
            && let Some((mut reception, burst)) = self.bursts.peek(items, tags)?
        {
            if !self.deaf.contains(&(reception.sample() as usize)) {
                CorrectCfo.process(&mut reception, burst, self.outbox.items())?;
                self.outbox.tag_frame(reception);
            }
            self.bursts.advance();
        }
        self.outbox.publish(&mut self.output);
        io.finished = self.bursts.consume(&mut self.input);
        Ok(())
    }
}

#[test]
fn a_stage_that_discards_bursts_does_not_stall_the_receiver() {
    let folder = Folder::new();
    folder.write("a.cf32", bytes_of(&collisions(300).0, f32::to_le_bytes));
    let (input, bursts, outbox) = Default::default();
    let squelch =
        Squelch { input, output: output_port(), bursts, outbox, deaf: 5 * PERIOD..295 * PERIOD };
    let (mut graph, counter) = (Graph::new(), FrameCounter::default());
    let counts = counter.counts();
    let stages = Stages::new().replace("cfo_correct", squelch);
    let receiver = Receiver::add_with(&mut graph, &ReceiverOptions::default(), stages).unwrap();
    let recording = Recording::open(folder.path("a.cf32"), &InputOptions::default()).unwrap();
    let (source, counter) = (graph.add("a", IqSource::new(recording)), graph.add("b", counter));
    graph.chain(&[source, receiver.input()]).unwrap();
    receiver.send_frames(&mut graph, counter).unwrap();
    graph.run().unwrap();
    assert_eq!(counts.with(|counts| (counts.frames, counts.from_collisions)), (20, 10));
}
