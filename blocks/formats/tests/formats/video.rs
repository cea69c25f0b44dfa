//! y4m video.

use airloom_formats::output::Output;
use airloom_formats::video::{MAX_LEN, Video};
use proptest::prelude::*;

use crate::support::{Folder, assert_says, data, mutated, seeded};

/// Two pictures of `len` samples, which count up.
fn y4m(parameters: &str, len: u8) -> Vec<u8> {
    let picture = |first: u8| b"FRAME\n".iter().copied().chain(first..first + len);
    format!("YUV4MPEG2 {parameters}\n").bytes().chain(picture(0)).chain(picture(len)).collect()
}

#[test]
fn each_colour_space_is_read_and_written_back_byte_for_byte() {
    let folder = Folder::new();
    for (parameters, len) in [
        ("W4 H2 F25:1", 12),
        ("W5 H3 F30000:1001 It A128:117 C420mpeg2 XYSCSS=420MPEG2 XCOLORRANGE=FULL", 27),
        ("W4 H2 F25:1 C422", 16),
        ("W4 H2 F25:1 C444", 24),
        ("H2 W4 F25:1 Cmono", 8),
    ] {
        let video = Video::read(folder.file("a.y4m", y4m(parameters, len))).unwrap();
        assert!(video.pictures() == 2 && video.samples().iter().copied().eq(0..2 * len));
        video.write(&mut Output::create(folder.path("b.y4m")).unwrap()).unwrap();
        assert_eq!(std::fs::read(folder.path("b.y4m")).unwrap(), y4m(parameters, len));
    }
    let tagged = folder.file("c.y4m", "YUV4MPEG2 W2 H1 F1:1 Cmono\nFRAME Ip\nab");
    assert_eq!(Video::read(tagged).unwrap().samples(), b"ab");
}

#[test]
fn the_test_picture_moves() {
    let video = Video::test_picture();
    let pictures: Vec<&[u8]> = video.samples().chunks(176 * 144 * 3 / 2).collect();
    assert!(pictures.len() == 30 && pictures.windows(2).all(|pair| pair[0] != pair[1]));
    assert_eq!(video.clone().first(2.try_into().unwrap()).samples(), pictures[..2].concat());
}

#[test]
fn a_malformed_video_is_refused_with_its_cause() {
    let (folder, sound) = (Folder::new(), y4m("W4 H2 F25:1", 12));
    for (file, words) in [
        (Vec::new(), "not a y4m"),
        (b"\0\0\0\x18ftypmp42".to_vec(), "ffmpeg"),
        (sound[..15].to_vec(), "header is cut short"),
        (sound[..22].to_vec(), "no pictures"),
        (sound[..sound.len() - 1].to_vec(), "picture 2 is cut short"),
        ([&sound[..], b"FRA"].concat(), "picture 3 is cut short"),
        (y4m("W4 H2 F25:1", 13), "picture 2 does not start with FRAME"),
        (y4m("W4 F25:1", 12), "lacks a width or a height"),
        (y4m("W0 H2 F25:1", 12), "lacks a width or a height"),
        (y4m("W4 H-2 F25:1", 12), "malformed value"),
        (y4m("W4 H2 F25:1 C420p10", 24), "10 bits a sample"),
        (y4m("W4 H2 F25:1 C411", 12), "colour space"),
        (y4m("W4294967296 H4294967296 F25:1", 12), "8192 pixels"),
    ] {
        assert_says(Video::read(folder.file("a.y4m", file)).unwrap_err(), words);
    }
    let file = std::fs::File::options().write(true).open(folder.file("a.y4m", sound)).unwrap();
    file.set_len(MAX_LEN + 1).unwrap();
    assert_says(Video::read(folder.path("a.y4m")).unwrap_err(), "256 MiB");
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn a_real_video_is_read() {
    let video = Video::read(data("video/bunny-qcif.y4m")).unwrap();
    assert_eq!((video.pictures(), video.samples().len()), (30, 30 * 176 * 144 * 3 / 2));
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_video_is_refused_or_has_whole_pictures(file in mutated(y4m("W4 H2 F25:1 A1:1 C422", 16))) {
        match Video::read(Folder::new().file("a.y4m", &file)) {
            Ok(video) => prop_assert!(video.pictures() > 0 && video.samples().len() < file.len()),
            Err(error) => assert_says(error, "a.y4m"),
        }
    }
}
