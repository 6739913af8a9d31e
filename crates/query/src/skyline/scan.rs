//! Inverse skyline by the definition.

use inverq_geometry::{Bound, Boxes};
use inverq_index::{Interrupt, Result};

use super::Duel;
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::scan::{self, Definition};

pub(crate) fn run(query: Inverse<'_>, hits: &mut Hits) -> Result<()> {
    scan::run(query, &Skyline(query), hits)
}

struct Skyline<'a>(Inverse<'a>);

impl Definition for Skyline<'_> {
    /// For each member and then each unwanted object, how many objects dominate it, up to enough.
    type Tally = Vec<u8>;

    fn start(&self, _: &[f64]) -> Vec<u8> {
        vec![0; self.0.members.count() + self.0.members.unwanted().len()]
    }

    fn meet(&self, probe: &[f64], tally: &mut Vec<u8>, objects: Boxes<'_>) -> Result<bool> {
        let Inverse { metric, members, .. } = self.0;
        let mut members_out = 0;
        for (i, (object, count)) in members.iter().chain(members.unwanted()).zip(tally).enumerate()
        {
            Interrupt::check_after(objects.len())?;
            let Duel { reach, enough } = Duel::new(self.0, probe, object);
            let missing = enough - usize::from(*count);
            *count +=
                metric.dominating(objects, Bound::MinDist, probe, &reach).take(missing).count()
                    as u8;
            members_out += usize::from(i < members.count() && usize::from(*count) == enough);
            if members_out == members.too_many_out() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn verdict(&self, probe: &[f64], tally: &Vec<u8>) -> Option<f64> {
        let mut unwanted = self.0.members.unwanted().zip(&tally[self.0.members.count()..]);
        let is_out =
            |(object, &count)| usize::from(count) == Duel::new(self.0, probe, object).enough;
        unwanted.all(is_out).then_some(0.0)
    }
}
