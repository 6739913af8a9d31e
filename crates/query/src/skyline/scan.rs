//! Inverse skyline by the definition.

use inverq_geometry::{Boxes, SquaredDistance};
use inverq_index::{Interrupt, Result};

use super::window::DominanceWindow;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::scan::{self, Definition};

pub(crate) fn run(query: Query<'_>, hits: &mut Hits) -> Result<()> {
    scan::run(query, &Skyline { query }, hits)
}

struct Skyline<'a> {
    query: Query<'a>,
}

impl Definition for Skyline<'_> {
    /// For each member and then each unwanted object, how many objects dominate it, up to as many as
    /// put it out of the result.
    type Counts = Vec<u8>;

    fn start(&self, _: &[f64]) -> Vec<u8> {
        vec![0; self.query.members.named_count()]
    }

    fn count(&self, probe: &[f64], counts: &mut Vec<u8>, objects: Boxes<'_>) -> Result<bool> {
        let members = self.query.members;
        let named = members.iter().chain(members.unwanted());
        let mut members_out = 0;
        for (i, (object, count)) in named.zip(counts).enumerate() {
            Interrupt::check_after(objects.len())?;
            let window = DominanceWindow::new(self.query, probe, object);
            let missing = window.needed - usize::from(*count);
            *count += window.dominating(objects).take(missing).count() as u8;
            let is_member = i < members.count();
            members_out += usize::from(is_member && usize::from(*count) == window.needed);
            if members_out == members.too_many_out() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn finish(&self, probe: &[f64], counts: &Vec<u8>) -> Option<SquaredDistance> {
        let members = self.query.members;
        let mut unwanted = members.unwanted().zip(&counts[members.count()..]);
        let is_out = |(object, &count)| {
            usize::from(count) == DominanceWindow::new(self.query, probe, object).needed
        };
        unwanted.all(is_out).then(SquaredDistance::default)
    }
}
