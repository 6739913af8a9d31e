//! Inverse kNN and top-k by the definition.

use inverq_geometry::Boxes;
use inverq_index::{Interrupt, Result};

use super::{Order, contest};
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::rank::{Contest, Rank};
use crate::scan::{self, Definition};

pub(crate) fn run(
    query: Inverse<'_>,
    order: impl Order,
    rank: Rank,
    hits: &mut Hits,
) -> Result<()> {
    scan::run(query, &Knn { query, order, rank }, hits)
}

struct Knn<'a, O> {
    query: Inverse<'a>,
    order: O,
    rank: Rank,
}

/// If an object is in a result, all closer ones are. So two contests settle a probe: that of the
/// decisive member, and that of the nearest unwanted object. Each counts down.
struct Tally {
    member: Contest,
    unwanted: Option<Contest>,
}

impl<O: Order> Definition for Knn<'_, O> {
    type Tally = Tally;

    fn start(&self, probe: &[f64]) -> Tally {
        let members = self.query.members;
        let distance = |object: &[f64]| self.order.measure(object, probe);
        let contest = |distance| contest(self.query, self.rank, distance);
        let member = contest(members.decisive(distance).0);
        Tally { member, unwanted: members.best_unwanted(distance).map(contest) }
    }

    fn meet(&self, probe: &[f64], tally: &mut Tally, objects: Boxes<'_>) -> Result<bool> {
        Interrupt::check_after(objects.len())?;
        for contest in std::iter::once(&mut tally.member).chain(&mut tally.unwanted) {
            contest.count_down(self.order.count_within(
                objects,
                probe,
                contest.limit,
                contest.enough,
            ));
        }
        Ok(tally.member.enough > 0)
    }

    fn verdict(&self, probe: &[f64], tally: &Tally) -> Option<f64> {
        let answers = tally.unwanted.is_none_or(|unwanted| unwanted.enough == 0);
        answers.then(|| self.query.members.farthest_distance(self.query.metric, probe))
    }
}
