//! Running out of memory as an error, where Rust would abort the process.
//!
//! Only a vector's growth can fail gracefully, and most allocations are small ones that cannot.
//! So work whose memory grows with its result announces what it is about to take. After each
//! megabyte, a trial allocation shows whether the allocator could still give `HEADROOM` more.
//! If it could not, the work stops while the small allocations that unwind it still succeed.

use std::cell::Cell;

use crate::error::{Error, Result};

/// How much a trial asks for beyond what was announced. It is several times [`BYTES_PER_TRIAL`],
/// since other threads allocate too, and sizes are estimates.
const HEADROOM: usize = 8 << 20;
/// A trial is made after this many announced bytes, which take far longer to fill than it does.
const BYTES_PER_TRIAL: usize = 1 << 20;

thread_local! {
    static SINCE_TRIAL: Cell<usize> = const { Cell::new(0) };
}

/// Announces that about `bytes` will be allocated and kept, and fails if memory is too short.
#[inline]
pub fn announce(bytes: usize) -> Result<()> {
    let total = SINCE_TRIAL.get().saturating_add(bytes);
    if total >= BYTES_PER_TRIAL {
        // The count is kept after a failure, so that the next call tries again.
        try_allocation(bytes.saturating_add(HEADROOM))?;
    }
    SINCE_TRIAL.set(if total < BYTES_PER_TRIAL { total } else { 0 });
    Ok(())
}

/// Allocates `bytes` and frees them. They are never touched, so this costs no more than a system
/// call.
#[cold]
fn try_allocation(bytes: usize) -> Result<()> {
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(bytes);
    // Without this, the compiler removes the allocation and assumes that it succeeded.
    std::hint::black_box(&trial);
    outcome.map_err(|_| Error::OutOfMemory)
}

/// Makes a vector of `len` copies of an item, as `vec!` does.
pub fn filled<T: Clone>(len: usize, item: T) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, len)?;
    items.resize(len, item);
    Ok(items)
}

/// Makes room for `more` items, as `Vec::reserve` does.
#[inline]
pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    reserve_within(items, more, usize::MAX)
}

/// Makes room for `more` items. The capacity doubles, but not beyond `limit` items unless it must.
#[inline]
pub fn reserve_within<T>(items: &mut Vec<T>, more: usize, limit: usize) -> Result<()> {
    if items.capacity() - items.len() >= more { Ok(()) } else { grow(items, more, limit) }
}

fn grow<T>(items: &mut Vec<T>, more: usize, limit: usize) -> Result<()> {
    let needed = items.len().saturating_add(more);
    let capacity = items.capacity().saturating_mul(2).min(limit).max(needed);
    announce((capacity - items.capacity()).saturating_mul(size_of::<T>()))?;
    items.try_reserve_exact(capacity - items.len()).map_err(|_| Error::OutOfMemory)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growth_stops_at_the_limit_and_an_impossible_one_is_an_error() {
        let mut items = vec![0u64; 100];
        reserve_within(&mut items, 1, 150).unwrap();
        assert_eq!(items.capacity(), 150);
        assert!(matches!(reserve(&mut items, 1 << 58), Err(Error::OutOfMemory)));
        assert!(matches!(announce(usize::MAX), Err(Error::OutOfMemory)));
        assert_eq!(items.len(), 100);
    }
}
