//! Forward range and kNN queries for many probes, which share their searches in groups of eight.
//!
//! [`GroupSearch`] shows the objects that are near any probe of a group. Which of them are in a
//! probe's result is only known when the search has ended, so they are noted, and sorted out then.

use inverq_geometry::{LANES, Lanes, Metric, NearEntries, SquaredDistance, ones};
use inverq_index::{Child, GroupSearch, Key, Node, Result, Tied, Tree, memory};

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

/// Shows `found` the index and the result of each probe that `order` lists. A result is in no order.
///
/// `points` has one probe after another. `order` should come from
/// [`spatial_order`](inverq_index::spatial_order), which makes each eight of them neighbours.
pub fn each_result(
    tree: &Tree<'_>,
    metric: &Metric,
    forward: Forward,
    points: &[f64],
    order: &[usize],
    mut found: impl FnMut(usize, &mut Vec<Neighbour>) -> Result<()>,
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
    let mut results: [Vec<Neighbour>; LANES] = Default::default();
    for group in order.chunks(LANES) {
        let probes = group.iter().map(|&i| &points[i * dimensions..][..dimensions]);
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
        seen.sort_out(&limits, &mut results[..group.len()])?;
        for (&probe, result) in group.iter().zip(&mut results) {
            found(probe, result)?;
            result.clear();
        }
    }
    Ok(())
}

/// The objects that the search of one group has shown, each with its distance from every probe.
#[derive(Default)]
struct Seen {
    keys: Vec<Key>,
    distances: Vec<Lanes>,
}

impl Seen {
    #[inline]
    fn add(&mut self, leaf: &Node, near: &NearEntries) -> Result<()> {
        let keys = leaf.keys();
        memory::reserve(&mut self.keys, near.distances().len())?;
        memory::reserve(&mut self.distances, near.distances().len())?;
        self.keys.extend(near.iter().map(|(i, _)| keys[i]));
        self.distances.extend_from_slice(near.distances());
        Ok(())
    }

    /// Moves each object to the results of the probes whose limit it is within.
    fn sort_out(&mut self, limits: &Lanes, results: &mut [Vec<Neighbour>]) -> Result<()> {
        let used_lanes = (1 << results.len()) - 1;
        for (key, distances) in self.keys.drain(..).zip(self.distances.drain(..)) {
            let within = (0..LANES).map(|lane| u64::from(distances[lane] <= limits[lane]) << lane);
            for lane in ones(within.sum::<u64>() & used_lanes) {
                memory::reserve(&mut results[lane], 1)?;
                results[lane].push(Neighbour { key, distance: SquaredDistance(distances[lane]) });
            }
        }
        Ok(())
    }
}
