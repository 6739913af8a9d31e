//! Reading on another thread.
//!
//! The readers of workbooks, SQLite and zip archives borrow from the open file, so they cannot be
//! stored beside it. On a thread of their own they run as a plain loop, and send what they read.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};

use inverq_storage::Interrupt;

use crate::error::Fault;
use crate::limits::WAIT_PER_CHECK;

/// How many items may wait to be received, which bounds memory.
const WAITING_ITEMS: usize = 2;

/// A reading thread. Dropping this interrupts it, so that it takes no bytes that are not wanted.
pub struct ReadingThread {
    is_dropped: Arc<AtomicBool>,
}

impl ReadingThread {
    pub fn start(work: impl FnOnce() + Send + 'static) -> Result<ReadingThread, Fault> {
        let is_dropped = Arc::new(AtomicBool::new(false));
        let flag = is_dropped.clone();
        let interrupt = Interrupt::new(move || flag.load(Ordering::Relaxed));
        let thread = std::thread::Builder::new().name("inverq-read".to_owned());
        thread.spawn(move || interrupt.during(work))?;
        Ok(ReadingThread { is_dropped })
    }
}

impl Drop for ReadingThread {
    fn drop(&mut self) {
        self.is_dropped.store(true, Ordering::Relaxed);
    }
}

/// The items that a reading thread sends, in order.
pub struct Background<T> {
    /// `None` marks the end.
    items: Receiver<Result<Option<T>, Fault>>,
    has_ended: bool,
    _thread: ReadingThread,
}

/// The reading thread's end of a [`Background`].
pub struct Sender<T>(SyncSender<Result<Option<T>, Fault>>);

impl<T> Sender<T> {
    /// Waits for room, and fails if nobody wants the item any more.
    pub fn send(&self, item: T) -> Result<(), Fault> {
        self.0.send(Ok(Some(item))).map_err(|_| Fault::new("reading was stopped"))
    }
}

impl<T: Send + 'static> Background<T> {
    pub fn start(
        work: impl FnOnce(&Sender<T>) -> Result<(), Fault> + Send + 'static,
    ) -> Result<Self, Fault> {
        let (sender, items) = sync_channel(WAITING_ITEMS);
        let thread = ReadingThread::start(move || {
            let sender = Sender(sender);
            let end = work(&sender).map(|()| None);
            // Sending fails only when nobody wants to know.
            let _ = sender.0.send(end);
        })?;
        Ok(Background { items, has_ended: false, _thread: thread })
    }

    /// The next item, or `None` after the last.
    pub fn next(&mut self) -> Result<Option<T>, Fault> {
        if self.has_ended {
            return Ok(None);
        }
        let item = receive(&self.items)??;
        self.has_ended = item.is_none();
        Ok(item)
    }
}

/// Waits for a message, and meanwhile asks whether the work should stop.
pub fn receive<T>(channel: &Receiver<T>) -> Result<T, Fault> {
    loop {
        match channel.recv_timeout(WAIT_PER_CHECK) {
            Ok(message) => return Ok(message),
            Err(RecvTimeoutError::Timeout) => Fault::check_interrupt()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(io::Error::other("the reading thread stopped").into());
            }
        }
    }
}
