//! SigMF archives: a tar file that holds the metadata and the samples, which are read in place.

use std::cell::Cell;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{DATA_EXTENSION, META_EXTENSION, Metadata};
use crate::error::ErrorKind;
use crate::iq::layout::Layout;
use crate::iq::name::extension;
use crate::source::Source;

const BLOCK_LEN: usize = 512;
/// The most bytes of tar headers that are read. The `tar` crate keeps long names in memory.
const MAX_INDEX_LEN: u64 = 4 << 20;

struct Member {
    path: PathBuf,
    start: u64,
    len: u64,
}

/// Reads the metadata of the archive's one recording, and finds its samples.
pub(crate) fn read(source: &mut Source) -> Result<(Layout, Metadata), ErrorKind> {
    let Some(file_len) = source.len() else {
        let advice = "a SigMF archive cannot be read from a pipe; give its file name";
        return Err(ErrorKind::Unsupported(advice.into()));
    };
    let members = list(source)?;
    let is_meta = |member: &&Member| extension(&member.path) == META_EXTENSION;
    let meta = match members.iter().filter(is_meta).collect::<Vec<_>>()[..] {
        [meta] => meta,
        [] => return Err(ErrorKind::Malformed("the archive holds no .sigmf-meta file".into())),
        ref several => {
            let advice =
                format!("the archive holds {} recordings; unpack it with tar", several.len());
            return Err(ErrorKind::Unsupported(advice));
        }
    };
    source.go_to(meta.start)?;
    let metadata = Metadata::read(source, meta.len)?;
    let mut layout = metadata.layout()?;

    let named = metadata.dataset().map(|name| meta.path.with_file_name(name));
    let is_beside = |member: &&Member| {
        extension(&member.path) == DATA_EXTENSION
            && member.path.file_stem() == meta.path.file_stem()
    };
    let data = (members.iter().find(|member| Some(&member.path) == named.as_ref()))
        .or_else(|| members.iter().find(is_beside))
        .ok_or_else(|| ErrorKind::Malformed("the archive holds metadata but no samples".into()))?;
    let end = data.start.saturating_add(data.len);
    if end > file_len {
        layout.notes.push("the archive is cut short; reading the samples that are there".into());
    }
    (layout.start, layout.end) = (data.start, metadata.end(Some(end))?);
    Ok((layout, metadata))
}

fn list(source: &mut Source) -> Result<Vec<Member>, ErrorKind> {
    let budget = Cell::new(MAX_INDEX_LEN);
    let mut archive = tar::Archive::new(Index { source, budget: &budget });
    let mut members = Vec::new();
    let listed = archive.entries_with_seek().and_then(|mut entries| {
        entries.try_for_each(|entry| {
            let entry = entry?;
            let path = entry.path()?.into_owned();
            // macOS adds a "._name" file of attributes for each real one.
            let name = path.file_name().unwrap_or_default().as_encoded_bytes();
            if entry.header().entry_type().is_file() && !name.starts_with(b"._") {
                members.push(Member { path, start: entry.raw_file_position(), len: entry.size() });
            }
            Ok(())
        })
    });
    if budget.get() == 0 {
        let limit = MAX_INDEX_LEN;
        return Err(ErrorKind::TooLarge {
            what: "the archive's list of files",
            limit,
            unit: "bytes",
        });
    }
    listed.map_err(|error| ErrorKind::Malformed(format!("the archive is damaged: {error}")))?;
    Ok(members)
}

/// The archive as the `tar` crate sees it: free to skip, but with a limit on what it reads.
struct Index<'a> {
    source: &'a mut Source,
    budget: &'a Cell<u64>,
}

impl Read for Index<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.source.take(self.budget.get()).read(out)?;
        self.budget.set(self.budget.get() - count as u64);
        Ok(count)
    }
}

impl Seek for Index<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.source.position().checked_add_signed(step),
            SeekFrom::End(step) => self.source.len().and_then(|len| len.checked_add_signed(step)),
        };
        self.source.go_to(position.ok_or(io::ErrorKind::InvalidInput)?)?;
        Ok(self.source.position())
    }
}

/// All that precedes the samples in an archive being written: the metadata and two tar headers.
#[derive(Debug)]
pub(crate) struct Header {
    metadata: Vec<u8>,
    data: Box<tar::Header>,
}

impl Header {
    pub fn new(archive_path: &Path, metadata: &str) -> io::Result<Self> {
        /// With an extension, this fits the 100 bytes of a tar header's name.
        const MAX_NAME_LEN: usize = 88;
        let name = archive_path.file_stem().and_then(|stem| stem.to_str());
        let name = name.filter(|name| name.len() <= MAX_NAME_LEN && !name.starts_with('.'));
        let name = name.unwrap_or("recording");
        let member = |extension: &str, len: usize| -> io::Result<tar::Header> {
            let mut header = tar::Header::new_ustar();
            header.set_path(format!("{name}/{name}.{extension}"))?;
            header.set_entry_type(tar::EntryType::Regular);
            header.set_mode(0o644);
            header.set_mtime(SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs()));
            header.set_size(len as u64);
            header.set_cksum();
            Ok(header)
        };
        let meta = member(META_EXTENSION, metadata.len())?;
        let mut metadata = [meta.as_bytes(), metadata.as_bytes()].concat();
        metadata.resize(metadata.len().next_multiple_of(BLOCK_LEN), 0);
        Ok(Self { metadata, data: Box::new(member(DATA_EXTENSION, 0)?) })
    }

    pub fn len(&self) -> u64 {
        (self.metadata.len() + BLOCK_LEN) as u64
    }

    pub fn bytes(&self, data_len: u64) -> Vec<u8> {
        let mut data = self.data.clone();
        data.set_size(data_len);
        data.set_cksum();
        [&self.metadata[..], data.as_bytes()].concat()
    }
}

/// The padding after the samples, and the two empty blocks that end an archive.
pub(crate) fn trailer(data_len: u64) -> Vec<u8> {
    let padding = data_len.next_multiple_of(BLOCK_LEN as u64) - data_len;
    vec![0; padding as usize + 2 * BLOCK_LEN]
}
