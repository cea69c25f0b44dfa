//! Graphs whose blocks panic, stall or never end.

use std::sync::mpsc;
use std::time::Duration;

use airloom_blocks::tx::{PsduSource, TestFrames, TxOptions};
use airloom_flowgraphs::{Graph, Transmitter, TransmitterOptions};
use futuresdr::blocks::{Apply, NullSink, NullSource};
use futuresdr::runtime::dev::prelude::*;

/// Runs `graph`, and fails in place of hanging.
fn run(graph: Graph) -> Result<(), String> {
    let (sender, outcome) = mpsc::channel();
    std::thread::spawn(move || sender.send(graph.run().map_err(|error| format!("{error:#}"))));
    outcome.recv_timeout(Duration::from_secs(180)).expect("the graph hangs")
}

/// Posts a message in each call of `work`, whatever becomes of its input.
#[derive(Block)]
#[message_inputs(input)]
#[message_outputs(output)]
struct Chatter {}

impl Chatter {
    async fn input(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        _: Pmt,
    ) -> Result<Pmt> {
        Ok(Pmt::Ok)
    }
}

impl Kernel for Chatter {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.call_again = true;
        Ok(messages.post("output", Pmt::Null).await?)
    }
}

/// Takes no samples, and never ends.
#[derive(Block, Default)]
struct Stalled {
    #[input]
    input: DefaultCpuReader<u8>,
}

impl Kernel for Stalled {
    async fn work(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        std::future::pending().await
    }
}

#[test]
fn a_panic_is_an_error_with_the_name_of_the_block() {
    let mut graph = Graph::new();
    let chain = [
        graph.add("source", NullSource::<u8>::new()),
        graph.add("faulty", Apply::<_, u8, u8>::new(|_| panic!("a bug"))),
        graph.add("sink", NullSink::<u8>::new()),
    ];
    graph.chain(&chain).unwrap();
    assert_eq!(run(graph), Err("faulty: the block panicked".to_owned()));
}

#[test]
fn a_stop_ends_a_stalled_block() {
    let mut graph = Graph::new();
    let chain =
        [graph.add("source", NullSource::<u8>::new()), graph.add("sink", Stalled::default())];
    graph.chain(&chain).unwrap();
    let stopper = graph.stopper();
    stopper.stop();
    assert_eq!(stopper.running_sinks(), ["sink"]);
    assert_eq!(run(graph), Ok(()));
    assert!(stopper.running_sinks().is_empty());
}

#[test]
fn a_stop_ends_a_busy_loop_of_messages() {
    let mut graph = Graph::new();
    let [a, b] = ["a", "b"].map(|name| graph.add(name, Chatter {}));
    graph.message(a, "output", b, "input").unwrap();
    graph.message(b, "output", a, "input").unwrap();
    graph.stopper().stop();
    assert_eq!(run(graph), Ok(()));
}

#[test]
fn an_open_stream_port_is_an_error() {
    let mut graph = Graph::new();
    let frames = PsduSource::from_test_frames(TestFrames::new(9, 200, 1), TxOptions::default());
    let source = graph.add("frames", frames.unwrap());
    let transmitter = Transmitter::add_to(&mut graph, &TransmitterOptions::default()).unwrap();
    graph.chain(&[source, transmitter.input()]).unwrap();
    let error = run(graph).unwrap_err();
    assert!(error.starts_with("frame_gap: ") && error.contains("not connected"), "{error}");
}
