//! Compaction and backups.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use crate::arguments;
use crate::database::Database;
use crate::status::{Status, call, call_with_new_handle, free, non_null, update_handle};

/// How to compact an index.
pub struct CompactOptions(Option<inverq::CompactOptions>);

/// The default options.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_compact_options_new(
    out: Option<&mut MaybeUninit<Option<Box<CompactOptions>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(CompactOptions(Some(inverq::CompactOptions::new()))))
}

/// Limits the memory for objects, 1 GiB by default. Any more go to scratch files beside the index.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_compact_options_memory(
    options: Option<&mut CompactOptions>,
    bytes: usize,
) -> Status {
    call(|| update_handle(options.map(|options| &mut options.0), |options| options.memory(bytes)))
}

/// Stores the kNN radii for these values of k in place of the index's. An empty list removes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_compact_options_knn_radii(
    options: Option<&mut CompactOptions>,
    ranks: *const u64,
    len: usize,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let ranks = unsafe { arguments::array(ranks, len, "ranks") }?;
        update_handle(options.map(|options| &mut options.0), |options| options.knn_radii(ranks))
    })
}

/// Frees the options for compacting an index.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_compact_options_free(options: Option<Box<CompactOptions>>) {
    free(options);
}

/// Packs the index into a new file that atomically takes its place.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_database_compact(database: Option<&Database>) -> Status {
    call(|| non_null(database, "database")?.0.compact())
}

/// Compacts the index with options, such as a limit on memory.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_database_compact_with(
    database: Option<&Database>,
    options: Option<&CompactOptions>,
) -> Status {
    call(|| {
        let options = non_null(options.and_then(|options| options.0.as_ref()), "options")?;
        non_null(database, "database")?.0.compact_with(options)
    })
}

/// Writes the newest committed state to a new file at `path`, where no file may exist. Readers and
/// writers go on meanwhile. The copy appears whole or not at all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_database_backup(
    database: Option<&Database>,
    path: *const c_char,
) -> Status {
    // SAFETY: the header says what the pointers must be.
    call(|| non_null(database, "database")?.0.backup(unsafe { arguments::path(path) }?))
}

/// Writes a backup that replaces any file at `path` once it is whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_database_force_backup(
    database: Option<&Database>,
    path: *const c_char,
) -> Status {
    // SAFETY: the header says what the pointers must be.
    call(|| non_null(database, "database")?.0.force_backup(unsafe { arguments::path(path) }?))
}
