//! One file of checksummed pages, with snapshots and atomic commits. Knows nothing of trees.
//!
//! A [`Draft`] writes a new file. A [`Store`] opens one, and hands out [`Snapshot`]s, whose
//! [`Reader`]s fetch pages through a shared pool and count what that costs. A [`Transaction`]
//! changes the file by copying pages, and never writes where a committed state can be read.
//!
//! To learn why a commit is safe, start with `transaction.rs`, which has the protocol. It rests on
//! `meta.rs` (the two meta pages), `free.rs` (when a page may be reused), `open_file.rs` (how
//! readers pin a state) and `locks.rs` (how processes see each other).

#[cfg(target_endian = "big")]
compile_error!("pages are read in place, and the file format is little-endian");

#[cfg(not(all(
    target_pointer_width = "64",
    any(target_os = "linux", target_os = "macos", windows)
)))]
compile_error!("inverq needs the file locks of 64-bit Linux, macOS or Windows");

mod audit;
mod backup;
mod destination;
mod disk;
mod draft;
mod error;
mod fork;
mod frame;
mod free;
mod history;
mod interrupt;
mod locks;
pub mod memory;
mod meta;
mod open_file;
mod options;
mod os;
mod page;
mod pool;
mod read_ahead;
mod reader;
mod scratch;
mod snapshot;
mod store;
mod sync;
mod temporary;
mod transaction;
mod writer_lock;
mod writer_slot;

pub use audit::Audit;
pub use backup::BackupError;
pub use disk::{Disk, Io, MemoryDisk};
pub use draft::Draft;
pub use error::{Error, Result};
pub use fork::Process;
pub use frame::{Page, Pages};
pub use interrupt::Interrupt;
pub use meta::{CommitId, FORMAT_VERSION, Features, Root};
pub use open_file::DEFAULT_POOL_BYTES;
pub use options::Options;
pub use page::{HEADER_BYTES, Header, PageBuffer, PageId, PageSize, SECTOR_BYTES};
pub use reader::{Reader, SequentialReader};
pub use scratch::ScratchFile;
pub use snapshot::Snapshot;
pub use store::Store;
pub use temporary::{TemporaryName, remove_unfinished_files};
pub use transaction::{Lifetime, Transaction};
