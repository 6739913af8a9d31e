//! Range, for a cell of probes.

use inverq_geometry::{Metric, Rect, SquaredDistance};
use inverq_index::Result;

use crate::cell::{CellClassifier, Membership};

pub(crate) struct RangeClassifier<'a> {
    pub(crate) metric: &'a Metric,
    pub(crate) limit: SquaredDistance,
}

impl CellClassifier for RangeClassifier<'_> {
    fn classify(&mut self, object: &[f64], cell: &Rect) -> Result<Membership> {
        Ok(if self.metric.min_distance(cell, object) > self.limit.0 {
            Membership::Nowhere
        } else if self.metric.max_distance(cell, object) <= self.limit.0 {
            Membership::Everywhere
        } else {
            Membership::Unknown
        })
    }
}
