//! Room for the stream buffers.
//!
//! FutureSDR maps each buffer from an unnamed sparse file in the temporary folder. It panics if it
//! cannot make one, and the first use of a page for which the file system has no room is a bus error.

use std::sync::Mutex;
use std::{env, io};

use anyhow::{Context, Result};

use super::control::lock;

/// The largest buffer of airloom's blocks.
const BUFFER_BYTES: u64 = 512 << 10;

/// Points `TMPDIR` at Linux's shared memory if that is usable, so that no disk is involved.
pub(super) fn prefer_shared_memory() {
    const FOLDER: &str = "/dev/shm";
    /// Five receivers fit in this, and it is half of what a Docker container gets.
    const ENOUGH_BYTES: u64 = 32 << 20;

    let has_room = free_bytes(FOLDER.as_ref()).is_some_and(|free| free >= ENOUGH_BYTES);
    if cfg!(target_os = "linux") && has_room && tempfile::tempfile_in(FOLDER).is_ok() {
        super::environment::set_variable("TMPDIR", FOLDER);
    }
}

/// The buffers of one graph.
#[derive(Default)]
pub(super) struct Buffers {
    connections: u64,
}

impl Buffers {
    /// Calls `connect`, which may make a buffer, and makes sure that the buffer has room.
    pub fn make<T>(&mut self, connect: impl FnOnce() -> T) -> Result<T> {
        self.try_make(connect).with_context(|| {
            let folder = env::temp_dir();
            format!(
                "cannot make stream buffers in {}; set TMPDIR to another folder",
                folder.display()
            )
        })
    }

    fn try_make<T>(&mut self, connect: impl FnOnce() -> T) -> io::Result<T> {
        // One graph at a time, since a buffer that is half made cannot be allocated.
        static MAKING: Mutex<()> = Mutex::new(());

        let _making = lock(&MAKING);
        // A file is twice as long as its buffer at first.
        tempfile::tempfile()?.set_len(2 * BUFFER_BYTES)?;
        let older = mappings();
        let connected = connect();
        self.connections += 1;
        let has_room = older.and_then(|older| allocate_pages(&older)).unwrap_or_else(|| {
            free_bytes(&env::temp_dir()).is_none_or(|free| free >= self.connections * BUFFER_BYTES)
        });
        if has_room { Ok(connected) } else { Err(io::ErrorKind::StorageFull.into()) }
    }
}

#[cfg(unix)]
fn free_bytes(folder: &std::path::Path) -> Option<u64> {
    let about = rustix::fs::statvfs(folder).ok()?;
    // A file system without a limit reports no blocks at all.
    (about.f_blocks > 0).then(|| about.f_bavail.saturating_mul(about.f_frsize))
}

#[cfg(not(unix))]
fn free_bytes(_: &std::path::Path) -> Option<u64> {
    None
}

/// Allocates the pages of each buffer that is not among `older`, and says whether they had room.
/// It gives `None` before Linux 5.14.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn allocate_pages(older: &[Mapping]) -> Option<bool> {
    for Mapping { start, end, .. } in mappings()?.into_iter().filter(|map| !older.contains(map)) {
        // SAFETY: This advice changes no contents, and the kernel checks the range.
        let status = unsafe { libc::madvise(start as _, end - start, libc::MADV_POPULATE_WRITE) };
        match (status, io::Error::last_os_error().raw_os_error()) {
            (0, _) => {}
            // Using the page would have raised SIGBUS.
            (_, Some(libc::EFAULT)) => return Some(false),
            _ => return None,
        }
    }
    Some(true)
}

#[cfg(not(target_os = "linux"))]
fn allocate_pages(_: &[Mapping]) -> Option<bool> {
    None
}

/// A buffer's place in memory. The inode tells it from an earlier buffer in the same place.
#[derive(PartialEq, Eq)]
struct Mapping {
    inode: u64,
    start: usize,
    end: usize,
}

/// The stream buffers of this process, if Linux lists them.
fn mappings() -> Option<Vec<Mapping>> {
    let parse = |line: &str| {
        let name = line.strip_suffix(" (deleted)")?.rsplit('/').next()?;
        name.strip_prefix("buffer-").filter(|random| random.len() == 6)?;
        let mut fields = line.split_whitespace();
        let (start, end) = fields.next()?.split_once('-')?;
        let address = |hex| usize::from_str_radix(hex, 16).ok();
        let inode = fields.nth(3)?.parse().ok()?;
        Some(Mapping { inode, start: address(start)?, end: address(end)? })
    };
    let maps = std::fs::read("/proc/self/maps").ok()?;
    Some(String::from_utf8_lossy(&maps).lines().filter_map(parse).collect())
}
