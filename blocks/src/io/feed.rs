use std::sync::mpsc::{Receiver, TryRecvError, sync_channel};
use std::{io, thread};

use futuresdr::runtime::dev::{BlockNotifier, CpuSample, DefaultCpuWriter, WorkIo};

use crate::Error;
use crate::framing::Outbox;

/// The items of an iterator that may wait, as on a pipe, for a block that must not.
///
/// A thread starts at the first request, and ends once the feed is dropped and the wait is over.
pub(crate) struct Feed<T> {
    start: Option<Box<dyn FnOnce() + Send>>,
    items: Receiver<Option<Result<T, Error>>>,
    notifier: BlockNotifier,
}

impl<T: Send + 'static> Feed<T> {
    pub fn new(items: impl Iterator<Item = Result<T, Error>> + Send + 'static, read_ahead: usize) -> Self {
        let (sender, receiver) = sync_channel(read_ahead);
        let notifier = BlockNotifier::new();
        let waker = WakeOnDrop(notifier.clone());
        let start = move || {
            // Locals drop in reverse, so the last wake comes after the channel has closed.
            let (waker, sender) = (waker, sender);
            for item in items.map(Some).chain([None]) {
                if sender.send(item).is_err() {
                    return;
                }
                waker.0.notify();
            }
        };
        Self { start: Some(Box::new(start)), items: receiver, notifier }
    }

    /// A source's whole `work`: has `put` move each item to `outbox` while `port` has room.
    pub fn drain<U: CpuSample>(
        &mut self,
        io: &mut WorkIo,
        outbox: &mut Outbox<U>,
        port: &mut DefaultCpuWriter<U>,
        put: impl Fn(&mut Outbox<U>, T),
    ) -> Result<(), Error> {
        if let Some(start) = self.start.take() {
            thread::Builder::new().name("airloom-feed".to_owned()).spawn(start)?;
        }
        let mut outcome = Ok(());
        while !io.finished && outcome.is_ok() && outbox.is_clear(port) {
            match self.items.try_recv() {
                Ok(Some(item)) => outcome = item.map(|item| put(outbox, item)),
                Ok(None) => io.finished = true,
                Err(TryRecvError::Empty) => {
                    io.block_on(self.notifier.notified());
                    break;
                }
                Err(TryRecvError::Disconnected) => {
                    outcome = Err(io::Error::other("the source's thread panicked").into());
                }
            }
        }
        // What came before an error still goes out.
        outbox.publish(port);
        outcome
    }
}

struct WakeOnDrop(BlockNotifier);

impl Drop for WakeOnDrop {
    fn drop(&mut self) {
        self.0.notify();
    }
}
