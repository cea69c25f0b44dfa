//! FutureSDR's own blocks, and those for sockets. They drop tags, so they belong where a stream is plain samples.

use std::net::SocketAddr;

use airloom_blocks::io::{TcpSink, TcpSource, UdpSource};
use airloom_phy::Complex32;
use anyhow::ensure;
use futuresdr::blocks::{Apply, BlobToUdp, FirBuilder, Head, NullSink, Throttle};
use futuresdr::runtime::dev::{BufferReader, CpuBufferReader};

use crate::registry::BlockType;
use crate::registry::content::{ANY, BLOBS, SAMPLES};

const MAX_TAPS: usize = 4096;

pub(super) fn types() -> Vec<BlockType> {
    let null_sink = BlockType::new("null_sink", "Discards samples (FutureSDR).", |_| {
        Ok(NullSink::<Complex32>::new())
    })
    .stream_input::<Complex32>("input", ANY, "the samples");
    [head(), throttle(), fir(), gain(), null_sink].into_iter().chain(network()).collect()
}

fn with_samples(block_type: BlockType) -> BlockType {
    block_type.stream_input::<Complex32>("input", ANY, "the samples").stream_output::<Complex32>(
        "output",
        SAMPLES,
        "without their tags",
    )
}

fn head() -> BlockType {
    // The stock block would wait for ever on an input that is shorter than its count.
    let is_done =
        |head: &mut Head<Complex32>| head.input().finished() && head.input().slice().is_empty();
    let help = "Passes the first samples, and then ends (FutureSDR).";
    let mut head = BlockType::choosing("head", help, move |settings, slot| {
        let count = settings.get("count")?;
        ensure!(count > 0, "count: it must be 1 or more");
        slot.fill_until(Head::new(count), is_done)
    });
    head.ends_early = true;
    with_samples(head).required::<u64>("count", "how many")
}

fn throttle() -> BlockType {
    let help = "Slows samples to a rate, in steps of up to 100 ms (FutureSDR).";
    with_samples(BlockType::new("throttle", help, |settings| {
        let rate = settings.get::<f64>("sample_rate")?;
        ensure!(rate >= 1.0, "sample_rate: it must be 1 or more");
        Ok(Throttle::<Complex32>::new(rate))
    }))
    .with_default::<f64>("sample_rate", "20M", "in Hz")
}

fn fir() -> BlockType {
    let help =
        "Filters samples with real taps (FutureSDR). The output is shorter by the taps less one.";
    with_samples(BlockType::new("fir", help, |settings| {
        let taps: Vec<f32> =
            settings.get::<Vec<f64>>("taps")?.iter().map(|&tap| tap as f32).collect();
        ensure!(taps.len() <= MAX_TAPS, "taps: there may be {MAX_TAPS} at most");
        Ok(FirBuilder::fir::<Complex32, Complex32, _>(taps))
    }))
    .required::<Vec<f64>>("taps", "the impulse response, up to 4096 taps")
}

fn gain() -> BlockType {
    let help =
        "Scales samples and keeps their tags, so it fits between any two stages (FutureSDR).";
    BlockType::new("gain", help, |settings| {
        let factor = 10.0_f64.powf(settings.get::<f64>("gain_db")? / 20.0) as f32;
        ensure!(factor.is_normal(), "gain_db: it is out of a float's range");
        Ok(Apply::<_, Complex32, Complex32>::new(move |sample| sample * factor))
    })
    .stream_input::<Complex32>("input", ANY, "the samples")
    .stream_output::<Complex32>("output", ANY, "scaled")
    .required::<f64>("gain_db", "the gain")
}

fn network() -> [BlockType; 4] {
    const LISTEN: &str = "where to listen; a bare port is on the loopback interface";

    let help = "Takes cf32 samples from UDP datagrams. \
                On Linux it counts those that are lost because they come too fast.";
    let udp_source =
        BlockType::new("udp_source", help, |s| Ok(UdpSource::listen(s.get("listen")?)?))
            .stream_output::<Complex32>("output", SAMPLES, "each datagram must hold whole samples")
            .required::<SocketAddr>("listen", LISTEN);

    let help = "Sends each blob as a UDP datagram to this machine (FutureSDR).";
    let blob_to_udp = BlockType::new("blob_to_udp", help, |settings| {
        let address: SocketAddr = settings.get("send")?;
        ensure!(
            address.is_ipv4() && address.ip().is_loopback(),
            "send: this block reaches only 127.0.0.0/8"
        );
        Ok(BlobToUdp::new(address.to_string()))
    })
    .message_input("in", BLOBS, "the datagrams")
    .required::<SocketAddr>("send", "a port on the loopback interface");

    let help = "Takes cf32 samples from the first TCP client, and ends when that closes.";
    let tcp_source =
        BlockType::new("tcp_source", help, |s| Ok(TcpSource::listen(s.get("listen")?)?))
            .stream_output::<Complex32>("output", SAMPLES, "little-endian on the wire")
            .required::<SocketAddr>("listen", LISTEN);

    let help = "Serves cf32 samples to the first TCP client.";
    let tcp_sink = BlockType::new("tcp_sink", help, |s| Ok(TcpSink::listen(s.get("listen")?)?))
        .stream_input::<Complex32>("input", ANY, "they wait for the client")
        .required::<SocketAddr>("listen", LISTEN);

    [udp_source, blob_to_udp, tcp_source, tcp_sink]
}
