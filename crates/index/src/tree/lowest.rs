//! The k lowest distances so far, for each probe of a group.

use inverq_geometry::{Kernels, LANES, Lanes};
use inverq_storage::memory;

use crate::error::Result;

/// Up to this k, the distances are kept sorted. An insertion takes k steps, but serves all lanes
/// without a branch. This affects only speed.
const MAX_SORTED: usize = 128;

pub(super) enum Lowest {
    /// The k lowest in each lane, rising, and filled up with infinity.
    Sorted(Vec<Lanes>),
    /// For each lane, a list in no order that includes its k lowest.
    Unsorted { k: usize, lanes: [Vec<f64>; LANES] },
}

impl Lowest {
    /// Starts for a search among at most `objects` objects.
    pub(super) fn new(k: u64, objects: u64) -> Result<Lowest> {
        // No more distances than objects can arrive, so a larger k would never be reached either.
        let k = k.min(objects + 1) as usize;
        if k <= MAX_SORTED {
            return Ok(Lowest::Sorted(vec![[f64::INFINITY; LANES]; k]));
        }
        // A list is cut back at one and a half times k, and its capacity may be twice that.
        memory::announce(3 * k * size_of::<Lanes>())?;
        Ok(Lowest::Unsorted { k, lanes: Default::default() })
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        match self {
            Lowest::Sorted(lowest) => lowest.fill([f64::INFINITY; LANES]),
            Lowest::Unsorted { lanes, .. } => {
                for lane in lanes {
                    lane.clear();
                }
            }
        }
    }

    /// Adds the distances that are within their lane's limit, and perhaps others. Returns upper
    /// bounds on each lane's k-th lowest, unless nothing was added.
    #[inline]
    pub(super) fn add(
        &mut self,
        kernels: Kernels<'_>,
        distances: &[Lanes],
        limits: &Lanes,
    ) -> Option<Lanes> {
        if distances.is_empty() {
            return None;
        }
        match self {
            Lowest::Sorted(lowest) => {
                kernels.keep_lowest(lowest, distances);
                lowest.last().copied()
            }
            Lowest::Unsorted { k, lanes } => Some(std::array::from_fn(|lane| {
                let new = distances.iter().map(|distances| distances[lane]);
                add_to_list(&mut lanes[lane], *k, new.filter(|&distance| distance <= limits[lane]))
            })),
        }
    }

    /// Each lane's `rank`-th lowest distance, or infinity if it has fewer. `rank` is from 1 to k.
    pub(super) fn of_rank(&mut self, rank: u64) -> Lanes {
        let index = usize::try_from(rank - 1).unwrap_or(usize::MAX);
        match self {
            Lowest::Sorted(lowest) => lowest.get(index).copied().unwrap_or([f64::INFINITY; LANES]),
            Lowest::Unsorted { lanes, .. } => lanes
                .each_mut()
                .map(|list| if index < list.len() { select(list, index) } else { f64::INFINITY }),
        }
    }
}

/// Adds numbers to a list. Returns its k-th lowest if the list was cut back to that, or else infinity.
///
/// Cutting takes time in proportion to k, so it waits until that many numbers share the cost.
fn add_to_list(list: &mut Vec<f64>, k: usize, numbers: impl Iterator<Item = f64>) -> f64 {
    let had_fewer = list.len() < k;
    list.extend(numbers);
    let cut_at = if had_fewer { k } else { k + k / 2 };
    if list.len() < cut_at {
        return f64::INFINITY;
    }
    let kth = select(list, k - 1);
    list.truncate(k);
    kth
}

/// Moves the number of rank `index` to that index, with the lower ones before it, and returns it.
fn select(numbers: &mut [f64], index: usize) -> f64 {
    // The bits of numbers that are not negative sort as the numbers do.
    *numbers.select_nth_unstable_by_key(index, |number| number.to_bits()).1
}
