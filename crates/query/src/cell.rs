//! What a predicate says about one object and a whole cell of probes. Regions are found from that.

use inverq_geometry::Rect;
use inverq_index::Result;

/// For which probes of a cell an object is in the result.
pub(crate) enum Membership {
    Everywhere,
    Nowhere,
    Unknown,
    /// The object is out of the result in a part of the cell, and the rest is unknown.
    PartlyOutside(Box<Cut>),
}

/// The part of a cell in which an object is out of the result.
#[derive(Clone)]
pub(crate) struct Cut {
    pub(crate) part: Rect,
    /// A tiny box within that part, in which the object only ties with its rival, and may stay in.
    pub(crate) tie_box: Option<Rect>,
}

/// What is known of several members that are each in the result for some probes of a cell.
pub(crate) enum JointMembership {
    Unknown,
    /// Too many of them are out for every probe, though not the same ones for all.
    TooManyOut,
    /// Too many are out, except for probes that are exactly as far from one of them as from another.
    TooManyOutUnlessTied,
}

/// A predicate, as a test for a cell of probes.
pub(crate) trait CellClassifier {
    /// Says where in `cell`, which is a box of the tree's points, `object` is in the result.
    ///
    /// `Unknown` is always allowed. The other answers must hold under the rounded formulas.
    fn classify(&mut self, object: &[f64], cell: &Rect) -> Result<Membership>;

    /// Says whether at least `too_many` of `members` are out for every probe of `cell`.
    fn classify_together(
        &self,
        _members: &[&[f64]],
        _too_many: usize,
        _cell: &Rect,
    ) -> JointMembership {
        JointMembership::Unknown
    }
}
