use std::sync::mpsc::{Receiver, TryRecvError, sync_channel};
use std::{io, thread};

use futuresdr::runtime::dev::{BlockNotifier, CpuSample, DefaultCpuWriter, WorkIo};

use crate::Error;
use crate::framing::Outbox;

/// The items of an iterator that may wait, as on a pipe, for a block that must not.
///
/// A thread starts at the first request, and ends once the feed is dropped and the wait is over.
pub(crate) struct Feed<T> {
    /// An iterator that never waits, and so needs no thread.
    ready: Option<Box<dyn Iterator<Item = Result<T, Error>> + Send>>,
    start: Option<Box<dyn FnOnce() + Send>>,
    thread: Option<thread::JoinHandle<()>>,
    items: Receiver<Option<Result<T, Error>>>,
    notifier: BlockNotifier,
}

impl<T: Send + 'static> Feed<T> {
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
        Self { ready: None, start: Some(Box::new(start)), thread: None, items: receiver, notifier }
    }

    /// For `items` that never wait.
    pub fn ready(items: impl Iterator<Item = Result<T, Error>> + Send + 'static) -> Self {
        Self { ready: Some(Box::new(items)), ..Self::new(std::iter::empty(), 0) }
    }

    /// The next item if one waits. Otherwise `io` is set to wait for it, or to finish.
    pub fn poll(&mut self, io: &mut WorkIo) -> Result<Option<T>, Error> {
        if let Some(items) = &mut self.ready {
            let item = items.next();
            io.finished |= item.is_none();
            return item.transpose();
        }
        if let Some(start) = self.start.take() {
            self.thread =
                Some(thread::Builder::new().name("airloom-feed".to_owned()).spawn(start)?);
        }
        match self.items.try_recv() {
            Ok(Some(item)) => return item.map(Some),
            Ok(None) => io.finished = true,
            Err(TryRecvError::Empty) => io.block_on(self.notifier.notified()),
            Err(TryRecvError::Disconnected) => {
                return Err(io::Error::other("the source's thread panicked").into());
            }
        }
        Ok(None)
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

    /// Waits for the thread to drop the iterator, which it does after the next item.
    pub fn close(&mut self) {
        (self.start, self.items) = (None, sync_channel(0).1);
        // A panic there has already been reported.
        let _ = self.thread.take().map(thread::JoinHandle::join);
    }
}

struct WakeOnDrop(BlockNotifier);

impl Drop for WakeOnDrop {
    fn drop(&mut self) {
        self.0.notify();
    }
}
