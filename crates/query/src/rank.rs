//! What it means to be among the first k.

use crate::dataset::Dataset;

/// Whether objects that tie for rank k are in a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ties {
    /// An object is in the result if fewer than k are strictly better.
    #[default]
    Include,
    /// An object is in the result if at most k, itself among them, are as good or better.
    Exclude,
}

/// The number k, and the rule for ties.
#[derive(Clone, Copy, Debug)]
pub struct Rank {
    pub(crate) k: u64,
    pub(crate) ties: Ties,
}

/// An object is out of a probe's result once `remaining` more objects measure `limit` or less.
///
/// Both rules for ties become a count of this kind, so no algorithm needs to tell them apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CountThreshold {
    /// A squared distance or a score.
    pub(crate) limit: f64,
    pub(crate) remaining: u64,
}

impl CountThreshold {
    /// Notes that some objects are within the limit.
    #[inline]
    pub(crate) fn count_down(&mut self, objects: u64) {
        self.remaining = self.remaining.saturating_sub(objects);
    }

    /// Whether enough objects have been found to put the object out of the result.
    #[inline]
    pub(crate) fn is_reached(self) -> bool {
        self.remaining == 0
    }
}

impl Rank {
    /// No index has this many objects, and it leaves room to add to k without an overflow.
    const MAX_K: u64 = 1 << 60;

    /// `k` is at least 1.
    pub fn new(k: u64, ties: Ties) -> Rank {
        debug_assert!(k >= 1);
        Rank { k: k.min(Rank::MAX_K), ties }
    }

    /// How many objects within an object's limit put it out of a result.
    ///
    /// With ties included, these are k objects that are strictly better. With ties excluded, they are
    /// k + 1 that are as good or better, since the object itself is among them.
    #[inline]
    pub(crate) fn needed(self) -> u64 {
        self.k + u64::from(self.ties == Ties::Exclude)
    }

    /// The threshold for an object with this squared distance or score, from a point that is no object.
    #[inline]
    pub(crate) fn threshold(self, measure: f64) -> CountThreshold {
        let limit = if self.ties == Ties::Include { measure.next_down() } else { measure };
        CountThreshold { limit, remaining: self.needed() }
    }

    /// The least number above the limit of [`Rank::threshold`].
    #[inline]
    pub(crate) fn exclusive_limit(self, measure: f64) -> f64 {
        if self.ties == Ties::Include { measure } else { measure.next_up() }
    }

    /// The threshold for an object with this squared distance or score, from one of `probes`.
    ///
    /// A probe that is an object lies at distance 0 from itself, and so counts itself, unless the
    /// limit is below 0. That happens when ties are included and the object lies on the probe.
    #[inline]
    pub(crate) fn threshold_for(self, probes: Dataset<'_>, measure: f64) -> CountThreshold {
        let CountThreshold { limit, remaining } = self.threshold(measure);
        let self_count = if limit >= 0.0 { probes.self_count() } else { 0 };
        CountThreshold { limit, remaining: remaining + self_count }
    }

    /// The greatest measure in a result, given the [`Rank::needed`]-th lowest measure of all objects.
    #[inline]
    pub(crate) fn result_limit(self, measure: f64) -> f64 {
        if self.ties == Ties::Include { measure } else { measure.next_down() }
    }

    /// Whether one result can hold this many members. With ties included, any number can share rank k.
    pub(crate) fn has_room_for(self, members: usize) -> bool {
        self.ties == Ties::Include || members as u64 <= self.k
    }
}
