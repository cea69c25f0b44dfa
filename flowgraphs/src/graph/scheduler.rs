//! FutureSDR's scheduler, with each wake put off until the block that causes it is out of `work`.
//!
//! A stream buffer wakes its other end while it holds a spin lock. The woken thread then spins on
//! that lock, for a whole time slice if it has taken the waker's core. On a busy machine that would
//! cost more than all the signal processing.

use std::cell::RefCell;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Wake, Waker};

use futuresdr::runtime::channel::mpsc::Sender;
use futuresdr::runtime::dev::Block;
use futuresdr::runtime::scheduler::{Scheduler, SmolScheduler, Task};
use futuresdr::runtime::{BlockId, FlowgraphMessage};

use super::ended::Ended;

thread_local! {
    /// While this thread runs a block, the wakes that are put off.
    static PUT_OFF: RefCell<Option<Vec<Waker>>> = const { RefCell::new(None) };
}

#[derive(Clone)]
pub(super) struct LateWaking(pub SmolScheduler);

impl Scheduler for LateWaking {
    fn run_flowgraph(
        &self,
        blocks: Vec<Box<dyn Block>>,
        main_channel: &Sender<FlowgraphMessage>,
    ) -> Vec<Task<(BlockId, Box<dyn Block>)>> {
        let start = |mut block: Box<dyn Block>| {
            let (main_channel, is_blocking) = (main_channel.clone(), block.is_blocking());
            let run = async move {
                block.run(main_channel).await;
                let ended: Box<dyn Block> = Box::new(Ended(block.id()));
                (block.id(), ended)
            };
            if is_blocking { self.spawn_blocking(run) } else { self.spawn(with_late_wakes(run)) }
        };
        blocks.into_iter().map(start).collect()
    }

    fn spawn<T: Send + 'static>(
        &self,
        future: impl Future<Output = T> + Send + 'static,
    ) -> Task<T> {
        self.0.spawn(future)
    }

    fn spawn_blocking<T: Send + 'static>(
        &self,
        future: impl Future<Output = T> + Send + 'static,
    ) -> Task<T> {
        self.0.spawn_blocking(future)
    }
}

/// Makes the wakes that this thread has put off.
pub(super) fn wake_now() {
    let wakers = PUT_OFF.with_borrow_mut(|put_off| put_off.as_mut().map(std::mem::take));
    wakers.into_iter().flatten().for_each(Waker::wake);
}

async fn with_late_wakes<T>(block: impl Future<Output = T>) -> T {
    let mut block = pin!(block);
    // A task keeps its waker for life.
    let mut waker = None;
    std::future::poll_fn(|context| {
        let waker =
            waker.get_or_insert_with(|| Waker::from(Arc::new(Late(context.waker().clone()))));
        PUT_OFF.set(Some(Vec::new()));
        let outcome = block.as_mut().poll(&mut Context::from_waker(waker));
        PUT_OFF.take().into_iter().flatten().for_each(Waker::wake);
        outcome
    })
    .await
}

struct Late(Waker);

impl Wake for Late {
    fn wake(self: Arc<Self>) {
        let put_off = |wakers: &RefCell<Option<Vec<Waker>>>| {
            wakers.borrow_mut().as_mut().map(|wakers| wakers.push(self.0.clone()))
        };
        if !matches!(PUT_OFF.try_with(put_off), Ok(Some(()))) {
            self.0.wake_by_ref();
        }
    }
}
