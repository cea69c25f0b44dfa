//! Uses of `airloom-flowgraphs` as release 0.1.0 documents it.

#[test]
fn front_page() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_blocks::monitor::FrameCounter;
    use airloom_blocks::tx::{PsduSource, TestFrames, TxOptions};
    use airloom_flowgraphs::{Graph, Receiver, ReceiverOptions, Transmitter, TransmitterOptions};

    airloom_flowgraphs::init();
    let mut graph = Graph::new();
    let frames = PsduSource::from_test_frames(TestFrames::new(10, 200, 1), TxOptions::default())?;
    let source = graph.add("frames", frames);
    let transmitter = Transmitter::add_to(&mut graph, &TransmitterOptions::default())?;
    let receiver = Receiver::add_to(&mut graph, &ReceiverOptions::default())?;
    graph.chain(&[source, transmitter.input()])?;
    graph.chain(&[transmitter.output(), receiver.input()])?;

    let counter = FrameCounter::default();
    let counts = counter.counts();
    let counter = graph.add("counter", counter);
    receiver.send_frames(&mut graph, counter)?;

    graph.run()?;
    assert_eq!(counts.with(|counts| counts.frames), 10);
    Ok(())
}

#[test]
fn plan() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_flowgraphs::{Plan, Registry};

    let text = r#"
    version = 1
    [blocks.tone]
    type = "iq_source"
    path = "capture.cs16"
    [connections]
    streams = ["tone > nul_sink"]
"#;
    let error = Plan::parse("mine.toml", text, &Registry::builtin(), &[]).err().unwrap();
    assert!(error.to_string().contains("nul_sink"));
    Ok(())
}

#[test]
fn registry() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_flowgraphs::registry::{BlockType, Registry, content};
    use airloom_phy::Complex32;
    use futuresdr::blocks::Apply;

    let scale = BlockType::new("scale", "Multiplies samples by a constant.", |settings| {
        let factor = settings.get::<f64>("factor")? as f32;
        Ok(Apply::<_, Complex32, Complex32>::new(move |sample| sample * factor))
    })
    .stream_input::<Complex32>("input", content::ANY, "samples")
    .stream_output::<Complex32>("output", content::ANY, "the scaled samples")
    .with_default::<f64>("factor", "1", "the gain, as a ratio of amplitudes");

    let mut registry = Registry::builtin();
    registry.add(scale)?;
    assert_eq!(registry.get("scale")?.name(), "scale");
    Ok(())
}
