//! What it means to be among the first k.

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

/// An object is out of a result once `enough` objects measure `limit` or less.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Contest {
    pub(crate) limit: f64,
    pub(crate) enough: u64,
}

impl Contest {
    /// Notes that some objects are within the limit.
    #[inline]
    pub(crate) fn count_down(&mut self, objects: u64) {
        self.enough = self.enough.saturating_sub(objects);
    }
}

impl Rank {
    /// `k` is at least 1.
    pub fn new(k: u64, ties: Ties) -> Rank {
        // No index has this many objects, and there is room left to add to it.
        Rank { k: k.min(1 << 60), ties }
    }

    /// The contest for an object with this distance or score. Both tie rules become one count.
    #[inline]
    pub(crate) fn contest(self, measure: f64) -> Contest {
        match self.ties {
            Ties::Include => Contest { limit: measure.next_down(), enough: self.k },
            Ties::Exclude => Contest { limit: measure, enough: self.k + 1 },
        }
    }

    /// Query validation. With ties included, any number of members can share rank k.
    pub(crate) fn has_room_for(self, members: usize) -> bool {
        self.ties == Ties::Include || members as u64 <= self.k
    }
}
