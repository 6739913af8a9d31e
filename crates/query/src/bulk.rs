//! Forward range and kNN queries for many probes, which share their searches in groups of eight.
//!
//! [`GroupSearch`] shows the objects that are near any probe of a group. Which of them are in a
//! probe's result is only known when the search has ended, so they are noted, and sorted out then.

use std::ops::Range;

use inverq_geometry::{BLOCK, LANES, Lanes, Metric, NearEntries, SquaredDistance, ones};
use inverq_index::{GroupSearch, Interrupt, Key, Node, Result, Tied, Tree, memory};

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

/// Some probes, which should be in a [`SpatialOrder`](inverq_index::SpatialOrder), so that each eight
/// of them are neighbours.
#[derive(Clone, Copy)]
pub struct Probes<'a> {
    /// One point after another.
    pub points: &'a [f64],
    /// For each probe, whether it is one of the objects. The list may be empty if none is.
    pub are_objects: &'a [bool],
}

impl Probes<'_> {
    /// How often a probe finds itself. It is no rival in its own result, so its search is for that
    /// many objects more.
    #[inline]
    fn self_count(self, probe: usize) -> u64 {
        self.are_objects.get(probe).is_some_and(|&is_object| is_object).into()
    }

    fn max_self_count(self) -> u64 {
        self.are_objects.contains(&true).into()
    }

    /// Shows `visit` up to eight points at a time, each with the run of equal probes that lie on it.
    /// Those share a search, which may find very many ties.
    #[inline]
    fn each_group(
        self,
        dimensions: usize,
        mut visit: impl FnMut(&[f64], &[Range<usize>]) -> Result<()>,
    ) -> Result<()> {
        let mut points = Vec::with_capacity(LANES * dimensions);
        let mut runs: Vec<Range<usize>> = Vec::with_capacity(LANES);
        for (i, point) in self.points.chunks_exact(dimensions).enumerate() {
            if let Some(run) = runs.last_mut()
                && points.ends_with(point)
                && self.self_count(run.start) == self.self_count(i)
            {
                run.end += 1;
                continue;
            }
            if runs.len() == LANES {
                visit(&points, &runs)?;
                points.clear();
                runs.clear();
            }
            points.extend_from_slice(point);
            runs.push(i..i + 1);
        }
        if runs.is_empty() { Ok(()) } else { visit(&points, &runs) }
    }
}

/// Shows `found` the indices of some equal probes and their result, for all probes in turn.
///
/// A result is in no order. Unless it is empty, it includes the probe itself if that is an object.
pub fn each_result(
    tree: &Tree<'_>,
    metric: &Metric,
    forward: Forward,
    probes: Probes<'_>,
    mut found: impl FnMut(Range<usize>, &mut [Neighbour]) -> Result<()>,
) -> Result<()> {
    let objects = Dataset::objects(tree);
    let mut search = match forward {
        Forward::Range(_) => GroupSearch::within_limits(&objects, metric),
        Forward::Knn(rank) => {
            let tied = if rank.ties == Ties::Include { Tied::Seen } else { Tied::Skipped };
            GroupSearch::nearest(&objects, metric, rank.needed() + probes.max_self_count(), tied)?
        }
    };
    let mut seen = Seen::default();
    probes.each_group(metric.dimensions(), |points, runs| {
        seen.clear();
        let see = |leaf: &Node, near: &NearEntries| seen.add(leaf, near);
        let limits = match forward {
            Forward::Range(limit) => {
                search.find_within(points, [limit.0; LANES], see)?;
                [limit.0; LANES]
            }
            Forward::Knn(rank) => {
                search.find_nearest(points, see)?;
                to_others(&mut search, probes, runs, rank.needed())
                    .map(|last| rank.result_limit(last))
            }
        };
        for (lane, run) in runs.iter().enumerate() {
            found(run.clone(), seen.within(lane, limits[lane])?)?;
        }
        Ok(())
    })
}

/// Each probe's squared distance to its `rank`-th nearest object other than itself, or infinity if
/// there are fewer.
pub(crate) fn distances_of_rank(
    tree: &Tree<'_>,
    metric: &Metric,
    rank: u64,
    probes: Probes<'_>,
) -> Result<Vec<f64>> {
    let objects = Dataset::objects(tree);
    let mut search =
        GroupSearch::nearest(&objects, metric, rank + probes.max_self_count(), Tied::Skipped)?;
    let mut distances = Vec::with_capacity(probes.points.len() / metric.dimensions());
    probes.each_group(metric.dimensions(), |points, runs| {
        search.find_nearest(points, |_: &_, _: &_| Ok(()))?;
        for (run, distance) in runs.iter().zip(to_others(&mut search, probes, runs, rank)) {
            distances.resize(run.end, distance);
        }
        Ok(())
    })?;
    Ok(distances)
}

/// The greatest squared distance in the kNN result of each probe.
pub fn result_limits(
    tree: &Tree<'_>,
    metric: &Metric,
    rank: Rank,
    probes: Probes<'_>,
) -> Result<Vec<f64>> {
    let last = distances_of_rank(tree, metric, rank.needed(), probes)?;
    Ok(last.into_iter().map(|distance| rank.result_limit(distance)).collect())
}

/// After a search for some runs of probes, the squared distance from each to its `rank`-th nearest
/// object other than itself.
#[inline]
fn to_others(
    search: &mut GroupSearch<'_, Dataset<'_>>,
    probes: Probes<'_>,
    runs: &[Range<usize>],
    rank: u64,
) -> Lanes {
    let mut distances = search.distances_of_rank(rank);
    let mut with_self = None;
    for (lane, _) in runs.iter().enumerate().filter(|(_, run)| probes.self_count(run.start) > 0) {
        distances[lane] = with_self.get_or_insert_with(|| search.distances_of_rank(rank + 1))[lane];
    }
    distances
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
