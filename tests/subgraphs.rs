//! Sub-graphs in TOML, and the stock receiver with changed stages.

use airloom_blocks::StageBlock;
use airloom_blocks::io::{InputOptions, IqSource, Recording};
use airloom_blocks::monitor::FrameCounter;
use airloom_flowgraphs::registry::{BlockType, content};
use airloom_flowgraphs::{Graph, Plan, Receiver, ReceiverOptions, Registry, Stages};
use airloom_phy::rx::{Equalize, Reception};
use airloom_phy::{Complex32, Error, Stage};
use futuresdr::runtime::{Flowgraph, Runtime};

use crate::support::{Folder, Scene, bytes_of};

const LINKS: &str = r#"version = 1
[parameters]
snr = 30
[blocks]
test_frames = { count = 4, bytes = 100, rate = 54 }
link = { snr = "${snr}", rx.llr_combiner.max_frames = 8 }
[connections]
streams = ["test_frames > link"]
messages = ["link > json_sink", "link > summary", "link.lost > summary"]

[subgraphs.link]
description = "From PSDUs to frames."
[subgraphs.link.parameters]
snr = { help = "in dB" }
noisy = true
[subgraphs.link.blocks]
channel = { snr_db = "${snr}", enabled = "${noisy}" }
rx = { type = "receiver", sample_rate = "20M" }
[subgraphs.link.connections]
streams = ["self.input > transmitter > channel > rx"]
messages = ["rx > self.frames", "rx.drops > self.lost"]
"#;

#[test]
fn a_subgraph_has_parameters_ports_and_stages_that_can_be_off() {
    let folder = Folder::new();
    folder.write("g.toml", LINKS);
    assert_eq!(folder.ok("airloom run g.toml").says("0 dropped").frames().len(), 4);
    folder.ok("airloom run g.toml --set snr=10").says("0 frames").says("4 bad FCS");
    for quiet in ["noisy = false", "channel = false", "channel.snr_db = 30"] {
        folder.write("g.toml", LINKS.replace("link = { ", &format!("link = {{ {quiet}, ")));
        folder.ok("airloom run g.toml --set snr=10").says("4 frames");
    }

    folder.write("g.toml", LINKS);
    let dot = folder.ok("airloom run g.toml --dot").text();
    assert!(
        dot.contains("subgraph \"cluster_link/rx\"") && dot.contains("max_frames = 8"),
        "{dot}"
    );
    assert_eq!(dot.matches('{').count(), dot.matches('}').count());
    let page = folder.ok("airloom blocks --file g.toml").text();
    let page = page.split_whitespace().collect::<Vec<_>>().join(" ");
    for row in ["link: From PSDUs", "lost message output", "snr channel required in dB"] {
        assert!(page.contains(row), "{page}");
    }
}

#[test]
fn the_manuals_subgraph_adds_an_echo() {
    let (folder, manual) = (Folder::new(), include_str!("../docs/flowgraphs.md"));
    let start = manual.find("[subgraphs.echo]").unwrap();
    let example = manual[start..].split("```").next().unwrap();
    folder.write("a.cf32", bytes_of(&[Complex32::ONE; 4], f32::to_le_bytes));
    let rest = "[blocks.iq_source]\npath = 'a.cf32'\nformat = 'cf32'\n[blocks.iq_sink]\npath = 'b.cf32'\n\
                [connections]\nstreams = ['iq_source > wall > iq_sink']";
    folder.write("g.toml", format!("version = 1\n{example}{rest}"));
    folder.ok("airloom run g.toml");
    let bytes = folder.read("b.cf32");
    let parts = bytes.as_chunks().0.iter().step_by(2).map(|&part| f32::from_le_bytes(part));
    let tenths: Vec<_> = parts.map(|part| (10.0 * part).round() as u8).collect();
    assert_eq!(tenths, [[10; 4], [0; 4], [0; 4], [5; 4]].concat());
}

/// The error of a flowgraph that must be refused.
fn refusal(text: &str) -> String {
    let registry = Registry::builtin();
    let outcome = Plan::parse("g.toml", text, &registry, &[]).and_then(|plan| plan.check());
    outcome.expect_err(text).to_string()
}

