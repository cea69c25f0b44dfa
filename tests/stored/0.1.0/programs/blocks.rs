//! Uses of `airloom-blocks` as release 0.1.0 documents it.

#[test]
fn front_page() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_blocks::messages::Psdu;
    use airloom_blocks::tx::{ConvEncoder, PsduSource, Scrambler};
    use airloom_phy::ppdu::Rate;
    use airloom_phy::tx::TxVector;
    use futuresdr::blocks::VectorSink;
    use futuresdr::prelude::*;

    airloom_flowgraphs::init();
    let frame = Psdu::new(TxVector::new(Rate::Mbps6, 3)?, b"abc".to_vec());
    let source = PsduSource::new([frame]);
    let (scrambler, encoder) = (Scrambler::default(), ConvEncoder::default());
    let sink = VectorSink::<u8>::new(0);

    let mut graph = Flowgraph::new();
    connect!(graph, source > scrambler > encoder > sink);
    let graph = Runtime::new().run(graph)?;
    assert_eq!(sink.get(&graph)?.items().len(), 2 * 48); // The coded bits of two symbols.
    Ok(())
}

#[test]
fn radio_options() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_blocks::radio::channel_frequency_hz;

    assert_eq!(
        [6, 14, 36, 178].map(|n| channel_frequency_hz(n).unwrap()),
        [2437e6, 2484e6, 5180e6, 5890e6]
    );
    Ok(())
}
