//! The events that a [`FrameMerge`](super::FrameMerge) holds, and the order in which they leave.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::progress::{Batch, Event, Receipt};
use crate::Error;
use crate::messages::Frame;

/// A k-way merge of branches that each say up to when they are complete.
#[derive(Debug)]
pub(super) struct MergeQueue {
    expected: usize,
    /// Those that have been heard from, by their ids.
    lanes: BTreeMap<u64, Lane>,
    /// Whether those that have not are no longer waited for.
    skips_unheard: bool,
    /// The latest time of the events that have left.
    released: Duration,
    arrivals: u64,
    aggregates: u32,
}

/// What is held and known of one branch.
#[derive(Debug, Default)]
struct Lane {
    /// By time, then the detector's losses last, and then by arrival.
    events: BTreeMap<(Duration, bool, u64), (Event, Arc<Receipt>)>,
    settled: Duration,
    start_time: Option<Duration>,
    /// Whether it has had any samples, without which it has no clock.
    has_clock: bool,
    /// Whether it stalled, and is not waited for until it has caught up.
    is_skipped: bool,
    /// The branch's number for its last A-MPDU, and the number that this was given.
    aggregate: Option<(u32, u32)>,
}

impl Lane {
    /// A time of this branch on the common clock.
    fn common(&self, time: Duration, is_absolute: bool) -> Duration {
        time.saturating_add(self.start_time.filter(|_| is_absolute).unwrap_or_default())
    }

    fn first(&self, is_absolute: bool) -> Option<Duration> {
        self.events.first_key_value().map(|(key, _)| self.common(key.0, is_absolute))
    }
}

impl MergeQueue {
    pub fn new(branches: usize) -> Self {
        Self {
            expected: branches,
            lanes: BTreeMap::new(),
            skips_unheard: false,
            released: Duration::ZERO,
            arrivals: 0,
            aggregates: 0,
        }
    }

    pub fn push(&mut self, batch: &Batch) -> Result<(), Error> {
        if self.lanes.len() == self.expected && !self.lanes.contains_key(&batch.branch) {
            let problem = format!("it was made for {} branches, but has more", self.expected);
            return Err(Error::WrongInput(problem));
        }
        let lane = self.lanes.entry(batch.branch).or_default();
        lane.settled = batch.settled;
        lane.start_time = lane.start_time.or(batch.start_time);
        lane.has_clock |=
            batch.settled < Duration::MAX || batch.start_time.is_some() || !batch.events.is_empty();
        for event in &batch.events {
            self.arrivals += 1;
            let key = (event.time(), matches!(event, Event::Undecoded(_)), self.arrivals);
            lane.events.insert(key, (event.clone(), Arc::clone(&batch.receipt)));
        }
        let is_absolute = self.is_absolute();
        for lane in self.lanes.values_mut() {
            lane.is_skipped &= lane.common(lane.settled, is_absolute) <= self.released;
        }
        Ok(())
    }

    /// The earliest event, if no branch can still bring an earlier one.
    pub fn pop(&mut self) -> Option<Event> {
        let (time, id) = self.first().filter(|&(time, _)| time < self.settled())?;
        self.released = self.released.max(time);
        let lane = self.lanes.get_mut(&id)?;
        let (_, (mut event, _receipt)) = lane.events.pop_first()?;
        if let Event::Frame(Frame { subframe: Some(subframe), .. }) = &mut event {
            let known = lane.aggregate.filter(|&(own, _)| own == subframe.aggregate);
            let number = known.map_or(self.aggregates, |(_, number)| number);
            self.aggregates = self.aggregates.wrapping_add(known.is_none().into());
            lane.aggregate = Some((subframe.aggregate, number));
            subframe.aggregate = number;
        }
        Some(event)
    }

    /// The time on the common clock up to which the branches that are waited for are complete.
    pub fn settled(&self) -> Duration {
        if self.lanes.len() < self.expected && !self.skips_unheard {
            return Duration::ZERO;
        }
        let is_absolute = self.is_absolute();
        let awaited = self.lanes.values().filter(|lane| !lane.is_skipped);
        awaited.map(|lane| lane.common(lane.settled, is_absolute)).min().unwrap_or(Duration::MAX)
    }

    /// The same since the first sample, and the time of that sample, for a further merge.
    pub fn own_progress(&self) -> (Duration, Option<Duration>) {
        let awaited = self.lanes.values().filter(|lane| !lane.is_skipped);
        let unsent = self.lanes.values().filter_map(|lane| lane.first(false));
        let times = awaited.map(|lane| lane.settled).chain(unsent);
        let settled = times.min().filter(|&time| time < Duration::MAX);
        let start_time = self.lanes.values().filter_map(|lane| lane.start_time).min();
        let settled = settled.filter(|_| self.settled() > Duration::ZERO).unwrap_or_default();
        (settled, start_time.filter(|_| self.is_absolute()))
    }

    /// Stops waiting for the branches that hold back the earliest event.
    pub fn skip_stalled(&mut self) {
        let Some((time, _)) = self.first() else { return };
        self.skips_unheard = true;
        let is_absolute = self.is_absolute();
        for lane in self.lanes.values_mut() {
            lane.is_skipped |= lane.common(lane.settled, is_absolute) <= time;
        }
    }

    /// Takes every branch to have ended.
    pub fn end(&mut self) {
        self.expected = self.lanes.len();
        self.lanes.values_mut().for_each(|lane| lane.settled = Duration::MAX);
    }

