//! Sorting that the host can interrupt.
//!
//! A long slice is split at its median until the pieces sort in a fraction of a second. Between
//! those steps, the sort asks whether it should stop.

use std::cmp::Ordering;

use inverq_storage::Interrupt;
use rayon::slice::ParallelSliceMut;

use crate::error::Result;
use crate::parallel::on_threads;

/// The most items that are sorted without a check for an interrupt. So many take well under a
/// second.
const MAX_PIECE: usize = 1 << 19;

/// Sorts as `sort_unstable_by` does.
#[inline]
pub fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering + Copy) -> Result<()> {
    if items.len() <= MAX_PIECE {
        items.sort_unstable_by(compare);
        return Ok(());
    }
    Interrupt::check()?;
    if items.is_sorted_by(|a, b| compare(a, b).is_le()) {
        return Ok(());
    }
    let (lower, _, upper) = items.select_nth_unstable_by(items.len() / 2, compare);
    sort_by(lower, compare)?;
    sort_by(upper, compare)
}

/// Sorts as [`sort_by`] does, on the threads of the current `rayon` pool.
pub fn par_sort_by<T: Send>(
    items: &mut [T],
    compare: impl Fn(&T, &T) -> Ordering + Copy + Send + Sync,
) -> Result<()> {
    on_threads(|| {
        Interrupt::check()?;
        if items.len() <= MAX_PIECE {
            items.par_sort_unstable_by(compare);
            return Ok(());
        }
        let (lower, _, upper) = items.select_nth_unstable_by(items.len() / 2, compare);
        let interrupt = Interrupt::current();
        let (lower, upper) = rayon::join(
            || interrupt.during(|| par_sort_by(lower, compare)),
            || interrupt.during(|| par_sort_by(upper, compare)),
        );
        lower.and(upper)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_slices_are_sorted_unless_the_host_says_stop() {
        let shuffled: Vec<usize> = (0..3 * MAX_PIECE).map(|i| i * 7919 % 100_003).collect();
        let mut expected = shuffled.clone();
        expected.sort_unstable();
        for sort in [sort_by, par_sort_by] {
            let compare: fn(&usize, &usize) -> Ordering = usize::cmp;
            let mut items = shuffled.clone();
            assert!(Interrupt::new(|| true).during(|| sort(&mut items, compare)).is_err());
            sort(&mut items, compare).unwrap();
            assert!(items == expected);
        }
    }
}
