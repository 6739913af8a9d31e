//! The nearest objects of very many points, as two arrays.

use std::time::Instant;

use inverq_index::parallel::try_map_in_parallel;
use inverq_index::{Error as IndexError, Id, Key, SpatialOrder, memory};
use inverq_query::Ties;
use inverq_query::bulk::{self, Forward, Probes};
use rayon::prelude::*;

use crate::error::{InFile, Result};
use crate::query::rank;
use crate::ranking::append_ranked;
use crate::snapshot::Snapshot;
use crate::stats::{SharedStats, Stats};

/// A thread takes this many points at a time. It is a multiple of the eight that share a search.
pub(crate) const POINTS_PER_TASK: usize = 2048;

/// Points are put in order and searched for in rounds. A round has at least this many, whose results
/// still fit in the processor's cache, and at least one for each object, so that a group is compact.
pub(crate) const MIN_POINTS_PER_ROUND: usize = 1 << 18;

/// The result of [`Snapshot::nearest`]. Both arrays have `per_point` items for each point in turn,
/// sorted by distance and then id.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Nearest {
    /// The number of objects for each point. It is k, unless the index has fewer objects.
    pub per_point: usize,
    /// The objects' ids.
    pub ids: Vec<Id>,
    /// How far each object is from its point.
    pub distances: Vec<f64>,
    /// What the search cost.
    pub stats: Stats,
}

impl Snapshot {
    /// Finds the `k` nearest objects of many points, on the threads of the current `rayon` pool.
    /// `positions` holds one position after another.
    ///
    /// Each point gets exactly `k` objects, so of those that tie for rank k, the lowest ids
    /// are taken. Neighbouring points share their searches, which makes this several times faster
    /// than [`Snapshot::query_batch`].
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let nearest = snapshot.nearest(&[6.0, 0.25], 2)?;
    /// assert_eq!(nearest.ids, [7, 3, 0, 1].map(Id::from));
    /// assert_eq!(nearest.distances, [1.0, 3.0, 0.25, 0.75]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::query`] does.
    pub fn nearest(&self, positions: &[f64], k: u64) -> Result<Nearest> {
        let _span = tracing::debug_span!("nearest").entered();
        self.find_nearest(positions, k).in_file(&self.path)
    }

    fn find_nearest(&self, positions: &[f64], k: u64) -> inverq_index::Result<Nearest> {
        let start = Instant::now();
        let forward = Forward::Knn(rank(k, Ties::Include)?);
        let dimensions = self.space().metric().dimensions();
        let points = self.space().embed_all(positions)?;
        let per_point = k.min(self.len()) as usize;
        let total = per_point.checked_mul(points.len() / dimensions);
        let total = total.ok_or(IndexError::OUT_OF_MEMORY)?;
        let mut ids = memory::filled(total, Id::from(0))?;
        let mut distances = memory::filled(total, 0.0)?;

        let stats = SharedStats::default();
        let mut found = Vec::new();
        let round = MIN_POINTS_PER_ROUND.max(self.len() as usize);
        let mut done = 0;
        for points in points.chunks(round * dimensions).filter(|_| per_point > 0) {
            let order = SpatialOrder::of(self.space().metric(), points)?;
            self.search_in_order(forward, &order, per_point, &mut found, &stats)?;
            let rows = done..done + found.len();
            let output = (&mut ids[rows.clone()], &mut distances[rows]);
            self.restore_order(&order, &found, per_point, output, &stats)?;
            done += found.len();
        }
        Ok(Nearest { per_point, ids, distances, stats: stats.finish(start) })
    }

    /// Copies what was `found` for the points in `order` to the arrays of ids and of distances, which
    /// have the points as they were given.
    fn restore_order(
        &self,
        order: &SpatialOrder,
        found: &[(Key, f64)],
        per_point: usize,
        (ids, distances): (&mut [Id], &mut [f64]),
        stats: &SharedStats,
    ) -> inverq_index::Result<()> {
        let rows_per_task = POINTS_PER_TASK * per_point;
        let outputs =
            ids.par_chunks_mut(rows_per_task).zip(distances.par_chunks_mut(rows_per_task));
        let spatial_indices = order.inverse()?;
        let tasks = spatial_indices.par_chunks(POINTS_PER_TASK).zip(outputs);
        try_map_in_parallel(tasks, |(indices, (ids, distances))| {
            let catalogue = self.index.catalogue();
            let rows = indices.iter().flat_map(|index| &found[index * per_point..][..per_point]);
            for ((&(key, distance), id), slot) in rows.zip(ids).zip(distances) {
                *id = catalogue.id(key)?;
                *slot = distance;
            }
            stats.add_lookup_reads(catalogue.reads());
            Ok(())
        })?;
        Ok(())
    }

    /// Sets `found` to the first `per_point` keys and distances of each point's result, point after
    /// point in `order`.
    fn search_in_order(
        &self,
        forward: Forward,
        order: &SpatialOrder,
        per_point: usize,
        found: &mut Vec<(Key, f64)>,
        stats: &SharedStats,
    ) -> inverq_index::Result<()> {
        let space = self.space();
        let len = order.indices.len() * per_point;
        memory::reserve(found, len.saturating_sub(found.len()))?;
        found.resize(len, (Key::default(), 0.0));
        let inputs = order.points.par_chunks(POINTS_PER_TASK * space.metric().dimensions());
        let outputs = found.par_chunks_mut(POINTS_PER_TASK * per_point);
        try_map_in_parallel(inputs.zip(outputs), |(points, output)| {
            let tree = self.index.tree();
            let catalogue = self.index.catalogue();
            let mut ranked = Vec::new();
            let probes = Probes { points, are_objects: &[] };
            bulk::each_result(&tree, space.metric(), forward, probes, |equal_points, result| {
                ranked.clear();
                append_ranked(result, None, space, &catalogue, &mut ranked)?;
                let rows = equal_points.start * per_point..equal_points.end * per_point;
                for row in output[rows].chunks_mut(per_point) {
                    for (slot, object) in row.iter_mut().zip(&ranked) {
                        *slot = (object.key, object.distance);
                    }
                }
                Ok(())
            })?;
            stats.add_tree(&tree);
            stats.add_lookup_reads(catalogue.reads());
            Ok(())
        })?;
        Ok(())
    }
}
