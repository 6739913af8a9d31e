//! kNN for the baselines: the reverse query TPL (Tao, Papadias and Lian, VLDB 2004), with the box
//! dominance of Emrich et al. that the paper adds to it.

use inverq_geometry::{Boxes, Metric, PointList, Rect};
use inverq_index::{Result, Tree};

use super::neighbourhood::Neighbourhood;
use super::{Distance, contest, forward};
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::paper::{Candidate, Frontier, Item, add_candidate, retain};
use crate::rank::{Rank, Ties};
use crate::work::Filter;

/// Each round of trimming can enable more, but ever less.
const TRIM_ROUNDS: usize = 4;

/// The probes that have the only member among their k nearest.
pub(crate) fn reverse(query: Inverse<'_>, rank: Rank) -> Result<Vec<Candidate>> {
    let Inverse { metric, members, objects, .. } = query;
    let mut tpl = Tpl {
        query,
        k: rank.k,
        pruners: PointList::of(members.what_ifs(), metric.dimensions()),
        known: Neighbourhood::new(query, Distance(metric), u64::MAX)?,
    };
    let mut candidates = tpl.filter(objects, true)?;
    if let Some(probes) = query.other_probes {
        candidates = tpl.filter(probes, false)?;
    }
    candidates.retain(|&(key, _)| query.may_answer(key));
    query.work.add_candidates(candidates.len());
    // Refinement starts from the points and entries that the filter left, so reads nothing twice.
    retain(candidates, |(_, probe)| {
        let contest = contest(query, rank, metric.distance(members.get(0), probe));
        Ok(!tpl.known.is_lost(probe, contest)?)
    })
}

/// Runs the probe's kNN query, and sees whether the farthest member is in it.
pub(crate) fn has_all_members(query: Inverse<'_>, rank: Rank, probe: &[f64]) -> Result<bool> {
    let Inverse { metric, members, objects, .. } = query;
    let contest = contest(query, rank, members.farthest_distance(metric, probe));
    let mut nearest = Hits::new(metric.dimensions());
    forward(objects, metric, probe, Rank::new(contest.enough, Ties::Include), &mut nearest)?;
    let what_ifs = members
        .what_ifs()
        .chunks_exact(metric.dimensions())
        .map(|member| metric.distance(member, probe));
    let rivals = nearest
        .hits
        .iter()
        .map(|hit| hit.distance)
        .chain(what_ifs)
        .filter(|&distance| distance <= contest.limit);
    Ok((rivals.count() as u64) < contest.enough)
}

struct Tpl<'a> {
    query: Inverse<'a>,
    k: u64,
    /// The objects that were not pruned. Their bisectors with the member prune the rest.
    pruners: PointList,
    known: Neighbourhood<'a, Distance<'a>>,
}

impl<'a> Tpl<'a> {
    fn filter(&mut self, tree: &'a Tree<'a>, are_objects: bool) -> Result<Vec<Candidate>> {
        let (mut frontier, mut candidates) = (Frontier::new(self.query, tree)?, Vec::new());
        while let Some((_, item, rect)) = frontier.pop()? {
            match item {
                _ if self
                    .query
                    .work
                    .prunes(Filter::Objects, || self.is_behind_k_bisectors(&rect)) => {}
                Item::Entry(_)
                    if self
                        .query
                        .work
                        .prunes(Filter::Trimming, || self.trims_away(rect.clone())) => {}
                Item::Entry(child) => {
                    let (node, _) = frontier.open(child)?;
                    if let Some(place) = self.known.place_of(child).filter(|_| are_objects) {
                        self.known.learn(place, &node);
                    }
                }
                Item::Object(key) => {
                    if are_objects {
                        self.pruners.push(rect.min.iter().copied());
                    }
                    add_candidate(&mut candidates, key, rect.min)?;
                }
            }
        }
        Ok(candidates)
    }

    fn is_behind_k_bisectors(&self, rect: &Rect) -> bool {
        let Inverse { metric, members, .. } = self.query;
        metric.count_closer_throughout(self.pruners.view(), members.get(0), rect, self.k) >= self.k
    }

    /// k-trim: cuts from each face of a box the slab that lies behind k bisectors, and says whether
    /// nothing is left. TPL tries runs of k pruners; this takes the best k for each face.
    fn trims_away(&self, mut rect: Rect) -> bool {
        let Inverse { metric, members, .. } = self.query;
        // No trimming removes a point that is behind too few bisectors.
        if !self.is_behind_k_bisectors(&Rect::at(&rect.nearest_to(members.get(0)))) {
            return false;
        }
        for _ in 0..TRIM_ROUNDS {
            let before = rect.clone();
            let depths = slab_depths(metric, self.pruners.view(), members.get(0), &before);
            for (face, mut depths) in
                depths.into_iter().enumerate().filter(|face| face.1.len() as u64 >= self.k)
            {
                let depth =
                    *depths.select_nth_unstable_by(self.k as usize - 1, |a, b| b.total_cmp(a)).1;
                let (axis, mut slab, mut rest) = (face / 2, rect.clone(), rect.clone());
                if face % 2 == 0 {
                    let cut = (before.min[axis] + depth).min(rect.max[axis]);
                    (slab.max[axis], rest.min[axis]) = (cut, cut);
                } else {
                    let cut = (before.max[axis] - depth).max(rect.min[axis]);
                    (slab.min[axis], rest.max[axis]) = (cut, cut);
                }
                // The depth is an estimate, and the exact test has the last word.
                if !slab.is_empty() && self.is_behind_k_bisectors(&slab) {
                    rect = rest;
                }
            }
            if rect == before {
                return false;
            } else if self.is_behind_k_bisectors(&rect) {
                return true;
            }
        }
        false
    }
}

/// For the lower and the upper face on each axis: how deep a slab lies behind each bisector.
fn slab_depths(metric: &Metric, pruners: Boxes<'_>, member: &[f64], rect: &Rect) -> Vec<Vec<f64>> {
    let mut depths = vec![Vec::new(); 2 * member.len()];
    for pruner in (0..pruners.len()).map(|i| pruners.point(i)) {
        let (pruner, weights) = (&pruner[..], metric.weights());
        // The pruner's squared distance less the member's is linear in the probe.
        let slope =
            |axis: usize| 2.0 * (member[axis] - pruner[axis]) * weights[axis] * weights[axis];
        let worst_on = |(axis, (low, high)): (usize, (f64, f64))| {
            slope(axis)
                * (if slope(axis) > 0.0 { high } else { low } - 0.5 * (member[axis] + pruner[axis]))
        };
        let worst: f64 = rect.sides().enumerate().map(worst_on).sum();
        for (axis, (low, high)) in rect.sides().enumerate() {
            let depth =
                if worst < 0.0 { high - low } else { (high - low) - worst / slope(axis).abs() };
            let faces = if worst < 0.0 {
                0..2
            } else if slope(axis) > 0.0 {
                0..1
            } else {
                1..2
            };
            faces
                .filter(|_| depth > 0.0)
                .for_each(|face| depths[2 * axis + face].push(depth * (1.0 - 1e-6)));
        }
    }
    depths
}
