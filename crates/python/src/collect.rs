//! Lists that grow with an answer. Making one can raise `MemoryError`, and Ctrl-C stops it.

use inverq_storage::memory;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// How many items are converted between two checks for signals. So many take milliseconds.
const ITEMS_PER_CHECK: usize = 1 << 16;

/// About what Python, or the allocator, adds to the content of a small object.
pub const OBJECT_BYTES: usize = 64;

fn out_of_memory(error: inverq_storage::Error) -> PyErr {
    PyMemoryError::new_err(error.to_string())
}

/// Fails unless about `bytes` can be allocated. PyO3 panics where Python cannot make an object.
pub fn announce(bytes: usize) -> PyResult<()> {
    memory::announce(bytes).map_err(out_of_memory)
}

/// Adds an item to a list.
#[inline]
pub fn push<T>(items: &mut Vec<T>, item: T) -> PyResult<()> {
    memory::reserve(items, 1).map_err(out_of_memory)?;
    items.push(item);
    Ok(())
}

/// Collects items that may fail, while this thread holds the GIL.
#[inline]
pub fn try_collect<T>(
    py: Python<'_>,
    items: impl Iterator<Item = PyResult<T>>,
) -> PyResult<Vec<T>> {
    let mut list = Vec::new();
    memory::reserve(&mut list, items.size_hint().0).map_err(out_of_memory)?;
    for item in items {
        push(&mut list, item?)?;
        if list.len().is_multiple_of(ITEMS_PER_CHECK) {
            py.check_signals()?;
        }
    }
    Ok(list)
}

/// Collects items, while this thread holds the GIL.
#[inline]
pub fn collect<T>(py: Python<'_>, items: impl Iterator<Item = T>) -> PyResult<Vec<T>> {
    try_collect(py, items.map(Ok))
}
