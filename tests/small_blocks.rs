//! The filter, the adder, the delay, and the sinks for soft bits, bytes and drops.

use airloom_link::mac::{self, Address};
use airloom_phy::Complex32;
use airloom_phy::ppdu::Rate;

use crate::support::{Folder, Outcome, Scene, bytes_of};

/// Runs a flowgraph whose block `a` reads `a.cf32`.
fn run(folder: &Folder, blocks: &str, streams: &str, messages: &str) -> Outcome {
    let text = format!(
        "version = 1\n[blocks]\na = {{ type = 'iq_source', path = 'a.cf32', sample_rate = '20M' }}\n\
         {blocks}\n[connections]\nstreams = [{streams}]\nmessages = [{messages}]"
    );
    folder.write("g.toml", text);
    folder.run("airloom run g.toml")
}

#[test]
fn a_filter_picks_by_address_type_rate_and_fcs() {
    let (folder, mut scene) = (Folder::new(), Scene::mixed(3, 100));
    let [x, y] = [0xA, 0xB].map(|last| Address([2, 0, 0, 0, 0, last]));
    scene.add(Rate::Mbps6, mac::ack(x, 0));
    scene.add(Rate::Mbps24, mac::rts(y, x, 0));
    scene.add(Rate::Mbps54, vec![0x08; 60]);
    folder.write("a.cf32", scene.cf32());
    let filter = |settings: &str, port: &str| {
        let blocks = format!("receiver.bad_fcs = true\nframe_filter = {{ {settings} }}");
        let messages = format!("'receiver > frame_filter', 'frame_filter.{port} > json_sink'");
        run(&folder, &blocks, "'a > receiver'", &messages)
    };
    for (settings, port, wanted) in [
        ("address = '02:00:00:00:00:0a'", "frames", &[3, 4][..]),
        ("transmitter = '02:00:00:00:00:0a'", "frames", &[4]),
        ("receiver = '02:00:00:00:00:0a'", "rejected", &[0, 1, 2, 4, 5]),
        ("frame_type = 'control', rate = [6, 9]", "frames", &[3]),
        ("frame_type = ['rts', 'data'], fcs_ok = true", "frames", &[0, 1, 2, 4]),
        ("fcs_ok = false", "frames", &[5]),
    ] {
        let wanted: Vec<_> = wanted.iter().map(|&index| scene.frames[index].clone()).collect();
        assert_eq!(filter(settings, port).expect(0).frames(), wanted, "{settings}");
    }
    filter("frame_type = 'bacon'", "frames").expect(1).says("\"bacon\" is no frame type");
    filter("rate = 55", "frames").expect(1).says("\"55\" is no rate");
}

#[test]
fn a_stream_plus_its_delayed_copy_is_exact_at_any_delay() {
    let folder = Folder::new();
    let samples: Vec<_> = (0..150_000).map(|n| Complex32::new((n % 251) as f32, 1.0)).collect();
    folder.write("a.cf32", bytes_of(&samples, f32::to_le_bytes));
    // The longest is more than all the buffers between the two branches hold.
    for delay in [0, 7, 400_000] {
        let blocks = format!("delay.samples = {delay}\niq_sink.path = 'sum.cf32'");
        run(&folder, &blocks, "'a > adder > iq_sink', 'a > delay > adder'", "").expect(0);
        let mut sums = vec![Complex32::ZERO; delay];
        sums.extend(&samples);
        sums.iter_mut().zip(&samples).for_each(|(sum, sample)| *sum += sample);
        assert!(folder.read("sum.cf32") == bytes_of(&sums, f32::to_le_bytes), "{delay}");
    }
}

#[test]
fn a_sum_keeps_its_rate_and_refuses_two() {
    let (folder, scene) = (Folder::new(), Scene::mixed(2, 100));
    folder.write("a.cf32", scene.cf32());
    let add = |rate: &str| {
        let blocks = format!(
            "b = {{ type = 'iq_source', path = 'a.cf32', sample_rate = '{rate}' }}\n\
             delay.samples = 50_000"
        );
        let streams = "'b > delay > adder > receiver', 'a > adder.other'";
        run(&folder, &blocks, streams, "'receiver > json_sink'")
    };
    let objects = add("20M").expect(0).objects();
    let starts = objects.iter().map(|object| object["sample"].as_u64().unwrap() as usize);
    let delayed = scene.starts.iter().map(|start| start + 50_000);
    assert!(starts.eq(scene.starts.iter().copied().chain(delayed)), "{objects:?}");
    add("40M").expect(1).says("the inputs have 40 MS/s and 20 MS/s");
}

#[test]
fn soft_bits_and_bytes_are_written_with_an_index() {
    let (folder, scene) = (Folder::new(), Scene::mixed(3, 100));
    folder.write("a.cf32", scene.cf32());
    let blocks = "byte_sink = { path = 'bytes', index = '-' }\nllr_sink.path = 'soft'";
    let streams = "'a > packet_detect > cfo_correct > ofdm_fft > equalizer > demapper > llr_sink', \
                   'demapper > viterbi > descrambler > byte_sink'";
    let index = run(&folder, blocks, streams, "").expect(0).objects();
    assert_eq!(folder.read("bytes"), scene.frames.concat());
    let rows = index.iter().map(|row| ["offset", "length", "sample"].map(|key| row[key].as_u64()));
    assert!(rows.eq((0..3).map(|n| [100 * n, 100, scene.starts[n]].map(|v| Some(v as u64)))));

    let blocks = "byte_sink.path = 'coded'\ntest_frames = { count = 1, bytes = 100 }\n\
                  llr_sink.path = 'soft'";
    let streams = "'a > null_sink', 'test_frames > scrambler > conv_encoder > byte_sink', \
                   'conv_encoder > interleaver > mapper > pilot_insert > ofdm_ifft > cyclic_prefix', \
                   'cyclic_prefix > preamble > frame_gap > packet_detect > cfo_correct > ofdm_fft', \
                   'ofdm_fft > equalizer > demapper > llr_sink'";
    run(&folder, blocks, streams, "").expect(0);
    let signs: Vec<_> =
        folder.read("soft").iter().map(|&soft| u8::from((soft as i8) < 0)).collect();
    assert!(signs.len() > 1600 && folder.read("coded").starts_with(&signs));
}

#[test]
fn drops_are_written_in_order_with_time_length_and_reason() {
    let (folder, mut scene) = (Folder::new(), Scene::default());
    for _ in 0..20 {
        scene.add(Rate::Mbps6, vec![0x08; 60]);
    }
    for start in scene.starts.iter().skip(1).step_by(2) {
        // Half a period of delay negates every other tone of SIGNAL.
        scene.samples[start + 320..][..80].rotate_left(32);
    }
    folder.write("a.cf32", scene.cf32());
    let drops = run(&folder, "", "'a > receiver'", "'receiver > drop_sink'").expect(0).objects();
    assert_eq!(drops.len(), 20);
    for (index, (drop, &start)) in drops.iter().zip(&scene.starts).enumerate() {
        assert_eq!(drop["reason"], ["bad FCS", "bad SIGNAL"][index % 2]);
        assert_eq!(drop["sample"], start);
        assert!((drop["time_s"].as_f64().unwrap() * 20e6 - start as f64).abs() < 0.6);
    }
    assert_eq!(
        (&drops[0]["sample_count"], &drops[0]["duration_s"]),
        (&2080.into(), &104e-6.into())
    );
}
