//! The nearest objects of very many points, as two arrays.

use std::time::Instant;

use inverq_index::parallel::try_each_in_parallel;
use inverq_index::{Catalogue, Error as IndexError, Id, Key, Space, memory, spatial_order};
use inverq_query::Ties;
use inverq_query::bulk::{self, Forward, Neighbour};
use rayon::prelude::*;

use crate::error::{InFile, Result};
use crate::query::rank;
use crate::snapshot::Snapshot;
use crate::stats::{SharedStats, Stats};

/// A thread takes this many points at a time. It is a multiple of the eight that share a search.
const POINTS_PER_TASK: usize = 2048;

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
    /// Each point gets exactly `k` objects, so of those that tie for the last place, the lowest ids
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
        let points = self.space().embed_all(positions)?;
        let order = spatial_order(self.space().metric(), &points)?;
        let per_point = k.min(self.len()) as usize;
        let total = order.len().checked_mul(per_point).ok_or(IndexError::OUT_OF_MEMORY)?;
        let mut ids = memory::filled(total, Id::from(0))?;
        let mut distances = memory::filled(total, 0.0)?;
        let stats = SharedStats::default();
        if total > 0 {
            let found = self.search_in_order(forward, &points, &order, per_point, &stats)?;
            let mut place_in_order = memory::filled(order.len(), 0)?;
            for (place, &point) in order.iter().enumerate() {
                place_in_order[point] = place;
            }
            let rows_per_task = POINTS_PER_TASK * per_point;
            let outputs = ids.par_chunks_mut(rows_per_task).zip(distances.par_chunks_mut(rows_per_task));
            let tasks = place_in_order.par_chunks(POINTS_PER_TASK).zip(outputs);
            try_each_in_parallel(tasks, |(places, (ids, distances))| {
                let catalogue = self.index.catalogue();
                let rows = places.iter().flat_map(|place| &found[place * per_point..][..per_point]);
                for ((&(key, distance), id), slot) in rows.zip(ids).zip(distances) {
                    *id = catalogue.id(key)?;
                    *slot = distance;
                }
                stats.add_catalogue(&catalogue);
                Ok(())
            })?;
        }
        Ok(Nearest { per_point, ids, distances, stats: stats.finish(start) })
    }

    /// Returns the first `per_point` keys and distances of each point's result, point after point in
    /// `order`.
    fn search_in_order(
        &self,
        forward: Forward,
        points: &[f64],
        order: &[usize],
        per_point: usize,
        stats: &SharedStats,
    ) -> inverq_index::Result<Vec<(Key, f64)>> {
        let space = self.space();
        let mut found = memory::filled(order.len() * per_point, (Key::default(), 0.0))?;
        let outputs = found.par_chunks_mut(POINTS_PER_TASK * per_point);
        try_each_in_parallel(order.par_chunks(POINTS_PER_TASK).zip(outputs), |(order, output)| {
            let tree = self.index.tree();
            let catalogue = self.index.catalogue();
            let mut rows = output.chunks_exact_mut(per_point);
            let mut sorted = Vec::new();
            bulk::each_result(&tree, space.metric(), forward, points, order, |_, result| {
                sort_neighbours(result, space, &catalogue, &mut sorted)?;
                for (slot, &neighbour) in rows.next().into_iter().flatten().zip(&sorted) {
                    *slot = neighbour;
                }
                Ok(())
            })?;
            stats.add_tree(&tree);
            stats.add_catalogue(&catalogue);
            Ok(())
        })?;
        Ok(found)
    }
}

/// Sets `sorted` to the keys and the user's distances of a result, by distance and then id.
#[inline]
pub(crate) fn sort_neighbours(
    result: &[Neighbour],
    space: &Space,
    catalogue: &Catalogue<'_>,
    sorted: &mut Vec<(Key, f64)>,
) -> inverq_index::Result<()> {
    sorted.clear();
    memory::reserve(sorted, result.len())?;
    sorted.extend(result.iter().map(|neighbour| (neighbour.key, space.distance(neighbour.distance))));
    // The bits of distances sort as they do, and so do the keys of integer ids.
    sorted.sort_unstable_by_key(|&(key, distance)| (distance.to_bits(), key));
    if sorted.iter().all(|(key, _)| key.as_integer().is_some()) {
        return Ok(());
    }
    for tied in sorted.chunk_by_mut(|a, b| a.1 == b.1).filter(|tied| tied.len() > 1) {
        let with_id = |&(key, _): &(Key, f64)| Ok((catalogue.id(key)?, key));
        let mut by_id = tied.iter().map(with_id).collect::<inverq_index::Result<Vec<_>>>()?;
        by_id.sort_unstable();
        for (slot, (_, key)) in tied.iter_mut().zip(by_id) {
            slot.0 = key;
        }
    }
    Ok(())
}
