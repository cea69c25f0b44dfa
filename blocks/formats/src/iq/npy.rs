//! NumPy's `.npy` files: a magic string, a Python dictionary that describes the array, the data.

use super::SampleFormat;
use super::format::{Component, Number};
use super::layout::{End, Layout};
use crate::error::ErrorKind;
use crate::source::Source;
use crate::text::excerpt;

const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_LEN: u64 = 65_535;
/// The size of the headers written here, which leaves room for any length.
pub(super) const HEADER_LEN: u64 = 128;

pub(super) fn read_header(source: &mut Source) -> Result<Layout, ErrorKind> {
    let text = read_dictionary(source)?;
    let descr = entry(&text, "descr").ok_or_else(malformed)?;
    let (format, is_complex) = parse_type(descr).ok_or_else(|| {
        let shown = excerpt(descr.split(',').next().unwrap_or(descr));
        ErrorKind::Unsupported(format!(
            "the array's type {shown} is not supported; save it as numpy.complex64"
        ))
    })?;
    let shape = entry(&text, "shape").and_then(parse_shape).ok_or_else(malformed)?;
    let is_fortran = entry(&text, "fortran_order").ok_or_else(malformed)?.starts_with("True");
    let samples = count_samples(&shape, is_complex, is_fortran)?;

    let start = source.position();
    let end = samples.saturating_mul(format.bytes_per_sample() as u64).saturating_add(start);
    let mut layout =
        Layout { format: Some(format), start, end: End::Byte(end), ..Layout::default() };
    if let Some(len) = source.len().filter(|&len| len != end) {
        let rest = if len < end { "the file is cut short" } else { "what follows is ignored" };
        layout.notes.push(format!("the NumPy header gives {samples} samples; {rest}"));
    }
    Ok(layout)
}

/// The dictionary, without spaces and with one kind of quote.
fn read_dictionary(source: &mut Source) -> Result<String, ErrorKind> {
    let length_field_len = match source.read_up_to(MAGIC.len() as u64 + 2)?[..] {
        [_, _, _, _, _, _, 1, _] => 2,
        [_, _, _, _, _, _, 2 | 3, _] => 4,
        _ => return Err(malformed()),
    };
    let length_field = source.read_up_to(length_field_len)?;
    let len = length_field.iter().rfold(0, |sum, &byte| (sum << 8) | u64::from(byte));
    if len > MAX_HEADER_LEN {
        let limit = MAX_HEADER_LEN;
        return Err(ErrorKind::TooLarge { what: "the NumPy header", limit, unit: "bytes" });
    }
    let text = source.read_up_to(len)?;
    Ok(String::from_utf8_lossy(&text).replace(char::is_whitespace, "").replace('"', "'"))
}

/// The text from a key's value onwards.
fn entry<'a>(dictionary: &'a str, key: &str) -> Option<&'a str> {
    Some(dictionary.split_once(&format!("'{key}':"))?.1)
}

/// The format for a type such as `'<c8'`, and whether one element is a whole sample.
fn parse_type(text: &str) -> Option<(SampleFormat, bool)> {
    let (name, _) = text.strip_prefix('\'')?.split_once('\'')?;
    let (kind, size) = name.trim_start_matches(['<', '>', '|', '=']).split_at_checked(1)?;
    let (number, bytes) = match (kind, size.parse::<usize>().ok()?) {
        ("c", size @ (8 | 16)) => (Number::Float, size / 2),
        ("f", size) => (Number::Float, size),
        ("i", size) => (Number::Signed, size),
        ("u", size) => (Number::Unsigned, size),
        _ => return None,
    };
    Some((SampleFormat::of(number, bytes, name.starts_with('>'))?, kind == "c"))
}

fn parse_shape(text: &str) -> Option<Vec<u64>> {
    let (sizes, _) = text.strip_prefix('(')?.split_once(')')?;
    // Python 2 put an L after long integers.
    sizes.split_terminator(',').map(|size| size.trim_end_matches('L').parse().ok()).collect()
}

fn count_samples(shape: &[u64], is_complex: bool, is_fortran: bool) -> Result<u64, ErrorKind> {
    let mut sizes: Vec<u64> = shape.iter().copied().filter(|&size| size != 1).collect();
    if is_fortran {
        sizes.reverse();
    }
    let shown = excerpt(format_args!("{shape:?}"));
    let unsupported =
        |advice| Err(ErrorKind::Unsupported(format!("the array's shape is {shown}{advice}")));
    match (&sizes[..], is_complex) {
        ([], true) | ([2], false) => Ok(1),
        (&[samples], true) | (&[samples, 2], false) => Ok(samples),
        ([] | [_], false) => Err(ErrorKind::RealValued("the array is one row of reals".into())),
        ([2, _], false) => unsupported(", with all of I stored before Q; save i + 1j * q"),
        _ => unsupported("; save one row of complex samples, or N x 2 reals"),
    }
}

fn malformed() -> ErrorKind {
    ErrorKind::Malformed("the NumPy header is damaged or of an unknown version".into())
}

/// The header for a row of complex floats, or for N x 2 integers.
pub(super) fn header(format: SampleFormat, samples: u64) -> Result<Vec<u8>, ErrorKind> {
    let Component { number, bytes, big_endian } = format.component();
    let order = if big_endian { '>' } else { '<' };
    let (kind, size, shape) = match (number, bytes) {
        (_, 3) => {
            return Err(ErrorKind::Unsupported(format!("NumPy cannot hold {format}; use cs32")));
        }
        (Number::Float, _) => ('c', 2 * bytes, format!("({samples},)")),
        _ => (number.letter(), bytes, format!("({samples}, 2)")),
    };
    let text =
        format!("{{'descr': '{order}{kind}{size}', 'fortran_order': False, 'shape': {shape}}}");
    let text_len = HEADER_LEN as u16 - MAGIC.len() as u16 - 4;
    let mut header = [MAGIC, &[1, 0], &text_len.to_le_bytes(), text.as_bytes()].concat();
    header.resize(HEADER_LEN as usize - 1, b' ');
    header.push(b'\n');
    Ok(header)
}
