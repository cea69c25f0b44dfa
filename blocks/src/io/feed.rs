use std::sync::mpsc::{Receiver, TryRecvError, sync_channel};
use std::{io, thread};

use futuresdr::runtime::dev::{BlockNotifier, CpuSample, DefaultCpuWriter, WorkIo};

use crate::Error;
use crate::framing::Outbox;

/// The items of an iterator, for a block that must not wait for them.
pub(crate) struct Feed<T> {
    origin: Origin<T>,
    notifier: BlockNotifier,
}

enum Origin<T> {
    /// An iterator that never waits.
    Ready(Box<dyn Iterator<Item = Result<T, Error>> + Send>),
    /// One that may, as on a pipe. Its thread starts at the first request, and ends once the feed
    /// is dropped and the wait is over.
    Waiting {
        start: Option<Box<dyn FnOnce() + Send>>,
        thread: Option<thread::JoinHandle<()>>,
        items: Receiver<Option<Result<T, Error>>>,
    },
}

impl<T: Send + 'static> Feed<T> {
    /// For `items` that may wait.
    pub fn new(
        items: impl Iterator<Item = Result<T, Error>> + Send + 'static,
        read_ahead: usize,
    ) -> Self {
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
        let origin =
            Origin::Waiting { start: Some(Box::new(start)), thread: None, items: receiver };
        Self { origin, notifier }
    }

    /// For `items` that never wait.
    pub fn ready(items: impl Iterator<Item = Result<T, Error>> + Send + 'static) -> Self {
        Self { origin: Origin::Ready(Box::new(items)), notifier: BlockNotifier::new() }
    }

    /// The next item if one waits. Otherwise `io` is set to wait for it, or to finish.
    pub fn poll(&mut self, io: &mut WorkIo) -> Result<Option<T>, Error> {
        let item = match &mut self.origin {
            Origin::Ready(items) => items.next(),
            Origin::Waiting { start, thread, items } => {
                if let Some(start) = start.take() {
                    let builder = thread::Builder::new().name("airloom-feed".to_owned());
                    *thread = Some(builder.spawn(start)?);
                }
                match items.try_recv() {
                    Ok(item) => item,
                    Err(TryRecvError::Empty) => {
                        io.block_on(self.notifier.notified());
                        return Ok(None);
                    }
                    Err(TryRecvError::Disconnected) => {
                        return Err(io::Error::other("the source's thread panicked").into());
                    }
                }
            }
        };
        io.finished |= item.is_none();
        item.transpose()
    }

    /// A source's whole `work`: has `put` move each item to `outbox` while `port` has room.
    pub fn drain<U: CpuSample + Copy>(
        &mut self,
        io: &mut WorkIo,
        outbox: &mut Outbox<U>,
        port: &mut DefaultCpuWriter<U>,
        mut put: impl FnMut(&mut Outbox<U>, T),
    ) -> Result<(), Error> {
        let mut outcome = Ok(());
        while outcome.is_ok()
            && outbox.is_clear(port)
            && let Some(item) = self.poll(io).transpose()
        {
            outcome = item.map(|item| put(outbox, item));
        }
        // What came before an error still goes out.
        outbox.publish(port);
        outcome
    }

    /// What wakes the block when an item has come.
    pub fn notifier(&self) -> BlockNotifier {
        self.notifier.clone()
    }

    /// Ends the feed, and waits for any thread to drop the iterator, which it does after the next item.
    pub fn close(&mut self) {
        let ended = Origin::Ready(Box::new(std::iter::empty()));
        if let Origin::Waiting { thread: Some(thread), items, .. } =
            std::mem::replace(&mut self.origin, ended)
        {
            drop(items);
            // A panic there has already been reported.
            let _ = thread.join();
        }
    }
}

struct WakeOnDrop(BlockNotifier);

impl Drop for WakeOnDrop {
    fn drop(&mut self) {
        self.0.notify();
    }
}