#[test]
fn a_mistake_in_or_around_a_subgraph_has_its_line() {
    for (right, wrong, line, message) in [
        ("{ snr = \"${snr}\",", "{", 6, "[blocks.link] needs the parameter snr: in dB"),
        ("{ snr =", "{ snrr =", 6, "did you mean \"snr\"?"),
        ("max_frames", "max_frame", 6, "link/rx/llr_combiner: unknown parameter"),
        ("rx.llr_combiner.max_frames = 8", "rx.equaliser = false", 6, "mean \"equalizer\"?"),
        ("rx.llr_combiner.max_frames = 8", "rx.equalizer = \"mine\"", 6, "unknown block type"),
        ("rx.llr_combiner.max_frames = 8", "rx.viterbi = false", 18, "viterbi fits between"),
        ("link.lost", "link.lots", 9, "did you mean \"lost\"?"),
        ("snr_db = \"${snr}\"", "snr_db = \"${input}\"", 17, "the sub-graph has no parameter"),
        ("noisy = true", "noisy = 2", 17, "enabled: \"2\" is neither true nor false"),
        ("\"20M\"", "\"fast\"", 18, "link/rx/resample: sample_rate"),
        (", sample_rate = \"20M\"", "", 18, "so set sample_rate on link/rx/resample"),
        ("self.input >", "self >", 20, "as in self.input"),
        ("> transmitter >", "> transmiter >", 20, "did you mean \"transmitter\"?"),
        ("type = \"receiver\", sample_rate", "type = \"link\", snr", 18, "itself: link > link"),
        ("link.connections", "link.connection", 19, "did you mean \"connections\"?"),
    ] {
        assert!(LINKS.contains(right), "{right}");
        let error = refusal(&LINKS.replace(right, wrong));
        let is_it =
            |text: &str| text.starts_with(&format!("g.toml:{line}: ")) && text.contains(message);
        assert!(error.lines().any(is_it), "{wrong}: {error}");
    }
}

#[test]
fn subgraphs_that_multiply_are_refused() {
    let tower = |levels: usize, width: usize, value: &str| {
        let mut text = "version = 1\nblocks.top = { type = 'g0', x = 'xxxxxxxx' }\n".to_owned();
        for level in 0..=levels {
            text += &format!("[subgraphs.g{level}]\nparameters.x = ''\n");
            for block in (0..width).filter(|_| level < levels) {
                text +=
                    &format!("blocks.b{block} = {{ type = 'g{}', x = '{value}' }}\n", level + 1);
            }
        }
        refusal(&text)
    };
    assert!(tower(20, 1, "").contains("8 deep at most"));
    assert!(tower(7, 100, "").contains("1024 blocks at most"));
    assert!(tower(7, 1, &"${x}".repeat(20)).contains("128 KiB at most"));

    let blocks = (0..30).map(|n| format!("blocks.b{n} = {{ type = 'KIND', x = '${{x}}' }}\n"));
    let blocks: String = blocks.collect();
    let text = format!(
        "version = 1\nparameters.x = '{}'\n{}[subgraphs.a]\nparameters.x = ''\n{}\
         [subgraphs.b]\nparameters.x = ''",
        "x".repeat(120_000),
        blocks.replace("KIND", "a"),
        blocks.replace("KIND", "b")
    );
    assert!(refusal(&text).contains("64 MiB at most"));
}

#[test]
fn a_check_finds_a_stream_without_a_rate_and_a_loop_without_a_source() {
    let chain = |streams: &str, messages: &str| {
        format!(
            "version = 1\nblocks = {{ iq_source.path = 'a', delay.samples = 1 }}\n\
             connections.streams = [{streams}]\nconnections.messages = [{messages}]"
        )
    };
    let error = refusal(&chain("'iq_source > throttle > delay > resample > null_sink'", ""));
    assert!(
        error.starts_with("g.toml:3: the samples of throttle do not say their rate"),
        "{error}"
    );
    let tagged = "'iq_source > delay > resample > null_sink'";
    let relay = "'psdu_queue > transmitter > packet_detect > cfo_correct > ofdm_fft > equalizer', \
                 'equalizer > demapper > viterbi > descrambler > fcs_check'";
    let error = refusal(&chain(&format!("{tagged}, {relay}"), "'fcs_check > psdu_queue'"));
    assert!(error.contains("that no source feeds"), "{error}");
    let fed = chain(
        &format!("{tagged}, {relay}"),
        "'fcs_check > psdu_queue', 'test_payloads > psdu_queue'",
    );
    Plan::parse("g.toml", &fed, &Registry::builtin(), &[]).unwrap();
}

/// An equalizer that turns every point by an angle.
struct Turning(Equalize, f32);

impl Stage for Turning {
    type Info = Reception;
    type Input = Complex32;
    type Output = Complex32;

    fn process(
        &mut self,
        reception: &mut Reception,
        tones: &[Complex32],
        points: &mut Vec<Complex32>,
    ) -> Result<(), Error> {
        self.0.process(reception, tones, points)?;
        points.iter_mut().for_each(|point| *point *= Complex32::cis(self.1));
        Ok(())
    }
}

