//! Recordings as people make them. The files are put together here, byte by byte.

use airloom_phy::Complex32;
use airloom_phy::channel::Noise;
use airloom_phy::dsp::Shifter;
use airloom_phy::ppdu::Bandwidth;

use crate::support::{Folder, Scene, bytes_of};

fn cs16(part: f32) -> [u8; 2] {
    ((part * 32767.0) as i16).to_le_bytes()
}

fn cu8(part: f32) -> [u8; 1] {
    [(part * 127.0 + 128.0).round() as u8]
}

/// Band-limited interpolation from its definition, so that the receiver's resampler is not its own judge.
fn at_rate(samples: &[Complex32], ratio: f64) -> Vec<Complex32> {
    const REACH: f64 = 24.0;
    let weight = |x: f64| {
        let angle = std::f64::consts::PI * x + 1e-9;
        (angle.sin() / angle * (angle / REACH / 2.0).cos().powi(2)) as f32
    };
    let at = |time: f64| -> Complex32 {
        let near =
            (time - REACH).ceil().max(0.0) as usize..((time + REACH) as usize).min(samples.len());
        near.map(|index| samples[index] * weight(time - index as f64)).sum()
    };
    (0..(samples.len() as f64 * ratio) as usize).map(|index| at(index as f64 / ratio)).collect()
}

fn wav(format: u16, bits: u16, rate: u32, claimed_len: u32, data: &[u8]) -> Vec<u8> {
    let block = 2 * bits / 8;
    let parts: [&[u8]; 13] = [
        b"RIFF",
        &claimed_len.wrapping_add(36).to_le_bytes(),
        b"WAVEfmt ",
        &16_u32.to_le_bytes(),
        &format.to_le_bytes(),
        &2_u16.to_le_bytes(),
        &rate.to_le_bytes(),
        &(rate * u32::from(block)).to_le_bytes(),
        &block.to_le_bytes(),
        &bits.to_le_bytes(),
        b"data",
        &claimed_len.to_le_bytes(),
        data,
    ];
    parts.concat()
}

#[test]
fn raw_formats_by_extension_option_or_sight() {
    let (folder, scene) = (Folder::new(), Scene::mixed(8, 200));
    let heard = scene.heard(|_| ());
    let formats = [
        ("cf32", &["cfile", "fc32", "CF32"][..], bytes_of(&heard, f32::to_le_bytes)),
        ("cf64", &[], bytes_of(&heard, |part| f64::from(part).to_le_bytes())),
        ("cs16", &["sc16", "CS16"], bytes_of(&heard, cs16)),
        ("cs16", &[], bytes_of(&heard, |part| cs16(part / 16.0))),
        ("cs8", &[], bytes_of(&heard, |part| ((part * 127.0).round() as i8).to_le_bytes())),
        ("cu8", &[], bytes_of(&heard, cu8)),
    ];
    for ((format, others, bytes), plain) in
        formats.into_iter().zip(["dat", "bin", "iq", "raw"].iter().cycle())
    {
        for extension in others.iter().chain([&format, plain]) {
            folder.write(&format!("a.{extension}"), &bytes);
            assert_eq!(
                folder.decode(&format!("a.{extension}")),
                scene.frames,
                "{format} as {extension}"
            );
        }
        folder.ok(&format!("airloom rx a.{plain}")).says(format);
        assert_eq!(folder.decode(&format!("- --format {format} < a.{plain}")), scene.frames);
        assert_eq!(
            folder.ok(&format!("cat a.{plain} | airloom rx - --json -")).frames(),
            scene.frames
        );
    }
}

#[test]
fn headers_and_names_give_the_rate() {
    let (folder, scene) = (Folder::new(), Scene::mixed(8, 200));
    let heard = at_rate(&scene.heard(|_| ()), 1.25);
    let (floats, shorts) = (bytes_of(&heard, f32::to_le_bytes), bytes_of(&heard, cs16));
    let whole = |format: u16, bits: u16, data: &[u8]| {
        wav(format, bits, 25_000_000, data.len() as u32, data)
    };
    let header = format!(
        "{:<117}\n",
        format!("{{'descr': '<c8', 'fortran_order': False, 'shape': ({},), }}", heard.len())
    );
    for (name, bytes) in [
        ("8.wav", whole(1, 8, &bytes_of(&heard, cu8))),
        ("16.WAV", whole(1, 16, &shorts)),
        ("float.wav", whole(3, 32, &floats)),
        ("zero-length.wav", wav(1, 16, 25_000_000, 0, &shorts)),
        ("endless.wav", wav(1, 16, 25_000_000, u32::MAX, &shorts)),
        ("a.npy", [&b"\x93NUMPY\x01\0\x76\0"[..], header.as_bytes(), &floats].concat()),
        ("gqrx_20261221_101500_5180000000_25000000_fc.raw", floats),
    ] {
        folder.write(name, bytes);
        let outcome = folder.ok(&format!("airloom rx {name} --json -"));
        assert_eq!(outcome.frames(), scene.frames, "{name}");
        assert_eq!(outcome.stderr.contains("judging by the frames"), name == "a.npy", "{name}");
    }
    assert!(
        folder.decode("float.wav --sample-rate 40M").is_empty(),
        "an option overrides the header"
    );
}

