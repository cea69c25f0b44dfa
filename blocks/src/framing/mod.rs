//! Whole frames over stream buffers of any size.
//!
//! A block keeps a [`FrameReader`] beside each input and an [`Outbox`] beside each output.
//! [`StageBlock`](crate::StageBlock) shows how they work together.

mod converter;
mod outbox;
mod reader;

use futuresdr::runtime::dev::{CpuBufferWriter, CpuSample, DefaultCpuWriter, ItemTag};

pub(crate) use converter::{Converter, Pump};
pub use outbox::Outbox;
pub use reader::FrameReader;

use crate::tags::StreamInfo;

/// The size of a stream buffer. A larger one saves switches between blocks, but leaves the cache.
const BUFFER_BYTES: usize = 512 << 10;

/// An output port with a buffer that holds many frames.
pub fn output_port<T: CpuSample>() -> DefaultCpuWriter<T> {
    let mut port = DefaultCpuWriter::default();
    port.set_min_buffer_size_in_items(BUFFER_BYTES / size_of::<T>().max(2));
    port
}

/// How many items to copy at once. From a little over 2 KiB, glibc copies with `rep movsb`, which
/// is slow on AMD's Zen 3 unless both ends happen to be aligned alike.
pub(crate) const fn copy_len<T>() -> usize {
    if size_of::<T>() == 0 { 1 } else { 2048_usize.div_ceil(size_of::<T>()) }
}

/// The next unbroken piece of a stream from `position` on, and the description on its first item.
pub(crate) fn next_piece<'a, T>(
    items: &'a [T],
    tags: &[ItemTag],
    position: usize,
) -> Option<(Option<StreamInfo>, &'a [T])> {
    /// A piece of this many samples stays in the cache while it is worked on.
    const MAX_LEN: usize = 8192;

    let (mut info, mut end) = (None, items.len().min(position + MAX_LEN));
    for tag in tags.iter().filter(|tag| tag.index >= position) {
        match StreamInfo::from_tag(&tag.tag) {
            Some(found) if tag.index == position => info = Some(*found),
            Some(_) => end = end.min(tag.index),
            None => {}
        }
    }
    (position < end).then(|| (info, &items[position..end]))
}
