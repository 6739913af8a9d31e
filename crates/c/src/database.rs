//! An open index, its transactions and its snapshots.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::time::Duration;

use inverq::Io;

use crate::arguments::{self, chosen};
use crate::status::{
    Status, call, call_with_new_handle, call_with_output, free, non_null, update_handle,
};
use crate::values::{Id, Value, object};

/// How to open an index.
pub struct OpenOptions(Option<inverq::OpenOptions>);

/// An open index.
pub struct Database(pub inverq::Database);

/// Changes that take effect together. One that is refused has no effect, and the others stand.
pub struct Transaction(inverq::Transaction);

/// One committed state, which never changes. While it lives, pages that are freed are not reused.
pub struct Snapshot(pub inverq::Snapshot);

/// Positioned reads, which is the default.
pub const INVERQ_IO_POOL: u32 = 0;
/// Copies from a memory map. A file that is cut short kills the process.
pub const INVERQ_IO_MMAP: u32 = 1;
/// Reads that bypass the system's cache, for measuring.
pub const INVERQ_IO_DIRECT: u32 = 2;

/// The default options.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_open_options_new(
    out: Option<&mut MaybeUninit<Option<Box<OpenOptions>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(OpenOptions(Some(inverq::OpenOptions::new()))))
}

/// Sets how pages get into the pool: one of the INVERQ_IO_ constants.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_open_options_io(options: Option<&mut OpenOptions>, io: u32) -> Status {
    call(|| {
        let io = chosen(
            io,
            &[
                (INVERQ_IO_POOL, Io::Pool),
                (INVERQ_IO_MMAP, Io::Mmap),
                (INVERQ_IO_DIRECT, Io::Direct),
            ],
            "way to read",
        )?;
        update_handle(options.map(|options| &mut options.0), |options| options.io(io))
    })
}

/// Sets how many pages the pool holds. The default is 64 MiB of them.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_open_options_pool_pages(
    options: Option<&mut OpenOptions>,
    pages: usize,
) -> Status {
    call(|| {
        update_handle(options.map(|options| &mut options.0), |options| options.pool_pages(pages))
    })
}

/// Sets how long a writer waits for another. The default is five seconds.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_open_options_busy_timeout(
    options: Option<&mut OpenOptions>,
    milliseconds: u64,
) -> Status {
    call(|| {
        update_handle(options.map(|options| &mut options.0), |options| {
            options.busy_timeout(Duration::from_millis(milliseconds))
        })
    })
}

/// Frees the options for opening an index.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_open_options_free(options: Option<Box<OpenOptions>>) {
    free(options);
}

/// Opens an index, which reads a few pages whatever its size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_database_open(
    path: *const c_char,
    out: Option<&mut MaybeUninit<Option<Box<Database>>>>,
) -> Status {
    call_with_new_handle(out, || {
        // SAFETY: the header says what the pointers must be.
        let path = unsafe { arguments::path(path) }?;
        inverq::Database::open(path).map(Database)
    })
}

/// Opens an index as inverq_database_open does, but with options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_database_open_with(
    path: *const c_char,
    options: Option<&OpenOptions>,
    out: Option<&mut MaybeUninit<Option<Box<Database>>>>,
) -> Status {
    call_with_new_handle(out, || {
        // SAFETY: the header says what the pointers must be.
        let path = unsafe { arguments::path(path) }?;
        non_null(options.and_then(|options| options.0.as_ref()), "options")?
            .open(path)
            .map(Database)
    })
}

/// The newest committed state. This never waits for a writer.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_database_read(
    database: Option<&Database>,
    out: Option<&mut MaybeUninit<Option<Box<Snapshot>>>>,
) -> Status {
    call_with_new_handle(out, || non_null(database, "database")?.0.read().map(Snapshot))
}

/// Starts a transaction. There is one at a time, among all threads and processes.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_database_write(
    database: Option<&Database>,
    out: Option<&mut MaybeUninit<Option<Box<Transaction>>>>,
) -> Status {
    call_with_new_handle(out, || non_null(database, "database")?.0.write().map(Transaction))
}

/// Frees a database. Its snapshots and its transaction go on working.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_database_free(database: Option<Box<Database>>) {
    free(database);
}

/// Adds an object whose id is not taken, with a value for each kept column.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_transaction_insert(
    transaction: Option<&mut Transaction>,
    id: Id,
    position: *const f64,
    dimensions: usize,
    kept: *const Value,
    kept_len: usize,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let (id, position, kept) = unsafe { object(id, (position, dimensions), (kept, kept_len)) }?;
        non_null(transaction, "transaction")?.0.insert_with(id, position, &kept)
    })
}

/// Adds an object in place of any that has its id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_transaction_replace(
    transaction: Option<&mut Transaction>,
    id: Id,
    position: *const f64,
    dimensions: usize,
    kept: *const Value,
    kept_len: usize,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let (id, position, kept) = unsafe { object(id, (position, dimensions), (kept, kept_len)) }?;
        non_null(transaction, "transaction")?.0.replace_with(id, position, &kept)?;
        Ok(())
    })
}

/// Removes an object.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_transaction_delete(
    transaction: Option<&mut Transaction>,
    id: Id,
) -> Status {
    // SAFETY: the header says what the pointers must be.
    call(|| non_null(transaction, "transaction")?.0.delete(unsafe { id.read() }?))
}

/// One more than the highest integer id that the index has ever had.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_transaction_next_id(
    transaction: Option<&mut Transaction>,
    out: Option<&mut MaybeUninit<u64>>,
) -> Status {
    call_with_output(out, || Ok(non_null(transaction, "transaction")?.0.next_id()))
}

/// Makes the changes durable and visible. This consumes the transaction, even if it fails.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_transaction_commit(transaction: Option<Box<Transaction>>) -> Status {
    call(|| non_null(transaction, "transaction")?.0.commit())
}

/// Undoes the changes, and frees the transaction.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_transaction_free(transaction: Option<Box<Transaction>>) {
    free(transaction);
}

/// The number of objects.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_snapshot_len(
    snapshot: Option<&Snapshot>,
    out: Option<&mut MaybeUninit<u64>>,
) -> Status {
    call_with_output(out, || Ok(non_null(snapshot, "snapshot")?.0.len()))
}

/// The number of coordinates in a position.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_snapshot_dimensions(
    snapshot: Option<&Snapshot>,
    out: Option<&mut MaybeUninit<usize>>,
) -> Status {
    call_with_output(out, || Ok(non_null(snapshot, "snapshot")?.0.dimensions()))
}

/// Reads every page from the file, and verifies that the pages agree with each other.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_snapshot_check(snapshot: Option<&Snapshot>) -> Status {
    call(|| non_null(snapshot, "snapshot")?.0.check())
}

/// Empties the pool, so that the next query reads all its pages from the file.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_snapshot_clear_pool(snapshot: Option<&Snapshot>) -> Status {
    call(|| non_null(snapshot, "snapshot").map(|snapshot| snapshot.0.clear_pool()))
}

/// Frees a snapshot.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_snapshot_free(snapshot: Option<Box<Snapshot>>) {
    free(snapshot);
}
