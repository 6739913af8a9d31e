//! Forward range and kNN queries for many probes, which share their searches in groups of eight.
//!
//! [`GroupSearch`] shows the objects that are near any probe of a group. Which of them are in a
//! probe's result is only known when the search has ended, so they are noted, and sorted out then.

use inverq_geometry::{BLOCK, LANES, Lanes, Metric, NearEntries, SquaredDistance, ones};
use inverq_index::{Child, GroupSearch, Interrupt, Key, Node, Result, Tied, Tree, memory};

use crate::dataset::Dataset;
use crate::rank::{Rank, Ties};

/// The forward query that each probe asks.
#[derive(Clone, Copy, Debug)]
pub enum Forward {
    /// All objects within a distance.
    Range(SquaredDistance),
    /// The nearest objects.
    Knn(Rank),
}

/// An object in a probe's result.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour {
    /// Which object it is.
    pub key: Key,
    /// How far it is from the probe.
    pub distance: SquaredDistance,
}

/// Shows `found` the index and the result of each probe in turn. A result is in no order.
///
/// `points` has one probe after another. They should be in a
/// [`SpatialOrder`](inverq_index::SpatialOrder), which makes each eight of them neighbours.
pub fn each_result(
    tree: &Tree<'_>,
    metric: &Metric,
    forward: Forward,
    points: &[f64],
    mut found: impl FnMut(usize, &mut [Neighbour]) -> Result<()>,
) -> Result<()> {
    let objects = Dataset::objects(tree);
    let mut search = match forward {
        Forward::Range(_) => GroupSearch::within_limits(&objects, metric),
        Forward::Knn(rank) => {
            let tied = if rank.ties == Ties::Include { Tied::Seen } else { Tied::Skipped };
            GroupSearch::nearest(&objects, metric, rank.needed(), tied)?
        }
    };
    let dimensions = metric.dimensions();
    let mut seen = Seen::default();
    for (first, probes) in (0..).step_by(LANES).zip(points.chunks(LANES * dimensions)) {
        seen.clear();
        let see = |_: Child, leaf: &Node, near: &NearEntries| seen.add(leaf, near);
        let limits = match forward {
            Forward::Range(limit) => {
                search.find_within(probes, [limit.0; LANES], see)?;
                [limit.0; LANES]
            }
            Forward::Knn(rank) => {
                search.find_nearest(probes, see)?;
                search.distances_of_rank(rank.needed()).map(|last| rank.result_limit(last))
            }
        };
        for (lane, limit) in limits.into_iter().enumerate().take(probes.len() / dimensions) {
            found(first + lane, seen.within(lane, limit)?)?;
        }
    }
    Ok(())
}

/// The objects that the search of one group has shown, each with its distance from every probe.
#[derive(Default)]
struct Seen {
    keys: Vec<Key>,
    distances: Vec<Lanes>,
    /// Room for one probe's result.
    result: Vec<Neighbour>,
}

impl Seen {
    fn clear(&mut self) {
        self.keys.clear();
        self.distances.clear();
    }

    #[inline]
    fn add(&mut self, leaf: &Node, near: &NearEntries) -> Result<()> {
        let keys = leaf.keys();
        memory::reserve(&mut self.keys, near.distances().len())?;
        memory::reserve(&mut self.distances, near.distances().len())?;
        self.keys.extend(near.iter().map(|(i, _)| keys[i]));
        self.distances.extend_from_slice(near.distances());
        Ok(())
    }

    /// The objects that are within `limit` of the probe in one lane.
    #[inline]
    fn within(&mut self, lane: usize, limit: f64) -> Result<&mut [Neighbour]> {
        Interrupt::check_after(self.keys.len())?;
        self.result.clear();
        for (keys, distances) in self.keys.chunks(BLOCK).zip(self.distances.chunks(BLOCK)) {
            // A whole block is tested first, which spares a branch that could not be predicted.
            let is_within =
                distances.iter().rev().map(|distances| u64::from(distances[lane] <= limit));
            let bits = is_within.fold(0, |bits, bit| bits << 1 | bit);
            memory::reserve(&mut self.result, BLOCK)?;
            for i in ones(bits) {
                self.result.push(Neighbour {
                    key: keys[i],
                    distance: SquaredDistance(distances[i][lane]),
                });
            }
        }
        Ok(&mut self.result)
    }
}
