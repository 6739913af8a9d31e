//! Inverse queries, put together from what a peer offers.
//!
//! Every peer gets the exact coordinates in an array, for free. It gives what we give: ids with
//! their distances, in order.

use std::ops::ControlFlow::{Break, Continue};
use std::time::{Duration, Instant};

use crate::common::Result;
use crate::members::Members;
use crate::pass::{Implementation, Pass, timed};
use crate::peer::{Hits, INITIAL_HITS, Peer, ids_of, sort};
use crate::skyline::{dominance_window, dominates};
use crate::work::{QueryKind, Workload};

/// How many neighbours of each member are tried against a probe before the peer is asked.
const WITNESSES: usize = 64;

/// The radius at which a peer without a search for neighbours starts to look for the witnesses.
const WITNESS_RADIUS: f64 = 1e-3;

// The clock is read only once for this many probes, so that reading it costs next to nothing.
const KNN_PROBES_PER_CLOCK_READ: usize = 256;
const SKYLINE_PROBES_PER_CLOCK_READ: u32 = 1024;

/// A peer, together with the code that composes inverse queries of its searches.
pub struct Composed<'a, P, const D: usize> {
    pub peer: &'a P,
    pub points: &'a [[f64; D]],
    /// Which queries it is asked.
    pub supports: fn(QueryKind) -> bool,
}

impl<P: Peer<D>, const D: usize> Composed<'_, P, D> {
    fn answer(&self, kind: QueryKind, ids: &[u32], deadline: Instant) -> Option<Hits> {
        let point = |id: u32| &self.points[id as usize];
        let members = || Members::new(ids, self.points);
        let mut found = match kind {
            QueryKind::InverseRange { eps } => self.range(&members(), eps),
            QueryKind::InverseKnn { k, kth_distance } => {
                self.knn(self.range(&members(), kth_distance), k, deadline)?
            }
            QueryKind::InverseSkyline => self.skyline(ids, &members().points, deadline)?,
            QueryKind::Range { eps } => self.peer.within(point(ids[0]), eps * eps),
            QueryKind::Knn { k, kth_distance } => {
                return Some(self.peer.nearest(point(ids[0]), k, kth_distance));
            }
        };
        sort(&mut found);
        Some(found)
    }

    fn range(&self, members: &Members<'_, D>, eps: f64) -> Hits {
        let mut found = Hits::with_capacity(INITIAL_HITS);
        self.peer.near_all(&members.points, eps, |id, probe| {
            if let Some(farthest) = members.farthest_within(probe, eps * eps)
                && !members.ids.contains(&id)
            {
                found.push((farthest, id));
            }
        });
        found
    }

    fn knn(&self, candidates: Hits, k: usize, deadline: Instant) -> Option<Hits> {
        let mut found = Hits::new();
        for (done, (distance, id)) in candidates.into_iter().enumerate() {
            if (done + 1).is_multiple_of(KNN_PROBES_PER_CLOCK_READ) && Instant::now() > deadline {
                return None;
            }
            // The probe finds itself too.
            if !self.peer.has_closer(&self.points[id as usize], distance, k + 1) {
                found.push((distance, id));
            }
        }
        Some(found)
    }

    /// Answers an inverse skyline query, or returns `None` if the deadline passes.
    ///
    /// No radius bounds a skyline, so every object is a candidate. The members' neighbours refute
    /// most, and the peer searches the windows of the rest.
    fn skyline(&self, ids: &[u32], members: &[[f64; D]], deadline: Instant) -> Option<Hits> {
        let mut witnesses = Vec::new();
        for member in members {
            let nearest = self.peer.nearest(member, WITNESSES, WITNESS_RADIUS).into_iter().skip(1);
            witnesses.extend(nearest.map(|(_, id)| (id, self.points[id as usize], *member)));
        }
        let mut found = Hits::new();
        for (id, probe) in (0u32..).zip(self.points) {
            if (id + 1).is_multiple_of(SKYLINE_PROBES_PER_CLOCK_READ) && Instant::now() > deadline {
                return None;
            }
            let refutes = |(other, object, member): &(u32, _, _)| {
                dominates(object, member, probe) && *other != id
            };
            match witnesses.iter().position(refutes) {
                // A witness that refutes moves halfway to the front, so that the useful ones are tried first.
                Some(i) => witnesses.swap(i / 2, i),
                None if ids.contains(&id)
                    || members.iter().any(|q| self.is_dominated(q, id, probe)) => {}
                None => found.push((0.0, id)),
            }
        }
        Some(found)
    }

    fn is_dominated(&self, member: &[f64; D], id: u32, probe: &[f64; D]) -> bool {
        let [min, max] = dominance_window(member, probe);
        let mut is_dominated = false;
        self.peer.window(min, max, |other, object| {
            is_dominated = other != id && dominates(object, member, probe);
            if is_dominated { Break(()) } else { Continue(()) }
        });
        is_dominated
    }
}

impl<P: Peer<D>, const D: usize> Implementation for Composed<'_, P, D> {
    fn supports(&self, kind: QueryKind) -> bool {
        (self.supports)(kind)
    }

    fn pass(&mut self, work: &Workload, count: usize, budget: Duration) -> Result<Pass> {
        timed(
            work,
            count,
            budget,
            |members, deadline| Ok(self.answer(work.kind, members, deadline)),
            ids_of,
        )
    }
}

/// A method from the literature for one kind of inverse query.
pub struct Specialised<'a, F, const D: usize> {
    pub points: &'a [[f64; D]],
    pub supports: fn(QueryKind) -> bool,
    /// Answers a query, given the members and k. For a query without a k, that is 0.
    pub answer: F,
}

impl<F: Fn(&Members<'_, D>, usize) -> Hits, const D: usize> Implementation
    for Specialised<'_, F, D>
{
    fn supports(&self, kind: QueryKind) -> bool {
        (self.supports)(kind)
    }

    fn pass(&mut self, work: &Workload, count: usize, budget: Duration) -> Result<Pass> {
        let k = if let QueryKind::InverseKnn { k, .. } = work.kind { k } else { 0 };
        let answer = |ids: &[u32], _| {
            let mut found = (self.answer)(&Members::new(ids, self.points), k);
            sort(&mut found);
            Ok(Some(found))
        };
        timed(work, count, budget, answer, ids_of)
    }
}
