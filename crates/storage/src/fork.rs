//! What keeps a child of `fork` apart from its parent.
//!
//! A child gets a copy of its parent's memory, and shares its open files. That brings three dangers.
//!
//! - Locks belong to the open file, so a child could release its parent's locks, or keep them
//!   after the parent has died. Every file that is locked or written is therefore a
//!   [`PrivateFile`], which the child closes before `fork` returns.
//! - A child runs destructors for work that its parent goes on with. Each value whose destructor
//!   acts on a file remembers its [`Process`], and does nothing in any other.
//! - The parent's other threads do not exist in the child, so a mutex that one of them held stays
//!   locked. State behind a mutex is therefore a [`ProcessLocal`], which the child makes afresh, or
//!   is only locked in [`without_fork`].

use std::fs::File;
use std::io;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};

use once_cell::race::OnceBox;

use crate::error::{Error, Result};

/// How many forks lie between the first process that used inverq and this one.
static GENERATION: AtomicU64 = AtomicU64::new(0);

/// The number of threads in [`without_fork`], plus [`FORKING`] while a thread forks.
static SECTIONS: AtomicUsize = AtomicUsize::new(0);
/// The top bit of [`SECTIONS`], which no count of threads reaches.
const FORKING: usize = 1 << (usize::BITS - 1);

/// Tells a process from its ancestors, without a system call. Unlike a process id, it cannot repeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Process(u64);

impl Process {
    /// The process that is running.
    pub fn current() -> Process {
        handlers::install();
        Process(GENERATION.load(Relaxed))
    }

    /// Whether this is the process that is running.
    #[inline]
    pub fn is_current(self) -> bool {
        self.0 == GENERATION.load(Relaxed)
    }

    /// Whether this process was forked from one that had used inverq.
    pub fn is_forked(self) -> bool {
        self.0 > 0
    }

    /// Fails unless this is the process that is running. `what` names the thing that it owns.
    #[inline]
    pub(crate) fn ensure_current(self, what: &'static str) -> Result<()> {
        if self.is_current() { Ok(()) } else { Err(Error::Inherited(what)) }
    }
}

/// Runs short work during which no other thread can fork. Calls must not be nested.
pub(crate) fn without_fork<T>(work: impl FnOnce() -> T) -> T {
    struct Section;
    impl Drop for Section {
        fn drop(&mut self) {
            SECTIONS.fetch_sub(1, Release);
        }
    }

    handlers::install();
    let enter = |sections: usize| (sections & FORKING == 0).then_some(sections + 1);
    while SECTIONS.fetch_update(Acquire, Relaxed, enter).is_err() {
        std::thread::yield_now();
    }
    let _section = Section;
    work()
}

/// A value of which each process has its own. An inherited one is neither used nor dropped.
pub(crate) struct ProcessLocal<T>(OnceBox<Owned<T>>);

struct Owned<T> {
    process: Process,
    /// Present until it is dropped.
    value: Option<T>,
    /// The value of the descendant that is running, if `process` is an ancestor.
    in_descendant: ProcessLocal<T>,
}

impl<T> ProcessLocal<T> {
    pub(crate) const fn new() -> Self {
        ProcessLocal(OnceBox::new())
    }

    /// This process's value, which `make` provides the first time. Threads that race may each
    /// call `make`, and all get the same value.
    #[inline]
    pub(crate) fn get_or_try_init<E>(
        &self,
        make: impl FnOnce() -> std::result::Result<T, E>,
    ) -> std::result::Result<&T, E> {
        let mut slot = self;
        while let Some(inherited) = slot.0.get().filter(|owned| !owned.process.is_current()) {
            slot = &inherited.in_descendant;
        }
        let owned = slot.0.get_or_try_init(|| {
            let process = Process::current();
            let value = Some(make()?);
            Ok(Box::new(Owned { process, value, in_descendant: ProcessLocal::new() }))
        })?;
        Ok(owned.value.as_ref().expect("the value is only taken when it is dropped"))
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        if !self.process.is_current() {
            std::mem::forget(self.value.take());
        }
    }
}

/// An open file that children do not inherit.
pub(crate) struct PrivateFile {
    /// Present until it is dropped. In a child, its descriptor is closed and may have been reused.
    file: Option<File>,
    process: Process,
}

impl PrivateFile {
    /// Has `open` open a file. No fork can copy the descriptor before it is listed for closing.
    pub(crate) fn open(open: impl FnOnce() -> io::Result<File>) -> io::Result<PrivateFile> {
        without_fork(|| {
            let file = open()?;
            handlers::close_in_children(&file);
            Ok(PrivateFile { file: Some(file), process: Process::current() })
        })
    }

    /// The file, unless this is a child of the process that opened it.
    #[inline]
    pub(crate) fn get(&self) -> io::Result<&File> {
        let file = self.file.as_ref().filter(|_| self.process.is_current());
        file.ok_or_else(|| io::Error::other(Error::Inherited("file")))
    }
}

impl Drop for PrivateFile {
    fn drop(&mut self) {
        let Some(file) = self.file.take() else { return };
        if self.process.is_current() {
            without_fork(|| handlers::close(file));
        } else {
            std::mem::forget(file);
        }
    }
}

/// The functions that the C library calls around each `fork`.
#[cfg(unix)]
#[allow(unsafe_code)]
mod handlers {
    use std::fs::File;
    use std::os::fd::{AsRawFd, RawFd};
    use std::sync::Mutex;
    use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

    use super::{FORKING, GENERATION, SECTIONS};
    use crate::sync::lock;

    /// The descriptors of all private files. It is only locked while no thread can fork.
    static PRIVATE: Mutex<Vec<RawFd>> = Mutex::new(Vec::new());

    /// Registers the handlers, once. This uses `pthread_once`, since a child would wait for ever on
    /// a `std::sync::Once` that another thread was running.
    pub(super) fn install() {
        static mut ONCE: libc::pthread_once_t = libc::PTHREAD_ONCE_INIT;
        extern "C" fn register() {
            // SAFETY: the three functions neither allocate nor unwind.
            unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) };
        }
        // On Apple's systems, libc declares the function as optional.
        #[cfg(target_vendor = "apple")]
        let register = Some(register as unsafe extern "C" fn());
        // SAFETY: nothing but this call ever touches `ONCE`.
        unsafe { libc::pthread_once(&raw mut ONCE, register) };
    }

    pub(super) fn close_in_children(file: &File) {
        lock(&PRIVATE).push(file.as_raw_fd());
    }

    pub(super) fn close(file: File) {
        lock(&PRIVATE).retain(|&listed| listed != file.as_raw_fd());
        drop(file);
    }

    extern "C" fn before() {
        // Wait for any other thread that forks, and then for all sections to end.
        while SECTIONS.fetch_or(FORKING, AcqRel) & FORKING != 0 {
            std::thread::yield_now();
        }
        while SECTIONS.load(Acquire) != FORKING {
            std::thread::yield_now();
        }
    }

    extern "C" fn in_parent() {
        SECTIONS.store(0, Release);
    }

    extern "C" fn in_child() {
        GENERATION.fetch_add(1, Relaxed);
        for descriptor in lock(&PRIVATE).drain(..) {
            // SAFETY: its `PrivateFile` belongs to the parent, so this process never uses it.
            unsafe { libc::close(descriptor) };
        }
        SECTIONS.store(0, Release);
    }
}

/// Windows has no `fork`.
#[cfg(not(unix))]
mod handlers {
    use std::fs::File;

    pub(super) fn install() {}

    pub(super) fn close_in_children(_: &File) {}

    pub(super) fn close(_: File) {}
}
