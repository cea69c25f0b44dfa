//! What the first bytes of a file tell.

use std::io;

use super::name::Container;
use crate::pcap;
use crate::source::Source;

const TAR_MAGIC_OFFSET: usize = 257;
const TAR_HEADER_LEN: usize = 512;
const TEXT_PROBE_LEN: usize = 2048;

/// The container that the file's own bytes show. Raw samples on a pipe seldom wait for more than
/// four bytes.
pub(super) fn container(source: &mut Source) -> io::Result<Container> {
    let is_file = source.len().is_some();
    let Some(&magic) = source.peek(4)?.first_chunk::<4>() else { return Ok(Container::Raw) };
    let mut has = |offset: usize, magic: &[u8], len: usize| -> io::Result<bool> {
        Ok(source.peek(len)?.get(offset..).is_some_and(|rest| rest.starts_with(magic)))
    };
    // An archive starts with a file name.
    let may_be_tar = is_file || magic.iter().all(u8::is_ascii_graphic);
    Ok(match &magic {
        b"RIFF" | b"RF64" | b"BW64" | b"RIFX" if has(8, b"WAVE", 12)? => Container::Wav,
        b"\x93NUM" if has(4, b"PY", 6)? => Container::Npy,
        _ if may_be_tar && has(TAR_MAGIC_OFFSET, b"ustar", TAR_HEADER_LEN)? => {
            Container::SigmfArchive
        }
        _ => Container::Raw,
    })
}

/// What the file is, if it is plainly not samples.
pub(super) fn foreign(source: &mut Source) -> io::Result<Option<&'static str>> {
    let start = source.peek(TEXT_PROBE_LEN)?;
    Ok(Some(match start {
        [0x1F, 0x8B, 8, flags, ..] if *flags < 0x20 => "a gzip file that needs unpacking",
        [0x28, 0xB5, 0x2F, 0xFD, ..] => "a zstd file that needs unpacking",
        [0xFD, b'7', b'z', b'X', b'Z', ..] => "an xz file that needs unpacking",
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "a bzip2 file that needs unpacking",
        [b'P', b'K', 3, 4, ..] => "a zip or .npz archive that needs unpacking",
        [b'7', b'z', 0xBC, 0xAF, ..] => "a 7z archive that needs unpacking",
        [0x89, b'H', b'D', b'F', ..] => "an HDF5 file",
        [0x89, b'P', b'N', b'G', ..] => "a PNG image",
        [0x7F, b'E', b'L', b'F', ..] => "a program",
        _ if start.starts_with(b"MATLAB") => "a MATLAB file",
        _ if start.starts_with(b"%PDF-") => "a PDF document",
        _ if pcap::is_capture(start) => "a capture of packets (pcap)",
        _ if start.contains(&b'\n') && is_text(start) => "text",
        _ => return Ok(None),
    }))
}

/// Whether the bytes are words or numbers in UTF-8. Quiet 8-bit samples with an offset can be all
/// letters, so a separator is needed too.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    // The last character may be cut.
    bytes.len() - text.len() < 4
        && text.len() >= 4
        && text.contains([' ', ',', '\n'])
        && !text.contains(|c: char| c.is_control() && !matches!(c, '\t' | '\r' | '\n'))
}
