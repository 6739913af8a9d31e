//! A first, cheap sort of the hits of a search.

use inverq_index::sort::sort_by;
use inverq_query::ordered::ordered_bits;
use smallvec::SmallVec;

/// The hits by the leading bits of their distances or scores, or else by key. Sorting integers is so much
/// faster than sorting rows that it pays to do both: the rows are then seldom out of order.
pub(super) struct NearlySorted {
    /// Each item has the leading bits of the sort key, and then the hit's index. Small answers stay
    /// on the stack.
    items: SmallVec<[u64; 15]>,
    /// The bits that hold the index.
    mask: u64,
}

impl NearlySorted {
    #[inline]
    pub(super) fn new(
        hits: &[inverq_query::Hit],
        by_distance: bool,
    ) -> inverq_index::Result<NearlySorted> {
        let capacity = hits.len().next_power_of_two() as u64;
        let mask = capacity - 1;
        let mut items = SmallVec::from_elem(0, hits.len());
        for ((item, hit), index) in items.iter_mut().zip(hits).zip(0..) {
            let leading = if by_distance {
                ordered_bits(hit.distance.0) & !mask
            } else {
                hit.key.as_integer().unwrap_or(0).wrapping_mul(capacity)
            };
            *item = leading | index;
        }
        sort_by(&mut items, u64::cmp)?;
        Ok(NearlySorted { items, mask })
    }

    #[inline]
    pub(super) fn indices(&self) -> impl Iterator<Item = usize> {
        self.items.iter().map(|item| (item & self.mask) as usize)
    }
}
