//! The rows of a join, and the search that finds those of one task.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use inverq_index::{Catalogue, Error as IndexError, Id, Key, SpatialOrder, Tree, memory};
use inverq_query::bulk::{self, Forward, Probes};

use crate::join::CheckedJoin;
use crate::nearest::POINTS_PER_TASK;
use crate::ranking::{Ranked, append_ranked};

/// The rows of this many probes are fetched at a time. They fit in the smallest cache.
const FETCHED_TOGETHER: usize = 64;

/// One row of a join.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pair<'a> {
    /// The probe's id.
    pub probe: &'a Id,
    /// The id of an object in its result.
    pub id: &'a Id,
    /// One more than the number of objects that are strictly closer to the probe.
    pub rank: u64,
    /// How far the object is from the probe.
    pub distance: f64,
}

/// The rows of a join for some consecutive probes.
#[derive(Debug)]
pub struct Pairs {
    pub(crate) probes: Vec<Id>,
    /// For each probe, its index in the spatial order.
    pub(crate) spatial_indices: Vec<usize>,
    /// The results in spatial order, for [`POINTS_PER_TASK`] probes each.
    pub(crate) parts: Vec<Part>,
}

/// The results of the probes of one task.
#[derive(Debug)]
pub(crate) struct Part {
    pub(crate) rows: Vec<Row>,
    /// Where each probe's rows start, and at last where all end.
    starts: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Row {
    id: Id,
    rank: u64,
    distance: f64,
}

impl Pairs {
    /// Iterates over the rows, by probe, then distance, and then id.
    pub fn iter(&self) -> impl Iterator<Item = Pair<'_>> {
        let indices = self.spatial_indices.chunks(FETCHED_TOGETHER);
        let chunks = self.probes.chunks(FETCHED_TOGETHER).zip(indices);
        let results = chunks.flat_map(|(probes, indices)| probes.iter().zip(self.fetch(indices)));
        results.flat_map(|(probe, rows)| {
            rows.iter().map(move |row| Pair {
                probe,
                id: &row.id,
                rank: row.rank,
                distance: row.distance,
            })
        })
    }

    /// Finds the rows of some probes, and brings them into the cache. Consecutive probes lie anywhere in
    /// the spatial order, and these short loops let their misses of the cache overlap.
    fn fetch(&self, spatial_indices: &[usize]) -> [&[Row]; FETCHED_TOGETHER] {
        let mut results: [&[Row]; FETCHED_TOGETHER] = [&[]; FETCHED_TOGETHER];
        for (result, index) in results.iter_mut().zip(spatial_indices) {
            let Part { rows, starts } = &self.parts[index / POINTS_PER_TASK];
            let in_part = index % POINTS_PER_TASK;
            *result = &rows[starts[in_part]..starts[in_part + 1]];
        }
        for rows in results {
            // Reading a field of three rows loads all cache lines of a short result.
            let samples = [rows.first(), rows.get(rows.len() / 2), rows.last()];
            std::hint::black_box(samples.map(|row| row.map(|row| row.rank)));
        }
        results
    }

    /// The number of probes that the rows are for, including those whose result is empty.
    pub fn probe_count(&self) -> usize {
        self.probes.len()
    }
}

/// Finds the results of the probes of one task. It fails as if memory had run out when they
/// have more rows than there is `room` for.
pub(crate) fn search_part(
    join: &CheckedJoin,
    points: &[f64],
    own_keys: &[Option<Key>],
    room: &AtomicUsize,
) -> inverq_index::Result<Part> {
    /// The room is shared among threads, so it is taken for this many rows at a time.
    const ROWS_PER_CLAIM: usize = 1024;
    let space = join.objects.space();
    let tree = join.object_subset.tree(&join.objects.index);
    let catalogue = join.objects.index.catalogue();
    let are_objects: Vec<bool> = own_keys.iter().map(Option::is_some).collect();
    let mut ranked = Vec::new();
    let mut starts = vec![0];
    let mut claimed = 0;
    let probes = Probes { points, are_objects: &are_objects };
    bulk::each_result(&tree, space.metric(), join.forward, probes, |equal_probes, result| {
        for probe in equal_probes {
            // A probe that is no object is in nobody's result.
            if are_objects[probe] || !join.is_mutual {
                append_ranked(result, own_keys[probe], space, &catalogue, &mut ranked)?;
            }
            starts.push(ranked.len());
            let unclaimed = ranked.len() - claimed;
            if unclaimed >= ROWS_PER_CLAIM {
                let claim = room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(unclaimed));
                claim.map_err(|_| IndexError::OUT_OF_MEMORY)?;
                claimed = ranked.len();
            }
        }
        Ok(())
    })?;
    if join.is_mutual {
        keep_mutual(join, &tree, &catalogue, &mut ranked, &mut starts)?;
    }
    let mut rows = Vec::new();
    memory::reserve(&mut rows, ranked.len())?;
    for Ranked { key, rank, distance, .. } in ranked {
        rows.push(Row { id: catalogue.id(key)?, rank, distance });
    }
    join.stats.add_tree(&tree);
    join.stats.add_lookup_reads(catalogue.reads());
    Ok(Part { rows, starts })
}

/// Keeps the rows whose object has the probe in its result too. Distance is symmetric, so those are
/// the rows whose distance is within the limit of the object's own result. For a range, all are.
fn keep_mutual(
    join: &CheckedJoin,
    tree: &Tree<'_>,
    catalogue: &Catalogue<'_>,
    ranked: &mut Vec<Ranked>,
    starts: &mut [usize],
) -> inverq_index::Result<()> {
    let Forward::Knn(rank) = join.forward else { return Ok(()) };
    let schema = join.objects.index.schema();
    let metric = schema.space.metric();
    let mut keys: Vec<Key> = ranked.iter().map(|object| object.key).collect();
    keys.sort_unstable();
    keys.dedup();
    let mut position = vec![0.0; schema.space.dimensions()];
    let mut points = Vec::new();
    memory::reserve(&mut points, keys.len() * metric.dimensions())?;
    catalogue.each_stored(
        &keys,
        |&key| key,
        |_, stored| {
            stored.copy_position(&mut position)?;
            schema.push_point(&position, None, &mut points);
            Ok(())
        },
    )?;
    let order = SpatialOrder::of(metric, &points)?;
    let objects = Probes { points: &order.points, are_objects: &vec![true; keys.len()] };
    let limits = bulk::result_limits(tree, metric, rank, objects)?;
    let spatial_indices = order.inverse()?;
    let limit_of = |key: Key| limits[spatial_indices[keys.partition_point(|&other| other < key)]];

    // The rows that stay move to the front, and the end of each probe's rows moves with them.
    let mut kept = 0;
    let mut start = 0;
    for end in &mut starts[1..] {
        for i in start..*end {
            ranked[kept] = ranked[i];
            kept += usize::from(ranked[i].squared.0 <= limit_of(ranked[i].key));
        }
        start = std::mem::replace(end, kept);
    }
    ranked.truncate(kept);
    Ok(())
}
