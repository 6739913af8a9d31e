//! The pairs of a join, in order of the probes' ids and in bounded memory.
//!
//! The probes are taken in *rounds*, in order of id. Each round is put in spatial order for its search,
//! and its pairs are then read back in order of id, so nothing needs an external sort. A round whose
//! pairs outgrow their memory is given up, and tried again with fewer probes.

use std::sync::atomic::AtomicUsize;
use std::time::Instant;

use inverq_index::parallel::try_map_in_parallel;
use inverq_index::{Id, Key, Objects, SpatialOrder, memory};
use inverq_query::ProbeRole;
use rayon::prelude::*;

use crate::error::{Error, InFile, Result};
use crate::join::{CheckedJoin, Join};
use crate::nearest::{MIN_POINTS_PER_ROUND, POINTS_PER_TASK};
use crate::pairs::{Pairs, Part, Row, search_part};
use crate::snapshot::Snapshot;
use crate::stats::Stats;

/// Nothing is known about the size of the results at first, so the first round is small.
const FIRST_ROUND_LEN: usize = 2 * POINTS_PER_TASK;
/// A round may grow by this factor, or shrink by it if its pairs do not fit.
const ROUND_FACTOR: usize = 8;
/// Less memory than this would only make the rounds slow.
const MIN_MEMORY: usize = 1 << 20;

/// The result of [`Snapshot::join`]: an iterator over [`Pairs`], which does the work as it goes.
pub struct JoinStream {
    join: CheckedJoin,
    /// The probes that have not been read. It is gone after the last, or after an error.
    unread: Option<Objects>,
    waiting: Waiting,
    round_len: usize,
    start: Instant,
}

/// The probes that have been read and not searched for, in order of id.
#[derive(Default)]
struct Waiting {
    ids: Vec<Id>,
    keys: Vec<Key>,
    are_objects: Vec<bool>,
    points: Vec<f64>,
}

impl Snapshot {
    /// Lists every probe's result, as rows of a probe and an object. [`Join`] has an example.
    ///
    /// # Errors
    ///
    /// - [`Error::Invalid`] if an argument is out of range, if a filter is wrong, if the probes are not in
    ///   the same kind of space as the objects, or if a mutual join has a second index.
    /// - [`Error::Io`] or [`Error::Damaged`] if a page cannot be read, and [`Error::OutOfMemory`] or
    ///   [`Error::Interrupted`] if the work cannot finish. Each item of the stream can fail so too,
    ///   and is then the last.
    pub fn join(&self, join: &Join) -> Result<JoinStream> {
        let start = Instant::now();
        let join = CheckedJoin::new(self, join)?;
        if join.is_mutual && matches!(join.role(), ProbeRole::Others) {
            return Err(Error::Invalid(
                "a mutual join is for one index, and takes no other probes".into(),
            ));
        }
        let subset = join.probes.subset(join.probe_filter.as_ref())?;
        let unread = Objects::new(join.probes.index.clone(), subset, share_of_memory(&join));
        Ok(JoinStream {
            join,
            unread: Some(unread),
            waiting: Waiting::default(),
            round_len: FIRST_ROUND_LEN,
            start,
        })
    }
}

/// A quarter of a join's memory. One quarter is for sorting the probes by id, one for the probes of a
/// round, one for its pairs, and one for the pairs that the caller still holds.
fn share_of_memory(join: &CheckedJoin) -> usize {
    join.memory.max(MIN_MEMORY) / 4
}

impl JoinStream {
    /// What the join has cost so far.
    pub fn stats(&self) -> Stats {
        self.join.stats.finish(self.start)
    }

    fn next_round(&mut self) -> Result<Option<Pairs>> {
        let _span = tracing::debug_span!("join").entered();
        self.read_probes().in_file(&self.join.probes.path)?;
        let max_rows = share_of_memory(&self.join) / size_of::<Row>();
        loop {
            let len = self.round_len.min(self.waiting.ids.len());
            if len == 0 {
                return Ok(None);
            }
            // The result of a single probe cannot be split.
            let room = AtomicUsize::new(if len == 1 { usize::MAX } else { max_rows });
            match self.search(len, &room) {
                Err(error) if error.is_out_of_memory() && len > 1 => {
                    self.round_len = len.div_ceil(ROUND_FACTOR)
                }
                found => {
                    let (spatial_indices, parts) = found.in_file(&self.join.objects.path)?;
                    let rows: usize = parts.iter().map(|part| part.rows.len()).sum();
                    // The next round aims at three quarters of the room.
                    let fitting = len.saturating_mul(max_rows / 4 * 3) / rows.max(1);
                    self.round_len = fitting.min(len * ROUND_FACTOR).clamp(1, self.max_round_len());
                    let probes = self.take_waiting(len);
                    return Ok(Some(Pairs { probes, spatial_indices, parts }));
                }
            }
        }
    }

