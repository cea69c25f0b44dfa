//! Two-channel WAV files, with I on the left and Q on the right, and their 64-bit form RF64.

use super::SampleFormat;
use super::format::Number;
use super::layout::{End, Layout};
use crate::error::ErrorKind;
use crate::source::Source;

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;

const RIFF_HEADER_LEN: u64 = 12;
const CHUNK_HEADER_LEN: usize = 8;
/// What a streaming writer or RF64 puts in a 32-bit length field.
const UNKNOWN_LEN: u32 = u32::MAX;
const MAX_CHUNKS: u64 = 1024;
/// As much of a chunk before the samples as is ever needed: an extensible format.
const MAX_FIELDS_LEN: u64 = 40;

/// Reads the chunks before the samples.
pub(super) fn read_header(source: &mut Source) -> Result<Layout, ErrorKind> {
    if source.read_up_to(RIFF_HEADER_LEN)?.starts_with(b"RIFX") {
        let advice = "big-endian WAV (RIFX) is not supported; convert it to ordinary WAV";
        return Err(ErrorKind::Unsupported(advice.into()));
    }
    let (mut layout, mut long_len) = (None, None);
    for _ in 0..MAX_CHUNKS {
        let header = source.read_up_to(CHUNK_HEADER_LEN as u64)?;
        let (id, len) = chunk(&header).ok_or_else(|| malformed("ends before its samples"))?;
        let start = source.position();
        if &id == b"data" {
            let layout = layout.ok_or_else(|| malformed("has no format before its samples"))?;
            let len = if len == UNKNOWN_LEN { long_len } else { Some(len.into()) };
            return find_end(Layout { start, ..layout }, len, source);
        }
        let fields = source.read_up_to(MAX_FIELDS_LEN.min(len.into()))?;
        match &id {
            b"fmt " => layout = Some(read_format(&fields)?),
            b"ds64" => long_len = field(&fields, 8).map(u64::from_le_bytes),
            _ => {}
        }
        source.go_to(start + u64::from(len).next_multiple_of(2))?;
    }
    Err(ErrorKind::TooLarge { what: "the WAV header", limit: MAX_CHUNKS, unit: "chunks" })
}

/// Whether the samples may end where the source stands: with it, or at a chunk such as `LIST`.
pub(super) fn is_at_end(source: &mut Source) -> std::io::Result<bool> {
    const MAX_TRAILER_LEN: u32 = 1 << 24;
    let next = source.peek(CHUNK_HEADER_LEN)?;
    let is_name = |id: [u8; 4]| id.iter().all(|c| c.is_ascii_alphanumeric() || b" _".contains(c));
    Ok(next.is_empty() || chunk(next).is_some_and(|(id, len)| is_name(id) && len < MAX_TRAILER_LEN))
}

/// Recorders that are killed, stream or pass 4 GiB leave a wrong length, so it has to be checked.
fn find_end(
    mut layout: Layout,
    len: Option<u64>,
    source: &mut Source,
) -> Result<Layout, ErrorKind> {
    let Some(len) = len else { return Ok(layout) };
    let end = layout.start.saturating_add(len);
    let Some(file_len) = source.len() else {
        return Ok(Layout { end: End::WavChunk(end), ..layout });
    };
    source.go_to(end)?;
    if end <= file_len && is_at_end(source)? {
        layout.end = End::Byte(end);
    } else {
        let actual = file_len.saturating_sub(layout.start);
        layout.notes.push(format!(
            "the WAV header gives {len} bytes of samples but {actual} follow; reading them all"
        ));
    }
    Ok(layout)
}

fn read_format(fields: &[u8]) -> Result<Layout, ErrorKind> {
    let short = || malformed("has a format chunk that is too short");
    let word = |offset| field(fields, offset).map(u16::from_le_bytes).ok_or_else(short);
    let (channels, bits) = (word(2)?, word(14)?);
    let encoding = if word(0)? == EXTENSIBLE { word(24)? } else { word(0)? };
    let sample_rate = field(fields, 4).map(u32::from_le_bytes).ok_or_else(short)?;
    match channels {
        2 => {}
        1 => return Err(ErrorKind::RealValued("the WAV file has one channel".into())),
        _ => {
            let advice =
                format!("the WAV file has {channels} channels; extract the two of I and Q");
            return Err(ErrorKind::Unsupported(advice));
        }
    }
    // Samples narrower than their slot, such as 24 bits in 32, fill it from the top.
    let bytes = usize::from((word(12)? / 2).max(bits.div_ceil(8)));
    let format = match (encoding, bytes) {
        (PCM, 1) => Some(SampleFormat::Cu8),
        (PCM, _) => SampleFormat::of(Number::Signed, bytes, false),
        (FLOAT, _) => SampleFormat::of(Number::Float, bytes, false),
        _ => None,
    };
    if format.is_none() {
        return Err(ErrorKind::Unsupported(format!(
            "WAV encoding {encoding} with {bits} bits is not supported; convert it to PCM or floats"
        )));
    }
    let sample_rate_hz = (sample_rate > 0).then_some(sample_rate.into());
    Ok(Layout { format, sample_rate_hz, ..Layout::default() })
}