    pub fn has_ended(&self) -> bool {
        self.lanes.len() == self.expected
            && self.lanes.values().all(|lane| lane.settled == Duration::MAX)
    }

    pub fn is_empty(&self) -> bool {
        self.lanes.values().all(|lane| lane.events.is_empty())
    }

    /// The time and the branch of the earliest event.
    fn first(&self) -> Option<(Duration, u64)> {
        let is_absolute = self.is_absolute();
        self.lanes.iter().filter_map(|(&id, lane)| Some((lane.first(is_absolute)?, id))).min()
    }

    /// Whether times count from the Unix epoch, which needs every branch to know its start.
    fn is_absolute(&self) -> bool {
        self.lanes.values().all(|lane| lane.start_time.is_some() || !lane.has_clock)
    }
}

#[cfg(test)]
mod tests {
    use airloom_phy::rx::{DropReason, Dropped, Origin};
    use futuresdr::runtime::dev::WorkIo;
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::super::progress::Branch;
    use super::*;
    use crate::messages::{Loss, TimedLoss, downcast};

    /// Sends an event at each of `times_s`, marked with `label`.
    fn send(queue: &mut MergeQueue, branch: &mut Branch, label: f64, times_s: &[u64], to_s: u64) {
        let dropped = Dropped::new(DropReason::BadFcs, &Origin::default(), label, 0);
        let loss = |&time: &u64| {
            Event::BadFrame(TimedLoss { loss: Loss::Frame(dropped), time_s: time as f64 })
        };
        branch.events.extend(times_s.iter().map(loss));
        let settled = if to_s == u64::MAX { Duration::MAX } else { Duration::from_secs(to_s) };
        if let Some(message) = branch.batch(settled) {
            queue.push(downcast(&message).unwrap()).unwrap();
        }
    }

    fn drain(queue: &mut MergeQueue) -> Vec<(u64, usize)> {
        let read = |event| match event {
            Event::BadFrame(TimedLoss { loss: Loss::Frame(dropped), time_s }) => {
                (time_s as u64, dropped.sample as usize)
            }
            other => panic!("{other:?} was not sent"),
        };
        std::iter::from_fn(|| queue.pop()).map(read).collect()
    }

    #[test]
    fn the_order_does_not_depend_on_how_the_branches_take_turns() {
        for seed in 0..200 {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let mut branches: [Branch; 3] = Default::default();
            let (mut queue, mut clocks) = (MergeQueue::new(3), [0; 3]);
            let (mut sent, mut merged) = (Vec::new(), Vec::new());
            for _ in 0..60 {
                let index = random.random_range(0..3);
                let times = vec![clocks[index]; random.random_range(0..3)];
                clocks[index] += random.random_range(0..3);
                send(&mut queue, &mut branches[index], index as f64, &times, clocks[index]);
                sent.extend(times.iter().map(|&time| (time, index)));
                merged.extend(drain(&mut queue));
                let due = sent.iter().filter(|event| event.0 < *clocks.iter().min().unwrap());
                assert_eq!(merged.len(), due.count());
            }
            branches.iter_mut().for_each(|branch| send(&mut queue, branch, 0.0, &[], u64::MAX));
            merged.extend(drain(&mut queue));
            sent.sort_unstable();
            assert!(queue.has_ended());
            assert_eq!(merged, sent);
        }
    }

    #[test]
    fn start_times_count_only_if_every_branch_has_one() {
        for (start_s, expected) in [(Some(100), [(5, 1), (1, 0)]), (None, [(1, 0), (5, 1)])] {
            let (mut queue, [mut a, mut b]) = (MergeQueue::new(2), <[Branch; 2]>::default());
            a.start_time = Some(Duration::from_secs(110));
            b.start_time = start_s.map(Duration::from_secs);
            send(&mut queue, &mut a, 0.0, &[1], u64::MAX);
            send(&mut queue, &mut b, 1.0, &[5], u64::MAX);
            assert_eq!(drain(&mut queue), expected);
        }
    }

    #[test]
    fn a_stalled_branch_is_skipped_until_it_has_caught_up() {
        let (mut queue, [mut a, mut b]) = (MergeQueue::new(2), <[Branch; 2]>::default());
        send(&mut queue, &mut a, 0.0, &[5], 6);
        send(&mut queue, &mut b, 1.0, &[], 1);
        assert_eq!(drain(&mut queue), []);
        queue.skip_stalled();
        assert_eq!(drain(&mut queue), [(5, 0)]);
        send(&mut queue, &mut b, 1.0, &[2], 7);
        send(&mut queue, &mut a, 0.0, &[8], 9);
        assert_eq!(drain(&mut queue), [(2, 1)]);
    }

    #[test]
    fn a_branch_that_is_far_ahead_waits_until_its_events_have_left() {
        let (mut queue, [mut a, mut b]) = (MergeQueue::new(2), <[Branch; 2]>::default());
        let io = &mut WorkIo { call_again: false, finished: false, block_on: None };
        for time in 0..257 {
            assert!(!a.must_wait(io));
            send(&mut queue, &mut a, 0.0, &[time], time + 1);
        }
        assert!(a.must_wait(io));
        send(&mut queue, &mut b, 1.0, &[], 10);
        assert_eq!(drain(&mut queue).len(), 10);
        assert!(!a.must_wait(io));
    }
}