    fn dimensions(&self) -> usize {
        self.join.objects.space().metric().dimensions()
    }

    fn max_round_len(&self) -> usize {
        // A point is held three times while it is put in order, beside an id, a key and some indices.
        let bytes_per_probe =
            3 * self.dimensions() * size_of::<f64>() + size_of::<Id>() + 6 * size_of::<usize>();
        let useful = MIN_POINTS_PER_ROUND.max(self.join.objects.len() as usize);
        useful.min(share_of_memory(&self.join) / bytes_per_probe)
    }

    /// Reads probes until enough for a round are waiting, or their ids fill the memory.
    fn read_probes(&mut self) -> inverq_index::Result<()> {
        let mut room_for_texts = share_of_memory(&self.join);
        let JoinStream { join, waiting, round_len, .. } = self;
        let Some(unread) = self.unread.as_mut().filter(|_| waiting.ids.len() < *round_len) else {
            return Ok(());
        };
        let schema = join.objects.index.schema();
        let axis_order = schema.axis_order_in(join.probes.index.schema());
        let is_object = join.role().condition();
        let may_be_object = !matches!(join.role(), ProbeRole::Others);
        let missing = *round_len - waiting.ids.len();
        let point_bytes = schema.space.metric().dimensions() * size_of::<f64>();
        memory::announce(missing * (size_of::<(Id, Key)>() + point_bytes))?;
        let mut has_more = false;
        let reads = unread.each_while(is_object, |key, probe, passes| {
            room_for_texts = room_for_texts.saturating_sub(probe.id.as_text().map_or(0, str::len));
            schema.push_point(&probe.position, axis_order.as_deref(), &mut waiting.points);
            waiting.ids.push(probe.id);
            waiting.keys.push(key);
            waiting.are_objects.push(may_be_object && passes);
            has_more = waiting.ids.len() == *round_len || room_for_texts == 0;
            Ok(!has_more)
        })?;
        join.stats.add_lookup_reads(reads);
        if !has_more {
            self.unread = None;
        }
        Ok(())
    }

    /// Removes the first waiting probes, and returns their ids.
    fn take_waiting(&mut self, len: usize) -> Vec<Id> {
        let dimensions = self.dimensions();
        let Waiting { ids, keys, are_objects, points } = &mut self.waiting;
        keys.drain(..len);
        are_objects.drain(..len);
        points.drain(..len * dimensions);
        ids.drain(..len).collect()
    }

    /// Finds the results of the first waiting probes. It returns each probe's index in the spatial
    /// order, and the results in that order.
    fn search(
        &self,
        len: usize,
        room: &AtomicUsize,
    ) -> inverq_index::Result<(Vec<usize>, Vec<Part>)> {
        let dimensions = self.dimensions();
        let metric = self.join.objects.space().metric();
        let order = SpatialOrder::of(metric, &self.waiting.points[..len * dimensions])?;
        let tasks = order
            .points
            .par_chunks(POINTS_PER_TASK * dimensions)
            .zip(order.indices.par_chunks(POINTS_PER_TASK));
        let parts = try_map_in_parallel(tasks, |(points, indices)| {
            let Waiting { keys, are_objects, .. } = &self.waiting;
            // A probe's key matters only if the probe is an object, which must not be in its own result.
            let own_keys: Vec<Option<Key>> =
                indices.iter().map(|&i| are_objects[i].then(|| keys[i])).collect();
            search_part(&self.join, points, &own_keys, room)
        })?;
        Ok((order.inverse()?, parts))
    }
}

impl Iterator for JoinStream {
    type Item = Result<Pairs>;

    fn next(&mut self) -> Option<Result<Pairs>> {
        let round = self.next_round();
        if round.is_err() {
            self.unread = None;
            self.waiting = Waiting::default();
        }
        round.transpose()
    }
}

impl std::fmt::Debug for JoinStream {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("JoinStream").finish_non_exhaustive()
    }
}
