use futuresdr::runtime::dev::{CpuBufferWriter, CpuSample, DefaultCpuWriter, Tag};

use super::copy_len;
use crate::tags::FrameTag;

/// Holds a block's output until its stream buffer has room.
///
/// In `work`: while [`is_clear`](Self::is_clear), fill [`items`](Self::items) and tag them. Then
/// [`publish`](Self::publish), which wakes the next block once for all of them.
#[derive(Debug)]
pub struct Outbox<T> {
    items: Vec<T>,
    /// How many of them are in the stream buffer.
    copied: usize,
    /// The tags of the next item that goes out.
    tags: Vec<Tag>,
    /// The items in the stream buffer that the next block has not been told of.
    unpublished: usize,
    has_touched_buffer: bool,
}

impl<T> Default for Outbox<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            copied: 0,
            tags: Vec::new(),
            unpublished: 0,
            has_touched_buffer: false,
        }
    }
}

impl<T: CpuSample + Copy> Outbox<T> {
    /// Moves as much to `port` as fits, and says whether that was all.
    pub fn is_clear(&mut self, port: &mut DefaultCpuWriter<T>) -> bool {
        if self.items.is_empty() {
            return true;
        }
        let (room, mut tags) = port.slice_with_tags();
        if !std::mem::replace(&mut self.has_touched_buffer, true) {
            // The buffer is a sparse file. A page that is first used on a full disk is a bus error.
            room.fill(T::default());
        }
        let (room, waiting) = (&mut room[self.unpublished..], &self.items[self.copied..]);
        let count = room.len().min(waiting.len());
        if count > 0 {
            self.tags.drain(..).for_each(|tag| tags.add_tag(self.unpublished, tag));
        }
        let pieces = waiting[..count].chunks(copy_len::<T>());
        for (room, piece) in room[..count].chunks_mut(copy_len::<T>()).zip(pieces) {
            room.copy_from_slice(piece);
        }
        self.unpublished += count;
        self.copied += count;
        if self.copied == self.items.len() {
            self.items.clear();
            self.copied = 0;
        }
        self.items.is_empty()
    }

    /// The place for the next items. It is empty once [`is_clear`](Self::is_clear) holds.
    pub fn items(&mut self) -> &mut Vec<T> {
        &mut self.items
    }

    /// Puts `tag` on the next item that goes out.
    pub fn tag(&mut self, tag: impl Into<Tag>) {
        self.tags.clear();
        self.tag_also(tag.into());
    }

    /// Puts `tag` on that item beside those that it has.
    pub(crate) fn tag_also(&mut self, tag: Tag) {
        self.tags.push(tag);
    }

    /// Marks the items as one frame.
    pub fn tag_frame<Info: Clone + Send + Sync + 'static>(&mut self, info: Info) {
        self.tag(FrameTag::new(self.items.len(), info));
        if self.items.is_empty() {
            // A tag needs an item to sit on.
            self.items.push(T::default());
        }
    }

    /// Hands the next block what has been moved to `port`.
    pub fn publish(&mut self, port: &mut DefaultCpuWriter<T>) {
        if self.unpublished > 0 {
            port.produce(std::mem::take(&mut self.unpublished));
        }
    }
}
