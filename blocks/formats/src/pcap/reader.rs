//! Reading pcap and pcapng files.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use pcap_file::pcap::{PcapReadError, PcapReader, PcapTsResolution};
use pcap_file::pcapng::blocks::{ENHANCED_PACKET_BLOCK, PACKET_BLOCK, SIMPLE_PACKET_BLOCK};
use pcap_file::pcapng::{Block, PcapNgReadError, PcapNgReader, PcapNgState, RawBlock};

use super::record::{Packet, Record, header_reader};
use super::{PCAPNG, is_capture};
use crate::error::{At, ErrorKind, Result};
use crate::source::Source;

/// The size of the buffer, and so of the largest record or block.
const BUFFER_LEN: usize = 4 << 20;
const MAX_INTERFACES: usize = 1024;

/// The frames of a pcap or pcapng capture, read as they arrive.
///
/// After [`ErrorKind::BadRecord`], or [`ErrorKind::LinkType`] for one interface of a pcapng, the
/// iterator goes on with the next record. After any other error it ends.
#[derive(Debug)]
pub struct Reader {
    name: PathBuf,
    file: Option<Capture>,
    records: u64,
}

#[derive(Debug)]
enum Capture {
    Pcap(PcapReader<Source>),
    PcapNg(PcapNgReader<Source>),
}

impl Reader {
    /// Opens a file, or standard input for `-`, and reads its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let source = Source::open(path.as_ref())?;
        let name = source.name().to_owned();
        let file = Capture::new(source).at(&name)?;
        Ok(Self { name, file: Some(file), records: 0 })
    }
}

impl Iterator for Reader {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        let result = match self.file.as_mut()? {
            Capture::Pcap(file) => next_in_pcap(file, self.records),
            Capture::PcapNg(file) => next_in_pcapng(file, self.records),
        };
        match result {
            Some(Ok(_) | Err(ErrorKind::BadRecord { .. } | ErrorKind::LinkType { .. })) => {
                self.records += 1;
            }
            _ => self.file = None,
        }
        Some(result?.at(&self.name))
    }
}

impl Capture {
    fn new(mut source: Source) -> Result<Self, ErrorKind> {
        let start = source.peek(PCAPNG.len())?;
        if !is_capture(start) {
            let found = match start {
                [] => "an empty file",
                [0x1F, 0x8B, ..] => "a gzip file that needs unpacking",
                _ => "some other kind of file",
            };
            return Err(ErrorKind::WrongContent { found, expected: "a pcap or pcapng capture" });
        }
        if start.starts_with(&PCAPNG) {
            let file = PcapNgReader::with_capacity(source, BUFFER_LEN);
            return file.map(Self::PcapNg).map_err(|error| pcapng_error(error, 0));
        }
        let file = PcapReader::with_capacity(source, BUFFER_LEN).map_err(|e| pcap_error(e, 0))?;
        header_reader(file.header().datalink)?;
        Ok(Self::Pcap(file))
    }
}

/// Takes raw packets, since real files break the snap length and the range of the timestamp.
fn next_in_pcap(file: &mut PcapReader<Source>, records: u64) -> Option<Result<Record, ErrorKind>> {
    let header = file.header();
    let raw = file.next_raw_packet()?.map_err(|error| pcap_error(error, records));
    Some(raw.and_then(|raw| {
        let fraction = match header.ts_resolution {
            PcapTsResolution::MicroSecond => Duration::from_micros(raw.ts_frac.into()),
            PcapTsResolution::NanoSecond => Duration::from_nanos(raw.ts_frac.into()),
        };
        let packet = Packet {
            link_type: header.datalink,
            timestamp: Duration::from_secs(raw.ts_sec.into()) + fraction,
            original_len: raw.orig_len,
            data: &raw.data,
        };
        Record::new(records + 1, packet)
    }))
}

fn next_in_pcapng(
    file: &mut PcapNgReader<Source>,
    records: u64,
) -> Option<Result<Record, ErrorKind>> {
    loop {
        let (raw, state) = match file.next_raw_block()? {
            Ok(block) => block,
            Err(error) => return Some(Err(pcapng_error(error, records))),
        };
        if state.interfaces().len() > MAX_INTERFACES {
            let limit = MAX_INTERFACES as u64;
            return Some(Err(ErrorKind::TooLarge {
                what: "the capture",
                limit,
                unit: "interfaces",
            }));
        }
        if matches!(raw.type_, ENHANCED_PACKET_BLOCK | SIMPLE_PACKET_BLOCK | PACKET_BLOCK) {
            return Some(record_from_block(raw, state, records + 1));
        }
    }
}

fn record_from_block(
    raw: RawBlock<'_>,
    state: &PcapNgState,
    number: u64,
) -> Result<Record, ErrorKind> {
    let bad = |reason: String| ErrorKind::BadRecord { number, reason };
    let block = raw.try_into_block(state).map_err(|error| bad(root_cause(&error)))?;
    let (interface, timestamp, original_len, data) = match &block {
        Block::EnhancedPacket(b) => (b.interface_id as usize, b.timestamp, b.original_len, &b.data),
        Block::Packet(b) => (b.interface_id.into(), b.timestamp, b.original_len, &b.data),
        Block::SimplePacket(b) => (0, Duration::ZERO, b.original_len, &b.data),
        _ => return Err(bad("it holds no packet".into())),
    };
    let interface = state.interfaces().get(interface);
    let link_type = interface.ok_or_else(|| bad("its interface is not described".into()))?.linktype;
    Record::new(number, Packet { link_type, timestamp, original_len, data })
}

fn pcap_error(error: PcapReadError, records: u64) -> ErrorKind {
    match error {
        PcapReadError::Io(error) => io_error(error, records),
        other => damaged(&other, records),
    }
}

fn pcapng_error(error: PcapNgReadError, records: u64) -> ErrorKind {
    match error {
        PcapNgReadError::Io(error) => io_error(error, records),
        other => damaged(&other, records),
    }
}

fn io_error(error: io::Error, records: u64) -> ErrorKind {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => ErrorKind::CutShort { records },
        _ => error.into(),
    }
}

fn damaged(error: &dyn std::error::Error, records: u64) -> ErrorKind {
    let cause = root_cause(error);
    ErrorKind::Malformed(format!("the capture is damaged after {records} records: {cause}"))
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