fn chunk(header: &[u8]) -> Option<([u8; 4], u32)> {
    Some((field(header, 0)?, u32::from_le_bytes(field(header, 4)?)))
}

fn field<const N: usize>(bytes: &[u8], offset: usize) -> Option<[u8; N]> {
    bytes.get(offset..)?.first_chunk().copied()
}

fn malformed(what: &str) -> ErrorKind {
    ErrorKind::Malformed(format!("the WAV file {what}"))
}

/// The header of a WAV file being written. Its size is the same for any length.
#[derive(Debug)]
pub(super) struct Header {
    format: SampleFormat,
    sample_rate: u32,
}

impl Header {
    pub const LEN: u64 = 80;

    pub fn new(format: SampleFormat, sample_rate_hz: Option<f64>) -> Result<Self, ErrorKind> {
        use SampleFormat::*;
        if !matches!(format, Cu8 | Cs16 | Cs24 | Cs32 | Cf32 | Cf64) {
            let advice =
                format!("WAV cannot hold {format}; use cu8, cs16, cs24, cs32, cf32 or cf64");
            return Err(ErrorKind::Unsupported(advice));
        }
        let whole = sample_rate_hz.filter(|&hz| f64::from(hz as u32) == hz).ok_or_else(|| {
            let advice = "WAV needs a sample rate that is a whole number of hertz, below 2^32";
            ErrorKind::Unsupported(advice.into())
        })?;
        Ok(Self { format, sample_rate: whole as u32 })
    }

    /// The header before `data_len` bytes. A `JUNK` chunk keeps room for the lengths of RF64.
    pub fn bytes(&self, data_len: Option<u64>) -> Vec<u8> {
        let sample_len = self.format.bytes_per_sample() as u16;
        let data = data_len.unwrap_or(0);
        let riff = data + Self::LEN - CHUNK_HEADER_LEN as u64;
        let is_long = riff >= UNKNOWN_LEN.into();
        let short = |len: u64| if is_long || data_len.is_none() { UNKNOWN_LEN } else { len as u32 };
        let long = if is_long { [riff, data, data / u64::from(sample_len)] } else { [0; 3] };
        let encoding = if self.format.is_float() { FLOAT } else { PCM };
        let bytes_per_second = self.sample_rate.saturating_mul(sample_len.into());
        [
            if is_long { &b"RF64"[..] } else { b"RIFF" },
            &short(riff).to_le_bytes(),
            b"WAVE",
            if is_long { b"ds64" } else { b"JUNK" },
            &28u32.to_le_bytes(),
            long.map(u64::to_le_bytes).as_flattened(),
            &[0; 4],
            b"fmt ",
            &16u32.to_le_bytes(),
            [encoding, 2].map(u16::to_le_bytes).as_flattened(),
            [self.sample_rate, bytes_per_second].map(u32::to_le_bytes).as_flattened(),
            [sample_len, 4 * sample_len].map(u16::to_le_bytes).as_flattened(),
            b"data",
            &short(data).to_le_bytes(),
        ]
        .concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_turns_into_rf64_at_4_gib() {
        let header = Header::new(SampleFormat::Cs16, Some(20e6)).unwrap();
        assert!(header.bytes(Some((1 << 32) - 76)).starts_with(b"RIFF\xfc\xff\xff\xff"));
        let long = header.bytes(Some(1 << 32));
        assert!(long.starts_with(b"RF64\xff\xff\xff\xffWAVEds64"));
        assert_eq!(field(&long, 28).map(u64::from_le_bytes), Some(1 << 32));
        assert_eq!(long.len() as u64, Header::LEN);
    }
}
