//! Sets of error events that do not overlap, in order of their total cost.
//!
//! The events are sorted by cost. A set whose last event is number n has two successors: one adds
//! event n + 1, and the other has it in place of event n. That reaches every set once, and none
//! before a cheaper one. Costs are small integers, so the queue is a bucket for each.

use super::events::Events;

/// The most sets that are looked at, with or without an overlap. It bounds the work and the memory.
const MAX_SETS: usize = 1 << 14;
/// The index of the empty set, which also ends a bucket.
const EMPTY: usize = 0;

/// An alternative to the decoded path.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Path {
    /// How likely it is, against the decoded path.
    pub odds: f32,
    /// The XOR of the syndromes of the bits in which it differs from that path.
    pub syndrome: u32,
}

#[derive(Debug, Clone, Copy, Default)]
struct Set {
    /// The set of all its events but the last.
    rest: u32,
    last_event: u32,
    next_in_bucket: u32,
    /// Filled in when the set is listed.
    syndrome: u32,
}

/// The memory of [`Paths`], which is kept between searches.
#[derive(Debug, Clone, Default)]
pub(super) struct Queue {
    sets: Vec<Set>,
    /// The first waiting set of each cost.
    buckets: Vec<u32>,
    /// Those of the events that have been in a set.
    syndromes: Vec<u32>,
}

/// The result of a [search](super::ListViterbi::search): at most 16,384 paths, the likeliest first.
#[derive(Debug)]
pub struct Paths<'a, F> {
    events: &'a Events,
    queue: &'a mut Queue,
    syndrome_of: F,
    cost: usize,
    /// The set that was listed last.
    current: usize,
    sets_left: usize,
}

impl<'a, F: Fn(usize) -> u32> Paths<'a, F> {
    pub(super) fn new(events: &'a Events, queue: &'a mut Queue, syndrome_of: F) -> Self {
        queue.sets.clear();
        queue.sets.push(Set::default());
        queue.buckets.clear();
        queue.buckets.resize(events.odds_by_cost.len(), EMPTY as u32);
        queue.syndromes.clear();
        let mut paths =
            Self { events, queue, syndrome_of, cost: 0, current: EMPTY, sets_left: MAX_SETS };
        paths.enqueue(EMPTY, 0, 0);
        paths
    }

    /// The sum of the odds of all paths that the error events make up, listed or not.
    pub fn total_odds(&self) -> f32 {
        self.events.total_odds
    }

    /// Turns the `decoded` bytes of the search into the path that was listed last.
    ///
    /// # Panics
    /// If they are fewer than those of the search.
    pub fn apply(&self, decoded: &mut [u8]) {
        for event in self.members(self.current) {
            for bit in self.events.list[event].flipped_bits() {
                decoded[bit / 8] ^= 1 << (bit % 8);
            }
        }
    }

    /// The numbers of the events in a set.
    fn members(&self, mut index: usize) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let set = (index != EMPTY).then(|| self.queue.sets[index])?;
            index = set.rest as usize;
            Some(set.last_event as usize)
        })
    }

    /// Queues the set `rest` with one more `event`, if that exists and the sum is not too costly.
    fn enqueue(&mut self, rest: usize, rest_cost: usize, event: usize) {
        let Queue { sets, buckets, syndromes } = &mut *self.queue;
        let Some(added) = self.events.list.get(event) else { return };
        let Some(bucket) = buckets.get_mut(rest_cost + added.cost) else { return };
        let next_in_bucket = std::mem::replace(bucket, sets.len() as u32);
        sets.push(Set { rest: rest as u32, last_event: event as u32, next_in_bucket, syndrome: 0 });
        if event == syndromes.len() {
            syndromes.push(added.flipped_bits().fold(0, |sum, bit| sum ^ (self.syndrome_of)(bit)));
        }
    }

    /// Takes the cheapest waiting set.
    fn dequeue(&mut self) -> Option<usize> {
        self.sets_left = self.sets_left.checked_sub(1)?;
        while *self.queue.buckets.get(self.cost)? as usize == EMPTY {
            self.cost += 1;
        }
        let index = self.queue.buckets[self.cost] as usize;
        self.queue.buckets[self.cost] = self.queue.sets[index].next_in_bucket;
        Some(index)
    }
}

impl<F: Fn(usize) -> u32> Iterator for Paths<'_, F> {
    type Item = Path;

    fn next(&mut self) -> Option<Path> {
        let events = &self.events.list;
        loop {
            let index = self.dequeue()?;
            let set = self.queue.sets[index];
            let (rest, last) = (set.rest as usize, set.last_event as usize);
            self.enqueue(rest, self.cost - events[last].cost, last + 1);
            if self.members(rest).any(|other| events[other].overlaps(&events[last])) {
                continue;
            }
            let syndrome = self.queue.sets[rest].syndrome ^ self.queue.syndromes[last];
            self.queue.sets[index].syndrome = syndrome;
            self.enqueue(index, self.cost, last + 1);
            self.current = index;
            return Some(Path { odds: self.events.odds_by_cost[self.cost], syndrome });
        }
    }
}
