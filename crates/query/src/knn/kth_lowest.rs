//! The k-th lowest of a growing set of numbers.

use crate::ordered::{from_ordered_bits, ordered_bits};

/// Up to this k, the numbers stay sorted in registers.
const FEW: usize = 12;
/// A huge k may never be reached, so the first allocation is for at most this many numbers.
const MAX_RESERVED: usize = 1024;
/// Numbers arrive a leaf at a time, and most leaves have fewer objects than this.
const USUAL_BATCH: usize = 64;

pub(super) struct KthLowest {
    k: usize,
    /// For a small k: the lowest numbers in order, then infinities.
    few: [f64; FEW],
    /// For a larger k: the lowest numbers as [`ordered_bits`], in no order.
    many: Vec<u64>,
}

impl KthLowest {
    #[inline]
    pub(super) fn new(k: u64) -> KthLowest {
        let k = usize::try_from(k).unwrap_or(usize::MAX);
        let many = Vec::with_capacity(if k <= FEW { 0 } else { k.min(MAX_RESERVED) + USUAL_BATCH });
        KthLowest { k, few: [f64::INFINITY; FEW], many }
    }

    /// Adds finite numbers. Returns the k-th lowest, if there is one and it may have changed.
    #[inline]
    pub(super) fn add(&mut self, numbers: impl ExactSizeIterator<Item = f64>) -> Option<f64> {
        if numbers.len() == 0 {
            return None;
        }
        if self.k <= FEW {
            self.few = numbers.fold(self.few, insert);
            return Some(self.few[self.k - 1]).filter(|kth| kth.is_finite());
        }
        self.many.extend(numbers.map(ordered_bits));
        if self.many.len() < self.k {
            return None;
        }
        let (_, &mut kth, _) = self.many.select_nth_unstable(self.k - 1);
        self.many.truncate(self.k);
        Some(from_ordered_bits(kth))
    }
}

/// Inserts `x` and drops the highest number. Each slot takes its own number, `x` or the number before
/// it, so nothing branches.
#[inline(always)]
fn insert(sorted: [f64; FEW], x: f64) -> [f64; FEW] {
    std::array::from_fn(|i| {
        let arriving = if i > 0 && sorted[i - 1] > x { sorted[i - 1] } else { x };
        if arriving < sorted[i] { arriving } else { sorted[i] }
    })
}
