//! What it takes to turn the hits of a search into rows for the user.

use inverq_geometry::SquaredDistance;
use inverq_index::{Catalogue, Space};

use crate::snapshot::Snapshot;

/// What the number of each hit is to the user.
#[derive(Clone, Copy)]
pub(crate) enum Measure<'a> {
    Nothing,
    /// A squared distance in this space.
    Distance(&'a Space),
    Score,
}

impl Measure<'_> {
    /// The user's distance or score for the number of a hit.
    #[inline]
    pub(crate) fn of(self, number: SquaredDistance) -> f64 {
        match self {
            Measure::Nothing => 0.0,
            Measure::Distance(space) => space.distance(number),
            Measure::Score => number.0,
        }
    }
}

/// How the hits of a search become the rows of an answer.
#[derive(Clone, Copy)]
pub(crate) struct Lookup<'a> {
    /// The index that the hits are from.
    pub(crate) source: &'a Snapshot,
    pub(crate) measure: Measure<'a>,
    /// Whether the search gives all there is to know of an object with an integer id.
    pub(crate) tree_suffices: bool,
    /// Whether the rows are to have no positions and no kept values.
    pub(crate) wants_ids_only: bool,
    /// Whether each read from the file waits for the one before.
    pub(crate) is_serial: bool,
}

impl<'a> Lookup<'a> {
    /// The lookup for a query that was asked of one index, and found objects of `source`.
    #[inline]
    pub(crate) fn new(asked: &'a Snapshot, source: &'a Snapshot, measure: Measure<'a>) -> Self {
        let schema = source.index.schema();
        let sees_positions_as_given =
            !schema.space.is_geographic() && asked.index.schema().axis_order_in(schema).is_none();
        Lookup {
            source,
            measure,
            tree_suffices: schema.kept.is_empty() && sees_positions_as_given,
            wants_ids_only: false,
            is_serial: false,
        }
    }

    pub(crate) fn catalogue(self) -> Catalogue<'a> {
        let mut catalogue = self.source.index.catalogue();
        if self.is_serial {
            catalogue.read_serially();
        }
        catalogue
    }
}
