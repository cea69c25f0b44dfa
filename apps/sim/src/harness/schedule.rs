//! Runs trials on many threads, and hands on the finished points in order.

use std::mem;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rand::{RngCore, SeedableRng};

use super::shard::{Shard, Share};
use super::{Measured, Random, Study, Tally};

/// A thread takes at most this many trials at a time.
const MAX_BATCH: u64 = 16;

/// The work of one run.
pub struct Schedule<'a, S: Study> {
    pub study: &'a S,
    pub points: &'a [S::Point],
    pub seed: u64,
    pub shard: Shard,
    pub threads: u64,
    pub stop: &'a AtomicBool,
}

/// Some of the trials of a point, done.
struct Batch<T> {
    point: usize,
    trials: u64,
    tally: T,
}

impl<S: Study> Schedule<'_, S> {
    /// Calls `finished` for each point, but for those that `stop` leaves unfinished.
    pub fn run(&self, finished: impl FnMut(Measured<S>) -> Result<()>) -> Result<()> {
        // Points are begun in order but may overlap, which keeps all threads busy when each point
        // has only a few long trials.
        let queue = Mutex::new((0..self.points.len()).flat_map(|point| {
            let share = self.share(point);
            let len = (share.len / (4 * self.threads)).clamp(1, MAX_BATCH);
            share.batches(len).map(move |batch| (point, batch))
        }));
        let next = || queue.lock().ok()?.next();
        thread::scope(|scope| {
            let (sender, batches) = mpsc::channel();
            for _ in 0..self.threads {
                let sender = sender.clone();
                let work = move || {
                    let mut worker = S::Worker::default();
                    while let Some((point, share)) = next().filter(|_| !self.is_stopped()) {
                        if sender.send(self.simulate(&mut worker, point, share)).is_err() {
                            break;
                        }
                    }
                };
                thread::Builder::new()
                    .spawn_scoped(scope, work)
                    .context("cannot start a thread")?;
            }
            drop(sender);
            self.collect(batches, finished)
        })
    }

    fn share(&self, point: usize) -> Share {
        self.shard.share(point, self.study.trials())
    }

    fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    fn simulate(
        &self,
        worker: &mut S::Worker,
        point: usize,
        share: Share,
    ) -> Result<Batch<S::Tally>> {
        // Scrambling the seed first keeps the trials of seeds 1 and 2 apart.
        let base = Random::seed_from_u64(self.seed).next_u64();
        let mut batch = Batch { point, trials: 0, tally: S::Tally::default() };
        for trial in share.trials().take_while(|_| !self.is_stopped()) {
            let random = Random::seed_from_u64(base ^ trial);
            batch.tally.add(self.study.trial(worker, &self.points[point], random)?);
            batch.trials += 1;
        }
        Ok(batch)
    }

    /// Returning drops `batches`, which ends the threads.
    fn collect(
        &self,
        batches: Receiver<Result<Batch<S::Tally>>>,
        mut finished: impl FnMut(Measured<S>) -> Result<()>,
    ) -> Result<()> {
        let mut missing: Vec<u64> =
            (0..self.points.len()).map(|point| self.share(point).len).collect();
        let mut tallies: Vec<S::Tally> = self.points.iter().map(|_| S::Tally::default()).collect();
        let progress = progress_bar(missing.iter().sum())?;
        let mut hand_on = |point: usize, tally: &mut S::Tally| {
            let measured = Measured { point: self.points[point].clone(), tally: mem::take(tally) };
            progress.set_message(format!("{} of {} points", point + 1, self.points.len()));
            progress.suspend(|| finished(measured))
        };

        let mut next = 0;
        for batch in batches {
            let Batch { point, trials, tally } = batch?;
            tallies[point].add(tally);
            missing[point] -= trials;
            progress.inc(trials);
            while missing.get(next) == Some(&0) {
                hand_on(next, &mut tallies[next])?;
                next += 1;
            }
        }
        // After a stop, points may lie finished behind one that is not.
        let mut stranded = (next..self.points.len()).filter(|&point| missing[point] == 0);
        stranded.try_for_each(|point| hand_on(point, &mut tallies[point]))
    }
}

/// It draws on standard error, and only if that is a terminal.
fn progress_bar(trials: u64) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3} %  {eta} left  {msg}")?;
    Ok(ProgressBar::new(trials).with_style(style).with_finish(ProgressFinish::AndClear))
}
