//! Inverse kNN for a k whose radii the index stores.
//!
//! A probe has an object among its k nearest exactly if that object lies within its radius for k.
//! So the answer is the probes whose radius covers the members, and no rivals need to be counted.
//!
//! Three things can leave a covering probe in doubt: a tie at rank k when ties are excluded, what-if
//! members that compete with each other or with a real one, and unwanted objects that what-if
//! members may displace. Only then are the objects around the probe counted, as `auto.rs` does.

use inverq_index::Result;

use super::neighbourhood::Neighbourhood;
use super::order::Distance;
use super::radii::KnnRadii;
use crate::covering::{self, Covering};
use crate::hits::Hits;
use crate::inverse::Query;
use crate::rank::{Rank, Ties};
use crate::work::Rule;

pub(crate) fn run(
    query: Query<'_>,
    rank: Rank,
    radii: KnnRadii<'_>,
    hits: &mut Hits,
) -> Result<()> {
    let Query { metric, members, work, .. } = query;
    let has_no_new_rival = members.what_ifs().is_empty() || members.is_one_what_if();
    if rank.ties == Ties::Include && members.are_plain() && has_no_new_rival {
        return covering::find_all(query, radii.column, hits);
    }
    if work.prunes(Rule::Validation, || !rank.has_room_for(members.needed())) {
        return Ok(());
    }
    let mut rivals = Rivals { query, rank, radii, known: None };
    covering::find_accepted(query, radii.column, hits, |probe| {
        if rivals.is_out(&probe, probe.distance)? {
            return Ok(false);
        }
        match members.best_unwanted(|object| metric.distance(object, probe.point)) {
            Some(nearest) => rivals.is_out(&probe, nearest),
            None => Ok(true),
        }
    })
}

struct Rivals<'a> {
    query: Query<'a>,
    rank: Rank,
    radii: KnnRadii<'a>,
    /// It is made on first use, since most queries never count.
    known: Option<Neighbourhood<'a, Distance<'a>>>,
}

impl Rivals<'_> {
    /// Whether an object at the squared `distance` from a probe is out of that probe's result.
    fn is_out(&mut self, probe: &Covering<'_>, distance: f64) -> Result<bool> {
        let Rivals { query, rank, radii, .. } = *self;
        if let Some(is_out) = radii.is_out(query, rank, probe, distance) {
            return Ok(is_out);
        }
        let known = match &mut self.known {
            Some(known) => known,
            None => self.known.insert(Neighbourhood::new(query, Distance(query.kernels), rank.k)?),
        };
        known.count_reaches(probe.point, rank.threshold_for(query.probes, distance))
    }
}
