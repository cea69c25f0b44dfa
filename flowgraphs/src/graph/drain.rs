//! What happens between a stop and the end of the last block.
//!
//! Normally the end of the sources travels down the graph, and every block ends once it has dealt
//! with its input. That has no time limit, since the reader of an output may be slow or paused. Only
//! blocks that would never end this way are halted.

use std::sync::Arc;
use std::time::Duration;

use futuresdr::runtime::Timer;

use super::{Control, Stopper};

/// The time between two looks at the blocks.
const TICK: Duration = Duration::from_millis(10);
/// Two seconds. Counting ticks leaves out any time for which the process was suspended.
const PATIENCE_TICKS: u32 = 200;

/// Ends the blocks after a stop. It returns only if some of them cannot be ended, with the error.
pub(super) async fn after_stop(stopper: &Stopper, blocks: &[Arc<Control>]) -> anyhow::Error {
    stopper.requested().await;
    blocks.iter().filter(|block| block.is_source()).for_each(|block| block.halt());
    let running = || blocks.iter().filter(|block| !block.has_ended());
    let mut calls = vec![None; blocks.len()];
    // Ticks since an urgent stop, ticks without output, and ticks in a row without any work.
    let (mut urgent, mut without_output, mut idle) = (0_u32, 0, 0);
    loop {
        Timer::after(TICK).await;
        let activity = Activity::sample(blocks, &mut calls);
        urgent = urgent.saturating_add(stopper.is_urgent().into());
        without_output += u32::from(activity < Activity::Writing);
        idle = if activity == Activity::Idle { idle + 1 } else { 0 };

        if urgent == PATIENCE_TICKS {
            running().filter(|block| block.is_paced).for_each(|block| block.halt());
            if activity == Activity::Writing && running().all(|block| !block.is_paced) {
                tracing::info!("waiting to complete {}", stopper.running_sinks().join(", "));
            }
        }
        if without_output >= PATIENCE_TICKS {
            without_output = 0;
            if halt_message_origins(blocks) {
                idle = 0;
            }
        }
        if idle >= PATIENCE_TICKS && running().next().is_some() {
            idle = 0;
            let names: Vec<_> = running().map(|block| block.name.as_str()).collect();
            if running().all(|block| block.is_halted()) {
                return anyhow::anyhow!("these blocks cannot be ended: {}", names.join(", "));
            }
            tracing::warn!("ending blocks that make no progress: {}", names.join(", "));
            running().for_each(|block| block.halt());
        }
    }
}

/// What the busiest block is doing at one instant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Activity {
    Idle,
    Working,
    /// It is a sink, keeps pace with a clock, or has been in one call since the last look.
    Writing,
}

impl Activity {
    /// `calls` holds the call that each block was in at the last look.
    fn sample(blocks: &[Arc<Control>], calls: &mut [Option<u64>]) -> Self {
        let each = blocks.iter().zip(calls).map(|(block, last)| {
            let call = block.current_call();
            let is_same_call = std::mem::replace(last, call) == call;
            match call {
                _ if block.is_paced && !block.is_halted() && !block.has_ended() => Self::Writing,
                Some(_) if block.is_sink() || is_same_call => Self::Writing,
                Some(_) => Self::Working,
                None => Self::Idle,
            }
        });
        each.max().unwrap_or(Self::Idle)
    }
}

/// Halts the blocks that act as sources although they have message inputs: those whose senders have
/// all ended, and those in a loop that nothing else feeds. It says whether there were any.
fn halt_message_origins(blocks: &[Arc<Control>]) -> bool {
    let reach: Vec<_> = (0..blocks.len()).map(|from| downstream(blocks, from)).collect();
    let is_fed = |block: usize| (0..blocks.len()).any(|by| reach[by][block] && !reach[block][by]);
    let origins = blocks.iter().enumerate().filter(|&(index, block)| {
        let is_running = !block.has_ended() && !block.is_halted();
        is_running && !block.has_stream_inputs() && !block.is_sink() && !is_fed(index)
    });
    origins.inspect(|(_, block)| block.halt()).count() > 0
}

/// For each block, whether `from` feeds it through blocks that are still running.
fn downstream(blocks: &[Arc<Control>], from: usize) -> Vec<bool> {
    let (mut is_reached, mut to_visit) = (vec![false; blocks.len()], vec![from]);
    while let Some(block) = to_visit.pop() {
        if !blocks[block].has_ended() {
            let next = blocks[block].successors().into_iter().map(|id| id.0);
            to_visit.extend(next.filter(|&next| !std::mem::replace(&mut is_reached[next], true)));
        }
    }
    is_reached
}
