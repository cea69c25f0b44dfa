//! Uncompressed video of 8 bits a sample, in YUV4MPEG2 (`.y4m`) files.
//!
//! ```
//! use airloom_formats::output::Output;
//! use airloom_formats::video::Video;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("picture.y4m");
//! let video = Video::test_picture();
//! video.write(&mut Output::create(&path)?)?;
//! assert_eq!(Video::read(&path)?, video);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::cell::Cell;
use std::io::{self, Read, Write};
use std::num::NonZeroUsize;
use std::path::Path;

use crate::error::{At, ErrorKind, Result};
use crate::output::Output;
use crate::source::Source;

/// The longest file in bytes. A video is held in memory.
pub const MAX_LEN: u64 = 256 << 20;
/// The most pixels along a side of a picture.
pub const MAX_SIDE: u64 = 8192;
/// What a picture shows where nothing is known of it.
pub const GREY: u8 = 128;

const MAGIC: &[u8] = b"YUV4MPEG2 ";

/// One or more pictures of the same size.
#[derive(Clone, PartialEq, Eq)]
pub struct Video {
    /// The file's first line after its magic, which gives the size, the rate and the colours.
    parameters: Vec<u8>,
    picture_len: usize,
    samples: Vec<u8>,
}

impl Video {
    /// Reads a file, or standard input for `-`.
    ///
    /// # Errors
    /// If it is not y4m, is cut short, has no picture or more than 8 bits a sample, or exceeds
    /// [`MAX_LEN`] or [`MAX_SIDE`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let mut source = Source::open(path.as_ref())?;
        Self::parse(&mut source).at(source.name())
    }

    /// 30 pictures of 176 by 144 pixels: a ball that rolls across drifting bars of colour.
    pub fn test_picture() -> Self {
        const SIZE: (i32, i32) = (176, 144);

        let mut samples = Vec::new();
        for (time, plane) in (0..30).flat_map(|time| (0..3).map(move |plane| (time, plane))) {
            let step = if plane == 0 { 1 } else { 2 };
            for y in (0..SIZE.1).step_by(step) {
                samples.extend((0..SIZE.0).step_by(step).map(|x| {
                    let (across, down) = (x - 28 - 4 * time, y - 40 - (time - 15).pow(2) / 3);
                    let (depth, bar) = (600 - across * across - down * down, (x + 2 * time) / 22);
                    (match plane {
                        0 if depth > 0 => 160 + depth / 8,
                        0 => 40 + y + bar % 2 * 24,
                        _ if depth > 0 => GREY.into(),
                        _ => 72 + (bar * (2 * plane + 1)) % 8 * 16,
                    }) as u8
                }));
            }
        }
        let parameters = format!("W{} H{} F25:1 Ip C420jpeg", SIZE.0, SIZE.1).into_bytes();
        Self { parameters, picture_len: (SIZE.0 * SIZE.1 * 3 / 2) as usize, samples }
    }

    /// The same with no more than its first `pictures`.
    #[must_use]
    pub fn first(mut self, pictures: NonZeroUsize) -> Self {
        self.samples.truncate(pictures.get().saturating_mul(self.picture_len));
        self
    }

    /// The same size and length, all in grey.
    #[must_use]
    pub fn blank(&self) -> Self {
        let (parameters, samples) = (self.parameters.clone(), vec![GREY; self.samples.len()]);
        Self { parameters, picture_len: self.picture_len, samples }
    }

    /// How many pictures there are.
    pub fn pictures(&self) -> usize {
        self.samples.len() / self.picture_len
    }

    /// The planes Y, U and V of one picture after another.
    pub fn samples(&self) -> &[u8] {
        &self.samples
    }

    /// The same, to be changed.
    pub fn samples_mut(&mut self) -> &mut [u8] {
        &mut self.samples
    }

    /// Writes it as y4m, with the parameters that it was read with.
    ///
    /// # Errors
    /// If the output fails. It then holds whole pictures.
    pub fn write(&self, output: &mut Output) -> io::Result<()> {
        output.write_all(&[MAGIC, &self.parameters, b"\n"].concat())?;
        for picture in self.samples.chunks(self.picture_len) {
            output.write_all(&[b"FRAME\n", picture].concat())?;
        }
        output.flush()
    }

    fn parse(source: &mut Source) -> Result<Self, ErrorKind> {
        let malformed = |text: &str| ErrorKind::Malformed(text.into());
        if !source.peek(MAGIC.len())?.starts_with(MAGIC) {
            return Err(malformed(
                "this is not a y4m video; `ffmpeg -i IN -pix_fmt yuv420p OUT.y4m` makes one",
            ));
        }
        let too_large =
            || ErrorKind::TooLarge { what: "the video", limit: MAX_LEN >> 20, unit: "MiB" };
        if source.len().is_some_and(|len| len > MAX_LEN) {
            return Err(too_large());
        }
        let bytes = source.read_up_to(MAX_LEN + 1)?;
        if bytes.len() as u64 > MAX_LEN {
            return Err(too_large());
        }
        check_sides(&bytes)?;

        let rest = Cell::new(&bytes[..]);
        let mut decoder = y4m::decode(Rest(&rest)).map_err(|error| match error {
            y4m::Error::UnknownColorspace => ErrorKind::Unsupported(
                "the y4m header names a colour space other than mono, 420, 422 and 444".into(),
            ),
            y4m::Error::EOF => malformed("the y4m header is cut short"),
            _ => malformed("the y4m header lacks a width or a height, or has a malformed value"),
        })?;
        if decoder.get_bit_depth() != 8 {
            let message = format!("the video has {} bits a sample, not 8", decoder.get_bit_depth());
            return Err(ErrorKind::Unsupported(message));
        }
        let (mut samples, mut pictures) = (Vec::new(), 0);
        while !rest.get().is_empty() {
            pictures += 1;
            let picture = decoder.read_frame().map_err(|error| match error {
                y4m::Error::EOF => malformed(&format!("picture {pictures} is cut short")),
                _ => malformed(&format!("picture {pictures} does not start with FRAME")),
            })?;
            for plane in [picture.get_y_plane(), picture.get_u_plane(), picture.get_v_plane()] {
                samples.extend_from_slice(plane);
            }
        }
        let picture_len = samples.len().checked_div(pictures);
        let picture_len = picture_len.ok_or_else(|| malformed("the video has no pictures"))?;
        Ok(Self { parameters: decoder.get_raw_params().to_vec(), picture_len, samples })
    }
}

impl std::fmt::Debug for Video {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Video({}, {} pictures)", self.parameters.escape_ascii(), self.pictures())
    }
}

/// The decoder multiplies the sides without a check.
fn check_sides(file: &[u8]) -> Result<(), ErrorKind> {
    let header = file.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let side = |parameter: &[u8]| match parameter {
        [b'W' | b'H', digits @ ..] => str::from_utf8(digits).ok()?.parse::<u64>().ok(),
        _ => None,
    };
    if header.split(|&byte| byte == b' ').filter_map(side).any(|side| side > MAX_SIDE) {
        return Err(ErrorKind::TooLarge {
            what: "a picture's side",
            limit: MAX_SIDE,
            unit: "pixels",
        });
    }
    Ok(())
}

/// Bytes that stay in sight while the decoder reads them, since it reports a file that is cut short
/// just as one that has ended.
struct Rest<'a>(&'a Cell<&'a [u8]>);

impl Read for Rest<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut rest = self.0.get();
        let count = rest.read(out);
        self.0.set(rest);
        count
    }
}
