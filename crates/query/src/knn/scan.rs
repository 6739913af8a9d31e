//! Inverse kNN and top-k by the definition.

use inverq_geometry::{Boxes, SquaredDistance};
use inverq_index::{Interrupt, Result};

use super::order::Order;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::rank::{CountThreshold, Rank};
use crate::scan::{self, Definition};

pub(crate) fn run(query: Query<'_>, order: impl Order, rank: Rank, hits: &mut Hits) -> Result<()> {
    scan::run(query, &Knn { query, order, rank }, hits)
}

struct Knn<'a, O> {
    query: Query<'a>,
    order: O,
    rank: Rank,
}

/// If an object is in a result, all closer ones are. So two counts settle a probe: that for the
/// decisive member, and that for the nearest unwanted object.
struct Thresholds {
    member: CountThreshold,
    unwanted: Option<CountThreshold>,
}

impl<O: Order> Definition for Knn<'_, O> {
    type Counts = Thresholds;

    fn start(&self, probe: &[f64]) -> Thresholds {
        let members = self.query.members;
        let measure = |object: &[f64]| self.order.measure(object, probe);
        let threshold = |measure: f64| self.rank.threshold_for(self.query.probes, measure);
        Thresholds {
            member: threshold(members.decisive(measure).measure),
            unwanted: members.best_unwanted(measure).map(threshold),
        }
    }

    fn count(
        &self,
        probe: &[f64],
        thresholds: &mut Thresholds,
        objects: Boxes<'_>,
    ) -> Result<bool> {
        Interrupt::check_after(objects.len())?;
        self.order.count_down(objects, probe, &mut thresholds.member);
        if let Some(unwanted) = &mut thresholds.unwanted {
            self.order.count_down(objects, probe, unwanted);
        }
        Ok(!thresholds.member.is_reached())
    }

    fn finish(&self, probe: &[f64], thresholds: &Thresholds) -> Option<SquaredDistance> {
        let excludes_unwanted = thresholds.unwanted.is_none_or(CountThreshold::is_reached);
        excludes_unwanted.then(|| self.query.members.farthest_distance(self.query.metric, probe))
    }
}
