//! Inverse queries, put together from what a peer offers.
//!
//! Every peer gets the exact coordinates in an array, for free. It gives what we give: ids with
//! their distances, in order.

use std::array::from_fn;
use std::ops::ControlFlow::{Break, Continue};
use std::time::{Duration, Instant};

use crate::common::Result;
use crate::kth_distances::KthDistances;
use crate::pass::{Implementation, Pass, timed};
use crate::peer::{Hits, INITIAL_HITS, Peer, SLACK, squared_distance};
use crate::work::{QueryKind, Workload};

/// How many neighbours of each member are tried against a probe before the peer is asked.
const WITNESSES: usize = 64;

/// The radius at which a peer without a search for neighbours starts to look for the witnesses.
const WITNESS_RADIUS: f64 = 1e-3;

// The clock is read only once for this many probes, so that reading it costs next to nothing.
const KNN_PROBES_PER_CLOCK_READ: usize = 256;
const SKYLINE_PROBES_PER_CLOCK_READ: u32 = 1024;

#[inline]
fn dominates<const D: usize>(object: &[f64; D], member: &[f64; D], probe: &[f64; D]) -> bool {
    let gaps =
        |axis: usize| ((object[axis] - probe[axis]).abs(), (member[axis] - probe[axis]).abs());
    (0..D).map(gaps).fold(true, |all, (o, q)| all & (o <= q))
        && (0..D).map(gaps).any(|(o, q)| o < q)
}

/// A peer, together with the code that composes inverse queries of its searches.
pub struct Composed<'a, P, const D: usize> {
    pub peer: &'a P,
    pub points: &'a [[f64; D]],
    pub table: Option<&'a KthDistances>,
}

impl<P: Peer<D>, const D: usize> Composed<'_, P, D> {
    fn answer(&self, kind: QueryKind, ids: &[u32], deadline: Instant) -> Option<Hits> {
        let point = |id: u32| &self.points[id as usize];
        let members = || ids.iter().map(|&id| *point(id)).collect::<Vec<_>>();
        let mut found = match kind {
            QueryKind::InverseRange { eps } => self.range(ids, &members(), eps),
            QueryKind::InverseKnn { k, kth_distance } => {
                self.knn(self.range(ids, &members(), kth_distance), k, deadline)?
            }
            QueryKind::InverseSkyline => self.skyline(ids, &members(), deadline)?,
            QueryKind::Range { eps } => self.peer.within(point(ids[0]), eps * eps),
            QueryKind::Knn { k, kth_distance } => {
                return Some(self.peer.nearest(point(ids[0]), k, kth_distance));
            }
        };
        found.sort_unstable_by_key(|&(distance, id)| (distance.to_bits(), id));
        Some(found)
    }

    fn range(&self, ids: &[u32], members: &[[f64; D]], eps: f64) -> Hits {
        let mut found = Hits::with_capacity(INITIAL_HITS);
        let limit = eps * eps;
        self.peer.near_all(members, eps, |id, probe| {
            let farthest = members.iter().try_fold(0.0, |farthest: f64, member| {
                Some(squared_distance(member, probe))
                    .filter(|&d| d <= limit)
                    .map(|d| d.max(farthest))
            });
            if let Some(farthest) = farthest
                && !ids.contains(&id)
            {
                found.push((farthest, id));
            }
        });
        found
    }

    fn knn(&self, mut candidates: Hits, k: usize, deadline: Instant) -> Option<Hits> {
        if let Some(kth) = self.table.and_then(|table| table.for_k(k)) {
            candidates.retain(|&(distance, id)| distance <= kth[id as usize]);
            return Some(candidates);
        }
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
                // The useful ones drift to the front.
                Some(i) => witnesses.swap(i / 2, i),
                None if ids.contains(&id)
                    || members.iter().any(|q| self.is_dominated(q, id, probe)) => {}
                None => found.push((0.0, id)),
            }
        }
        Some(found)
    }

    fn is_dominated(&self, member: &[f64; D], id: u32, probe: &[f64; D]) -> bool {
        let half_width = |axis: usize| (member[axis] - probe[axis]).abs() * SLACK;
        let min = from_fn(|i| probe[i] - half_width(i));
        let max = from_fn(|i| probe[i] + half_width(i));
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
        self.table.is_none() || matches!(kind, QueryKind::InverseKnn { .. })
    }

    fn pass(&mut self, work: &Workload, count: usize, budget: Duration) -> Result<Pass> {
        let ids = |found: Hits| found.iter().map(|hit| hit.1).collect();
        timed(
            work,
            count,
            budget,
            |members, deadline| Ok(self.answer(work.kind, members, deadline)),
            ids,
        )
    }
}
