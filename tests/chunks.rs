//! The output does not depend on how the samples are cut up, or on how fast it is taken.

use airloom_blocks::io::{FrameSink, JsonLog};
use airloom_blocks::rx::{
    CfoCorrect, Demapper, Descrambler, Equalizer, FcsCheck, FrameRepair, LlrCombiner, OfdmFft,
    PacketDetect, Resample, TuningOptions, Viterbi,
};
use airloom_flowgraphs::Graph;
use airloom_phy::Llr;
use airloom_phy::dsp::Resampler;
use airloom_phy::ppdu::Rate;
use futuresdr::blocks::VectorSource;
use futuresdr::runtime::dev::prelude::*;

use crate::support::{Folder, Scene, bytes_of, data_frame};

/// Passes on a few items with their tags, and no more until the next block has taken them.
#[derive(Block)]
struct Drip<T: CpuSample> {
    #[input]
    input: DefaultCpuReader<T>,
    #[output]
    output: DefaultCpuWriter<T>,
    sizes: std::iter::Cycle<std::vec::IntoIter<usize>>,
    capacity: usize,
}

impl<T: CpuSample> Drip<T> {
    fn new(sizes: &[usize]) -> Self {
        let sizes = Vec::from(sizes).into_iter().cycle();
        Self { input: Default::default(), output: Default::default(), sizes, capacity: 0 }
    }
}

impl<T: CpuSample> Kernel for Drip<T> {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let is_last = self.input.finished();
        let (items, tags) = self.input.slice_with_tags();
        let (room, mut new_tags) = self.output.slice_with_tags();
        self.capacity = self.capacity.max(room.len());
        io.finished = is_last && items.is_empty();
        if room.len() == self.capacity && !items.is_empty() {
            let count = self.sizes.next().unwrap().min(items.len());
            room[..count].clone_from_slice(&items[..count]);
            tags.iter()
                .filter(|tag| tag.index < count)
                .for_each(|tag| new_tags.add_tag(tag.index, tag.tag.clone()));
            self.input.consume(count);
            self.output.produce(count);
        }
        Ok(())
    }
}

/// The JSON of a receiver with a `Drip` in front of each stage.
fn receive(samples: &[Complex32], sample_rate_hz: f64, sizes: &[usize]) -> String {
    let (folder, mut graph) = (Folder::new(), Graph::new());
    let mut tuning = TuningOptions::default();
    tuning.sample_rate_hz = Some(sample_rate_hz);
    let mut chain = vec![graph.add("source", VectorSource::<Complex32>::new(samples.to_vec()))];
    macro_rules! add {
        ($($item:ty: $block:expr),*) => {
            $(chain.extend([graph.add("drip", Drip::<$item>::new(sizes)), graph.add("stage", $block)]);)*
        };
    }
    add!(Complex32: Resample::new(tuning).unwrap(), Complex32: PacketDetect::default());
    add!(Complex32: CfoCorrect::default(), Complex32: OfdmFft::default(), Complex32: Equalizer::default());
    add!(Complex32: Demapper::default());
    let demapper = *chain.last().unwrap();
    add!(Llr: Viterbi::default(), u8: Descrambler::default(), u8: FrameRepair::default());
    let repair = *chain.last().unwrap();
    add!(u8: LlrCombiner::default().with_repair(true));
    for stage in [repair, *chain.last().unwrap()] {
        let soft = graph.add("drip", Drip::<Llr>::new(sizes));
        graph.chain(&[demapper, soft]).unwrap();
        graph.stream(soft, "output", stage, "soft").unwrap();
    }
    add!(u8: FcsCheck::new(true));
    graph.chain(&chain).unwrap();

    let sink = graph.add("json", FrameSink::new(JsonLog::create(folder.path("a.json")).unwrap()));
    graph.message(*chain.last().unwrap(), "frames", sink, "frames").unwrap();
    graph.run().unwrap();
    folder.text("a.json")
}

#[test]
fn any_chunking_gives_the_same_json_as_the_binary() {
    let (folder, mut scene) = (Folder::new(), Scene::mixed(8, 150));
    scene.add(Rate::from_name("mcs3-sgi", Default::default()).unwrap(), data_frame(300, 9));
    let heard = scene.heard(|air| (air.snr_db, air.cfo_hz) = (Some(13.0), 90e3));
    let (mut resampler, mut faster) = (Resampler::new(20e6, 25e6).unwrap(), Vec::new());
    resampler.process(&heard, &mut faster);
    let random: Vec<_> =
        data_frame(200, 3)[32..].iter().map(|&byte| 1 + usize::from(byte).pow(2) / 16).collect();

    for (samples, rate_hz) in [(heard, 20e6), (faster, 25e6)] {
        folder.write("a.cf32", bytes_of(&samples, f32::to_le_bytes));
        let expected = folder
            .ok(&format!("airloom rx a.cf32 --sample-rate {rate_hz} --bad-fcs --json -"))
            .text();
        assert!(expected.lines().count() == 9 && expected.contains("\"fcs_ok\":false"));
        for sizes in [&[1][..], &[63], &[80], &[4097], &random] {
            assert_eq!(receive(&samples, rate_hz, sizes), expected, "chunks of {}", sizes[0]);
        }
    }
}

#[test]
fn a_trickling_pipe_and_a_slow_consumer_lose_nothing() {
    let (folder, mut scene) = (Folder::new(), Scene::mixed(1200, 100));
    (0..3).for_each(|seed| scene.add(Rate::Mbps6, data_frame(4095, seed)));
    folder.write("a.cf32", scene.cf32());
    let expected = folder.ok("airloom rx a.cf32 --json -");
    assert_eq!(expected.frames(), scene.frames);
    assert_eq!(
        folder.ok("airloom rx a.cf32 --json - | (sleep 1; dd bs=100)").stdout,
        expected.stdout
    );
    assert_eq!(folder.ok("dd if=a.cf32 bs=509 | airloom rx - --json -").stdout, expected.stdout);
}
