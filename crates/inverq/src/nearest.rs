//! The nearest objects of very many points, as two arrays.

use std::time::Instant;

use inverq_index::parallel::try_each_in_parallel;
use inverq_index::sort::sort_by;
use inverq_index::{Catalogue, Error as IndexError, Id, Key, Space, SpatialOrder, memory};
use inverq_query::Ties;
use inverq_query::bulk::{self, Forward, Neighbour};
use rayon::prelude::*;

use crate::error::{InFile, Result};
use crate::query::rank;
use crate::snapshot::Snapshot;
use crate::stats::{SharedStats, Stats};

/// A thread takes this many points at a time. It is a multiple of the eight that share a search.
const POINTS_PER_TASK: usize = 2048;

/// Points are put in order and searched for in rounds. A round has at least this many, whose results
/// still fit in the processor's cache, and at least one for each object, so that a group is compact.
const MIN_POINTS_PER_ROUND: usize = 1 << 18;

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
            let rows_per_task = POINTS_PER_TASK * per_point;
            let id_chunks = ids[done..].par_chunks_mut(rows_per_task);
            let outputs = id_chunks.zip(distances[done..].par_chunks_mut(rows_per_task));
            let places = order.inverse()?;
            try_each_in_parallel(
                places.par_chunks(POINTS_PER_TASK).zip(outputs),
                |(places, (ids, distances))| {
                    let catalogue = self.index.catalogue();
                    let rows =
                        places.iter().flat_map(|place| &found[place * per_point..][..per_point]);
                    for ((&(key, distance), id), slot) in rows.zip(ids).zip(distances) {
                        *id = catalogue.id(key)?;
                        *slot = distance;
                    }
                    stats.add_catalogue(&catalogue);
                    Ok(())
                },
            )?;
            done += found.len();
        }
        Ok(Nearest { per_point, ids, distances, stats: stats.finish(start) })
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
        try_each_in_parallel(inputs.zip(outputs), |(points, output)| {
            let tree = self.index.tree();
            let catalogue = self.index.catalogue();
            bulk::each_result(&tree, space.metric(), forward, points, |i, result| {
                let sorted = sort_neighbours(result, space, &catalogue)?;
                for (slot, neighbour) in output[i * per_point..][..per_point].iter_mut().zip(sorted)
                {
                    *slot = neighbour;
                }
                Ok(())
            })?;
            stats.add_tree(&tree);
            stats.add_catalogue(&catalogue);
            Ok(())
        })
    }
}

/// Sorts a result by the user's distance and then id, and returns each key with that distance.
#[inline]
pub(crate) fn sort_neighbours(
    result: &mut [Neighbour],
    space: &Space,
    catalogue: &Catalogue<'_>,
) -> inverq_index::Result<impl ExactSizeIterator<Item = (Key, f64)>> {
    // From here on, the field holds the user's distance. Different squares may share one.
    for neighbour in result.iter_mut() {
        neighbour.distance.0 = space.distance(neighbour.distance);
    }
    // The bits of distances sort as they do.
    result.sort_unstable_by_key(|neighbour| neighbour.distance.0.to_bits());
    for tied in result.chunk_by_mut(|a, b| a.distance == b.distance).filter(|tied| tied.len() > 1) {
        sort_by_id(tied, catalogue)?;
    }
    Ok(result.iter().map(|neighbour| (neighbour.key, neighbour.distance.0)))
}

fn sort_by_id(tied: &mut [Neighbour], catalogue: &Catalogue<'_>) -> inverq_index::Result<()> {
    // Keys sort as integer ids do, and before those of text ids.
    sort_by(tied, |a, b| a.key.cmp(&b.key))?;
    let first_text = tied.partition_point(|neighbour| neighbour.key.as_integer().is_some());
    let texts = &mut tied[first_text..];
    if texts.len() > 1 {
        let with_id = |neighbour: &Neighbour| Ok((catalogue.id(neighbour.key)?, neighbour.key));
        let mut by_id = texts.iter().map(with_id).collect::<inverq_index::Result<Vec<_>>>()?;
        sort_by(&mut by_id, |a, b| a.0.cmp(&b.0))?;
        for (slot, (_, key)) in texts.iter_mut().zip(by_id) {
            slot.key = key;
        }
    }
    Ok(())
}
