//! Uses of `airloom-formats` as release 0.1.0 documents it.

#[test]
fn csi() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_formats::csi::{Frame, Writer};
    use airloom_phy::Complex32;

    let mut writer = Writer::new(Vec::new())?;
    writer.write(&Frame::new(1, 400, 20e-6, "54", 31.5), [(-26, Complex32::new(0.5, -1.0))])?;
    let table = String::from_utf8(writer.into_inner())?;
    assert_eq!(table.lines().last(), Some("1,400,0.000020000,,,54,31.50,-26,0.5,-1"));
    Ok(())
}

#[test]
fn iq() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_formats::iq::{ReadOptions, Reader, SampleFormat};
    use airloom_phy::Complex32;

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("capture.sc16");
    std::fs::write(&path, [0x00, 0x40, 0x00, 0x80])?;
    let mut reader = Reader::open(&path, &ReadOptions::default())?;
    assert_eq!(reader.info().format, SampleFormat::Cs16);

    let mut samples = [Complex32::ZERO; 4096];
    let count = reader.read(&mut samples)?;
    assert_eq!(samples[..count], [Complex32::new(0.5, -1.0)]);
    Ok(())
}

#[test]
fn front_page() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_formats::iq::{ReadOptions, Reader, WriteOptions, Writer};
    use airloom_phy::Complex32;

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("capture.sigmf");
    let mut options = WriteOptions::default();
    options.sample_rate_hz = Some(20e6);
    let mut writer = Writer::create(&path, &options)?;
    writer.write(&[Complex32::new(0.5, -0.25); 100])?;
    writer.finish()?;

    let mut reader = Reader::open(&path, &ReadOptions::default())?;
    assert_eq!(reader.info().sample_rate_hz, Some(20e6));
    let mut samples = [Complex32::ZERO; 4096];
    assert_eq!(reader.read(&mut samples)?, 100);
    Ok(())
}

#[test]
fn number() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_formats::number::parse;

    assert_eq!(parse("20M"), parse("20e6"));
    assert_eq!(parse("5.18G"), Ok(5.18e9));
    assert!(parse("inf").is_err());
    Ok(())
}

#[test]
fn number_2() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_formats::number::Hertz;

    assert_eq!(format!("{}S/s", Hertz(30.72e6)), "30.72 MS/s");
    assert_eq!(format!("{}Hz", Hertz(-20.0)), "-20 Hz");
    Ok(())
}

#[test]
fn output() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_formats::output::Output;
    use std::io::Write;

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("frames.txt");
    let mut output = Output::create(&path)?;
    writeln!(output, "frame {} at {} Mb/s", 1, 54)?; // One call is one record.
    output.flush()?;
    assert_eq!(std::fs::read_to_string(&path)?, "frame 1 at 54 Mb/s\n");
    Ok(())
}

#[test]
fn pcap() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_formats::output::Output;
    use airloom_formats::pcap::{Flags, Radiotap, Reader, Writer};
    use airloom_link::mac;
    use std::time::Duration;

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("frames.pcap");
    let frame = mac::ack(mac::Address::BROADCAST, 0);
    let mut radiotap = Radiotap::default();
    radiotap.flags = Some(Flags::with_fcs(true));
    radiotap.set_rate_mbps(24.0);

    let mut writer = Writer::new(Output::create(&path)?)?;
    writer.write(Duration::from_micros(20), &radiotap, &frame)?;
    writer.flush()?;

    let record = Reader::open(&path)?.next().unwrap()?;
    assert_eq!(record.radiotap.rate_mbps(), Some(24.0));
    assert_eq!(record.mpdu_with_fcs(), frame);
    Ok(())
}

#[test]
fn sigmf() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_formats::iq::{ReadOptions, Reader};
    use airloom_formats::sigmf::{Annotation, AnnotationWriter};

    let folder = tempfile::tempdir()?;
    let (recording, marks) = (folder.path().join("a.cs16"), folder.path().join("a.sigmf-meta"));
    std::fs::write(&recording, [0; 4000])?;
    let reader = Reader::open(&recording, &ReadOptions::default())?;
    let mut writer = AnnotationWriter::create(&marks, reader.info(), 20e6, Some(5180e6))?;
    let mut frame = Annotation::new(100, 560, "ack");
    frame.edges_from_center_hz = Some((-10e6, 10e6));
    writer.write(&frame)?;
    writer.finish()?;
    assert!(std::fs::read_to_string(&marks)?.contains(r#""core:dataset": "a.cs16""#));
    Ok(())
}

#[test]
fn video() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_formats::output::Output;
    use airloom_formats::video::Video;

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("picture.y4m");
    let video = Video::test_picture();
    video.write(&mut Output::create(&path)?)?;
    assert_eq!(Video::read(&path)?, video);
    Ok(())
}
