//! The probes of one leaf that are still to be decided.

use smallvec::SmallVec;

use crate::ordered::ordered_bits;
use crate::rank::CountThreshold;

/// A probe that is not yet known to be out of the answer.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    /// Its index in its leaf.
    pub(crate) index: usize,
    /// What it still takes to put its decisive member out of its result.
    pub(crate) threshold: CountThreshold,
}

/// Few probes of a leaf survive the known points, so this seldom allocates.
pub(crate) type Candidates = SmallVec<[Candidate; 16]>;

/// Puts first the probes that are nearest to their decisive member.
///
/// Those are the likeliest answers. They need their pages anyway, and the objects on those pages
/// then rule out the other probes without a read.
#[inline]
pub(crate) fn sort_likeliest_first(candidates: &mut Candidates) {
    candidates.sort_unstable_by_key(|candidate| ordered_bits(candidate.threshold.limit));
}
