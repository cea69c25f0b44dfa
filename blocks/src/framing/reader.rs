use futuresdr::runtime::dev::{
    BufferReader, CpuBufferReader, CpuSample, DefaultCpuReader, ItemTag,
};

use crate::Error;
use crate::tags::FrameTag;

/// Finds the frames in a tagged stream. It copies only those that arrive in pieces.
///
/// In `work`: take the port's items and tags once, [`peek`](Self::peek) and
/// [`advance`](Self::advance) for each frame, and then [`consume`](Self::consume).
#[derive(Debug)]
pub struct FrameReader<Info, T> {
    /// How many of the port's items have been dealt with.
    position: usize,
    /// Whether the last look at the port's items found no whole frame.
    is_starved: bool,
    open: Option<FrameTag<Info>>,
    gathered: Vec<T>,
    has_seen_frame: bool,
}

impl<Info, T> Default for FrameReader<Info, T> {
    fn default() -> Self {
        let gathered = Vec::new();
        Self { position: 0, is_starved: false, open: None, gathered, has_seen_frame: false }
    }
}

impl<Info: Clone + Send + Sync + 'static, T: CpuSample> FrameReader<Info, T> {
    /// The next frame, if all of it has arrived.
    ///
    /// # Errors
    /// If the stream does not start with a frame of this kind.
    pub fn peek<'a>(
        &'a mut self,
        items: &'a [T],
        tags: &[ItemTag],
    ) -> Result<Option<(Info, &'a [T])>, Error> {
        self.is_starved = true;
        if self.open.is_none() {
            self.open_next(items.len(), tags)?;
        }
        let Some(FrameTag { len, info }) = &self.open else { return Ok(None) };
        let rest = &items[self.position..];
        let frame = if self.gathered.is_empty() && rest.len() >= *len {
            &rest[..*len]
        } else {
            let count = rest.len().min(len - self.gathered.len());
            self.gathered.extend_from_slice(&rest[..count]);
            self.position += count;
            &self.gathered
        };
        self.is_starved = frame.len() < *len;
        Ok((!self.is_starved).then(|| (info.clone(), frame)))
    }

    /// Moves past the frame that [`peek`](Self::peek) gave.
    pub fn advance(&mut self) {
        if let Some(frame) = self.open.take().filter(|_| self.gathered.is_empty()) {
            self.position += frame.len.max(1);
        }
        self.gathered.clear();
    }

    /// Frees what has been dealt with, and says whether the stream has ended with no frame left.
    pub fn consume(&mut self, port: &mut DefaultCpuReader<T>) -> bool {
        if self.position > 0 {
            port.consume(std::mem::take(&mut self.position));
        }
        std::mem::take(&mut self.is_starved) && port.finished()
    }

    fn open_next(&mut self, item_count: usize, tags: &[ItemTag]) -> Result<(), Error> {
        let next = tags
            .iter()
            .filter(|tag| (self.position..item_count).contains(&tag.index))
            .find_map(|tag| Some((tag.index, FrameTag::from_tag(&tag.tag)?)));
        self.has_seen_frame |= next.is_some();
        if item_count > 0 && !self.has_seen_frame {
            let info = std::any::type_name::<Info>().rsplit("::").next().unwrap_or_default();
            return Err(Error::WrongInput(format!(
                "the input has no frame tags with a {info}: \
                 the block before this one drops tags, or belongs elsewhere"
            )));
        }
        self.position = next.map_or(item_count, |(index, _)| index);
        self.open = next.map(|(_, frame)| frame.clone());
        Ok(())
    }
}