fn turning(name: &'static str) -> BlockType {
    BlockType::new(name, "Turns points.", |settings| {
        Ok(StageBlock::new(Turning(Equalize::default(), settings.get::<f64>("angle")? as f32)))
    })
    .stream_input::<Complex32>("input", content::RX_TONES, "")
    .stream_output::<Complex32>("output", content::RX_POINTS, "")
    .with_default::<f64>("angle", "0", "")
}

fn source(folder: &Folder) -> IqSource {
    IqSource::new(Recording::open(folder.path("a.cf32"), &InputOptions::default()).unwrap())
}

#[test]
fn one_stage_of_the_receiver_is_replaced_from_toml() {
    let folder = Folder::new();
    folder.write("a.cf32", Scene::mixed(8, 100).cf32());
    let mut registry = Registry::builtin();
    // A program may have used a name before a built-in type got it.
    registry.add(turning("delay")).unwrap();
    assert!(registry.add(turning("equalizer")).is_err());
    for (change, frames) in [("'delay'", 8), ("{ type = 'delay', angle = 3.14 }", 0)] {
        let text = format!(
            "version = 1\n[blocks]\niq_source.path = {:?}\njson_sink.path = {:?}\n\
             receiver.equalizer = {change}\n[connections]\n\
             streams = ['iq_source > receiver']\nmessages = ['receiver > json_sink']",
            folder.path("a.cf32"),
            folder.path("a.json")
        );
        Plan::parse("g.toml", &text, &registry, &[]).unwrap().build().unwrap().run().unwrap();
        assert_eq!(folder.text("a.json").lines().count(), frames, "{change}");
    }
}

#[test]
fn one_stage_of_the_receiver_is_replaced_from_rust() {
    let (folder, kind, options) = (Folder::new(), turning("mine"), ReceiverOptions::default());
    folder.write("a.cf32", Scene::mixed(8, 100).cf32());
    let block = |angle| StageBlock::new(Turning(Equalize::default(), angle));
    for (stages, frames) in [
        (Stages::new().replace("equalizer", block(0.0)).without("llr_combiner"), 8),
        (Stages::new().replace("equalizer", block(3.0)), 0),
        (Stages::new().replace_with_type("equalizer", &kind, &[("angle", "3")]).unwrap(), 0),
    ] {
        let (mut graph, counter) = (Graph::new(), FrameCounter::default());
        let counts = counter.counts();
        let receiver = Receiver::add_with(&mut graph, &options, stages).unwrap();
        let (source, counter) = (graph.add("a", source(&folder)), graph.add("b", counter));
        graph.chain(&[source, receiver.input()]).unwrap();
        let merge = Receiver::merge(&mut graph, &[receiver]).unwrap();
        graph.message(merge, "frames", counter, "frames").unwrap();
        graph.message(merge, "drops", counter, "drops").unwrap();
        graph.run().unwrap();
        let counts = counts.with(|counts| (counts.frames, counts.drops.values().sum()));
        assert_eq!(counts, (frames, 8 - frames));
    }
    let error = Receiver::add_with(&mut Graph::new(), &options, Stages::new().without("equaliser"));
    assert!(error.unwrap_err().to_string().contains("did you mean \"equalizer\"?"));
}

#[test]
fn a_plain_flowgraph_takes_the_receiver() {
    let (folder, mut scene) = (Folder::new(), Scene::mixed(3, 100));
    // Half a period of delay negates every other tone of SIGNAL.
    scene.samples[scene.starts[1] + 320..][..80].rotate_left(32);
    scene.samples.truncate(scene.starts[2] + 600);
    folder.write("a.cf32", scene.cf32());
    airloom_flowgraphs::init();
    for _ in 0..20 {
        let (mut flowgraph, counter) = (Flowgraph::new(), FrameCounter::default());
        let counts = counter.counts();
        let counter = flowgraph.add(counter).id();
        let options = ReceiverOptions::default();
        let receiver = Receiver::add_to_flowgraph(&mut flowgraph, &options, Stages::new()).unwrap();
        let source = flowgraph.add(source(&folder)).id();
        flowgraph.stream_dyn(source, "output", receiver.input, "input").unwrap();
        flowgraph.message(receiver.output, "frames", counter, "frames").unwrap();
        flowgraph.message(receiver.output, "drops", counter, "drops").unwrap();
        Runtime::new().run(flowgraph).unwrap();
        // One loss is the detector's and one the FCS check's.
        assert_eq!(counts.with(|counts| (counts.frames, counts.drops.len())), (1, 2));
    }
}