#[test]
fn sigmf_by_any_name_and_with_harmless_flaws() {
    let (folder, scene) = (Folder::new(), Scene::mixed(4, 200));
    let samples = bytes_of(&scene.heard(|_| ()), |part| ((part * 32767.0) as i16).to_be_bytes());
    let (first, second) = samples.split_at(4 * 900);
    folder.write("a.sigmf-data", [b"head!", first, b"mid", second, b"tail..."].concat());
    let meta = r#"{"global": {"core:datatype": "ci16_be", "core:sample_rate": 2e7, "core:version": "1.2.0",
        "core:trailing_bytes": 7}, "annotations": [], "captures": [{"core:sample_start": 0, "core:header_bytes": 5},
        {"core:sample_start": 900, "core:header_bytes": 3}]}"#;
    folder.write("a.sigmf-meta", meta);
    folder.ok("tar cf b.sigmf a.sigmf-meta a.sigmf-data");
    for name in ["a.sigmf-meta", "a.sigmf-data", "a", "b.sigmf"] {
        assert_eq!(folder.decode(name), scene.frames, "{name}");
    }

    folder.write("c.sigmf-data", samples);
    folder.write(
        "c.sigmf-meta",
        "\u{FEFF}{\"global\": {\"core:datatype\": \"ci16_be\"}, \"captures\": [{}]}",
    );
    let outcome =
        folder.ok("airloom rx c --json -").says("no sample rate").says("assuming 20 MS/s");
    assert_eq!(outcome.frames(), scene.frames);
}

#[test]
fn any_rate_offset_and_width_decodes_told_or_not() {
    let (folder, scene) = (Folder::new(), Scene::mixed(8, 100));
    let (wide, narrow) = (Bandwidth::Mhz20, Bandwidth::Mhz10);
    let rates = [22e6, 25e6, 30.72e6, 40e6, 61.44e6].map(|rate| (rate, wide, 0.0));
    let others =
        [(40e6, wide, 5e6), (30.72e6, wide, -5e6), (20e6, narrow, 0.0), (20e6, narrow, 5e6)];
    for (rate, width, offset) in rates.into_iter().chain(others) {
        let mut samples = at_rate(&scene.samples, rate / width.hz());
        Shifter::new(offset / rate).apply(&mut samples);
        Noise::new(4e-5, 1).add_to(&mut samples);
        folder.write("a.cs16", bytes_of(&samples, cs16));
        let told =
            format!("--sample-rate {rate} --bandwidth {} --offset {offset}", width.hz() / 1e6);
        for options in [&told, &format!("--sample-rate {rate}"), ""] {
            let outcome = folder.ok(&format!("airloom rx a.cs16 --json - {options}"));
            assert_eq!(outcome.frames(), scene.frames, "{told}, given {options:?}");
            for (object, &start) in outcome.objects().iter().zip(&scene.starts) {
                let error = object["sample"].as_f64().unwrap() - start as f64 * rate / width.hz();
                assert!(error.abs() <= 3.0, "{error} samples off with {told}");
            }
        }
    }
    assert_eq!(
        folder.ok("airloom rx a.cs16 --sample-rate 20M --json -").objects()[1]["rate"],
        "4.5"
    );
}

#[test]
fn what_cannot_hold_frames_is_refused_before_any_output_is_made() {
    let (folder, scene) = (Folder::new(), Scene::mixed(2, 100));
    let real: Vec<_> =
        scene.heard(|_| ()).iter().map(|sample| Complex32::from(sample.re)).collect();
    folder.write("a.cf32", scene.cf32());
    folder.write("a.f32", scene.cf32());
    folder.write("real.cf32", bytes_of(&real, f32::to_le_bytes));
    folder.write("a.pcap", scene.pcap());
    for (arguments, cause) in [
        ("a.cf32 --sample-rate 10M --bandwidth 20", "below the channel's width"),
        ("a.cf32 --sample-rate 2M", "below the channel's width"),
        ("a.cf32 --sample-rate 20M --offset 15M", "does not fit"),
        ("a.f32", "real-valued"),
        ("real.cf32", "real-valued"),
        (".", "folder"),
        ("missing.cs16", "missing.cs16: No such file"),
        ("a.pcap", "capture"),
        ("a.cf32 --json nowhere/a.json", "no such folder"),
    ] {
        folder.run(&format!("airloom rx {arguments} --pcap out.pcap")).expect(1).says(cause);
        assert!(!folder.path("out.pcap").exists(), "{arguments}");
    }
}
