//! The dynamic skyline of a point, by branch and bound.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use inverq_geometry::{Gap, Metric, PointList, point_of};
use inverq_index::{Child, Key, Result, Tree};
use smallvec::SmallVec;

use crate::hits::Hits;

/// Taken by the sum of the gaps, and by the gaps themselves where rounding makes sums equal. So an
/// object comes after all that dominate it, and after the entries that hold those.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    sum: u64,
    gaps: SmallVec<[u64; 6]>,
    what: What,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum What {
    Entry(Child),
    Object(Key, SmallVec<[u64; 6]>),
}

/// The objects that no other dominates, seen from `probe`.
pub fn forward(tree: &Tree<'_>, metric: &Metric, probe: &[f64]) -> Result<Hits> {
    without(tree, metric, probe, None)
}

/// The same as if one object were not there.
pub(super) fn without(
    tree: &Tree<'_>,
    metric: &Metric,
    probe: &[f64],
    absent: Option<Key>,
) -> Result<Hits> {
    let (mut hits, mut skyline) = (Hits::default(), PointList::with_capacity(probe.len(), 64));
    let is_dominated = |skyline: &PointList, gaps: &[f64]| {
        metric.dominating(skyline.view(), Gap::Least, probe, gaps).next().is_some()
    };
    let bits = |xs: &[f64]| xs.iter().map(|x| x.to_bits()).collect();
    let numbers = |bits: &[u64]| point_of(bits.iter().copied().map(f64::from_bits));
    let root = tree.root().map(|root| Queued {
        sum: 0,
        gaps: bits(&vec![0.0; probe.len()]),
        what: What::Entry(root),
    });
    let mut queue: BinaryHeap<_> = root.map(Reverse).into_iter().collect();
    let mut last_accepted = SmallVec::new();
    while let Some(Reverse(Queued { gaps, what, .. })) = queue.pop() {
        // Objects with equal gaps share their fate, and one of them is enough to prune with.
        let is_twin = gaps == last_accepted;
        if !is_twin && is_dominated(&skyline, &numbers(&gaps)) {
            continue;
        }
        match what {
            What::Object(key, point) => {
                hits.push(key, 0.0, numbers(&point));
                if !is_twin {
                    skyline.push(numbers(&point));
                    last_accepted = gaps;
                }
            }
            What::Entry(child) => {
                let node = tree.node(child)?;
                let boxes = node.boxes();
                for i in
                    (0..node.len()).filter(|&i| !node.is_leaf() || Some(node.keys()[i]) != absent)
                {
                    let gap = |axis: usize| {
                        (boxes.lows(axis)[i] - probe[axis])
                            .max(probe[axis] - boxes.highs(axis)[i])
                            .max(0.0)
                            .abs()
                    };
                    let gaps = point_of((0..probe.len()).map(gap));
                    if !is_dominated(&skyline, &gaps) {
                        let what = match node.is_leaf() {
                            true => What::Object(node.keys()[i], bits(&node.boxes().point(i))),
                            false => What::Entry(node.child(i)),
                        };
                        let sum = gaps.iter().sum::<f64>().to_bits();
                        queue.push(Reverse(Queued { sum, gaps: bits(&gaps), what }));
                    }
                }
            }
        }
    }
    Ok(hits)
}
