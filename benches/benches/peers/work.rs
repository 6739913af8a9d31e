//! The queries. Their sizes follow the data's density, so that answers are alike on all sets.

use inverq::Snapshot;
use inverq_experiments::{QuerySets, Random, seeded};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde::Serialize;

use crate::common::Result;
use crate::in_memory::Kiddo;
use crate::peer::{Peer, SLACK};

/// The most queries in a workload. A pass stops sooner if it runs out of time.
const QUERIES: usize = 2000;
/// The number of objects that are sampled for a median distance. It is odd, so that one is the median.
const DISTANCE_SAMPLES: usize = 1001;

/// Each k of the inverse kNN queries.
pub const RANKS: [usize; 2] = [10, 100];

#[derive(Clone, Copy, Serialize)]
#[serde(tag = "kind")]
pub enum QueryKind {
    InverseRange {
        eps: f64,
    },
    /// `kth_distance` is the largest distance of any object to its k-th neighbour.
    InverseKnn {
        k: usize,
        kth_distance: f64,
    },
    InverseSkyline,
    Range {
        eps: f64,
    },
    /// `kth_distance` is the usual distance to the k-th neighbour.
    Knn {
        k: usize,
        kth_distance: f64,
    },
}

impl QueryKind {
    pub fn is_inverse_knn(self) -> bool {
        matches!(self, QueryKind::InverseKnn { .. })
    }

    pub fn is_inverse_skyline(self) -> bool {
        matches!(self, QueryKind::InverseSkyline)
    }
}

#[derive(Serialize)]
pub struct Workload {
    pub name: &'static str,
    #[serde(flatten)]
    pub kind: QueryKind,
    /// The ids of the members, or of the object at whose position a forward query is asked.
    pub queries: Vec<Vec<u32>>,
}

struct QueryGenerator<'a, const D: usize> {
    index: &'a Snapshot,
    points: &'a [[f64; D]],
    tree: &'a Kiddo<'a, D>,
    random: Random,
}

pub fn all<const D: usize>(
    index: &Snapshot,
    points: &[[f64; D]],
    tree: &Kiddo<'_, D>,
) -> Result<Vec<Workload>> {
    let mut draw = QueryGenerator { index, points, tree, random: seeded(1) };
    // At the paper's defaults, a range holds 90 objects.
    let eps = draw.usual_distance(90);
    let narrow = draw.usual_distance(10);
    let range = QueryKind::InverseRange { eps };
    let [knn10, knn100] =
        RANKS.map(|k| QueryKind::InverseKnn { k, kth_distance: draw.largest_distance(k) });
    let work = |name, kind, queries| Workload { name, kind, queries };
    Ok(vec![
        work("inverse range, 10 in a cube", range, draw.in_cubes(10)?),
        work("inverse range, 10 near", range, draw.near(10, 60)),
        work("inverse range, 1", range, draw.single()),
        work("inverse kNN 100, 10 in a cube", knn100, draw.in_cubes(10)?),
        work("inverse kNN 10, 3 near", knn10, draw.near(3, 10)),
        work("inverse kNN 10, 1", knn10, draw.single()),
        work("inverse skyline, 4 in a cube", QueryKind::InverseSkyline, draw.in_cubes(4)?),
        work("inverse skyline, 2 near", QueryKind::InverseSkyline, draw.near(2, 2)),
        work("inverse skyline, 1", QueryKind::InverseSkyline, draw.single()),
        work("forward range of 10", QueryKind::Range { eps: narrow }, draw.single()),
        work("forward range of 90", QueryKind::Range { eps }, draw.single()),
        work("forward kNN 10", QueryKind::Knn { k: 10, kth_distance: narrow }, draw.single()),
        work("forward kNN 100", QueryKind::Knn { k: 100, kth_distance: eps }, draw.single()),
    ])
}

impl<const D: usize> QueryGenerator<'_, D> {
    fn object(&mut self) -> usize {
        self.random.random_range(0..self.points.len())
    }

    fn single(&mut self) -> Vec<Vec<u32>> {
        (0..QUERIES).map(|_| vec![self.object() as u32]).collect()
    }

    /// Draws sets as the paper does, from a cube that would hold 40 objects, were they uniform.
    fn in_cubes(&mut self, members: usize) -> Result<Vec<Vec<u32>>> {
        let mut sets = QuerySets::new(self.index, members, 40.0 / self.points.len() as f64, 1)?;
        let number = |id: &inverq::Id| id.as_integer().unwrap_or_default() as u32;
        (0..QUERIES).map(|_| Ok(sets.draw()?.iter().map(number).collect())).collect()
    }

    /// Draws sets that have answers, since each holds some of the nearest neighbours of one object.
    fn near(&mut self, members: usize, among: usize) -> Vec<Vec<u32>> {
        let draw = |_| {
            let nearest = self.tree.nearest(&self.points[self.object()], among + 1, 0.0);
            nearest[1..].sample(&mut self.random, members).map(|found| found.1).collect()
        };
        (0..QUERIES).map(draw).collect()
    }

    fn usual_distance(&mut self, k: usize) -> f64 {
        let of_one = |_| self.tree.kth_distance(&self.points[self.object()], k).sqrt();
        let mut distances: Vec<f64> = (0..DISTANCE_SAMPLES).map(of_one).collect();
        // The median is moved a little, so that no object lies exactly on a sphere.
        *distances.select_nth_unstable_by(DISTANCE_SAMPLES / 2, f64::total_cmp).1 * 1.0001
    }

    /// Returns the largest distance of any object to its k-th neighbour.
    ///
    /// That distance changes no faster than the position, so the objects around one with a short
    /// distance need no search of their own.
    fn largest_distance(&mut self, k: usize) -> f64 {
        let mut largest = 0.0;
        let mut is_settled = vec![false; self.points.len()];
        for (id, point) in self.points.iter().enumerate() {
            if !is_settled[id] {
                let own = self.tree.kth_distance(point, k).sqrt();
                largest = own.max(largest);
                // Wider balls would overlap more than they save.
                let margin = (largest - own).min(2.0 * own);
                self.tree.around(point, margin * margin, |other| is_settled[other as usize] = true);
            }
        }
        largest * SLACK
    }
}
