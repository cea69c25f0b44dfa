//! The samples that may be needed again.

use std::collections::VecDeque;
use std::ops::Range;

use airloom_phy::Complex32;
use airloom_phy::rx::Excerpt;

#[derive(Default)]
pub(super) struct History {
    /// Their starts and their ends both rise.
    excerpts: VecDeque<Excerpt>,
    /// The end of the samples so far.
    end: i64,
}

impl History {
    pub fn push(&mut self, excerpt: Excerpt) {
        let span = excerpt.span();
        while self.excerpts.back().is_some_and(|last| last.span().start >= span.start) {
            self.excerpts.pop_back();
        }
        self.end = span.end;
        self.excerpts.push_back(excerpt);
    }

    pub fn end(&self) -> i64 {
        self.end
    }

    pub fn forget_before(&mut self, sample: i64) {
        self.excerpts.drain(..self.ended_by(sample));
    }

    pub fn stored_samples(&self) -> usize {
        self.excerpts.iter().map(|excerpt| excerpt.samples().len()).sum()
    }

    /// The samples in `span` up to the [`end`](Self::end), with zeros for any that are missing.
    pub fn copy(&self, span: Range<i64>) -> Excerpt {
        let len = (span.end.min(self.end) - span.start).max(0);
        let mut samples = vec![Complex32::ZERO; len as usize];
        let later = self.excerpts.range(self.ended_by(span.start)..);
        for excerpt in later.take_while(|excerpt| excerpt.span().start < span.end) {
            excerpt.copy_to(span.start, &mut samples);
        }
        Excerpt::new(span.start, samples)
    }

    /// How many excerpts hold nothing from `sample` on.
    fn ended_by(&self, sample: i64) -> usize {
        self.excerpts.partition_point(|excerpt| excerpt.span().end <= sample)
    }
}
