//! Prunes the far entries of an inverse kNN query many at a time.
//!
//! Most entries in the queue lie so far out that the first few objects around the members prune them.
//! One pass of a vector kernel over the whole queue finds those, and spares each a proof of its own.
//! The rule is the first step of such a proof, so a query reads the same pages with this or without.

use inverq_geometry::{Boxes, LANES, MAX_PRUNABLE_DIMENSIONS};
use inverq_index::{Interrupt, Result};

use crate::inverse::Query;
use crate::rank::Rank;
use crate::work::Rule;

/// This many boxes are tested between two chances to stop.
const BOXES_PER_CHECK: usize = 32 * LANES;

/// How many of the known points are *first points*, for this k. They are the nearest to the members.
///
/// From far away, about half of them are closer than a member. So this many rule out most far probes
/// and boxes, while they cost little for the near ones. The number affects only speed.
pub(super) fn first_points(rank: Rank) -> usize {
    const POINTS_PER_RIVAL: usize = 4;
    /// For a small k, a few more points make up for an uneven spread around the members.
    const EXTRA_POINTS: usize = 24;
    /// For a larger k, counting so many for every probe would cost more than it saves.
    const MAX_K: u64 = 1024;
    POINTS_PER_RIVAL * rank.k.min(MAX_K) as usize + EXTRA_POINTS
}

/// Remembers which entries have been tested against how many points.
#[derive(Default)]
pub(super) struct BulkPruner {
    tested_entries: usize,
    tested_points: usize,
}

impl BulkPruner {
    /// Shows `discard` some of the `queued` boxes in which no probe is in the answer.
    pub(super) fn prune(
        &mut self,
        query: Query<'_>,
        rank: Rank,
        known: Boxes<'_>,
        queued: Boxes<'_>,
        discard: &mut dyn FnMut(usize),
    ) -> Result<()> {
        let Query { kernels, members, work, .. } = query;
        // A probe that is an object may be among the known points, and is not its own rival.
        let needed = rank.k + query.probes.self_count();
        let points = known.part(0..known.len().min(first_points(rank)));
        let is_usable = members.all_needed()
            && queued.dimensions() <= MAX_PRUNABLE_DIMENSIONS
            && work.uses(Rule::Objects);
        // With fewer points than this, few boxes have enough on their side.
        if !is_usable || (points.len() as u64) < needed.saturating_mul(2) {
            return Ok(());
        }
        // Twice as many points may prune what fewer could not, so all entries are tested again.
        if points.len() >= 2 * self.tested_points {
            self.tested_entries = 0;
            self.tested_points = points.len();
        }
        if self.tested_entries == queued.len() {
            return Ok(());
        }
        // A kernel starts at a whole step.
        let first = self.tested_entries / LANES * LANES;
        self.tested_entries = queued.len();
        for start in (first..queued.len()).step_by(BOXES_PER_CHECK) {
            let boxes = queued.part(start..queued.len().min(start + BOXES_PER_CHECK));
            kernels.each_prunable(boxes, members.points(), points, needed, &mut |i| {
                discard(start + i)
            });
            Interrupt::check_after(boxes.len() * (points.len() + members.count()))?;
        }
        Ok(())
    }
}
