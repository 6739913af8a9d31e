//! kNN for the baselines: the reverse query TPL (Tao, Papadias and Lian, VLDB 2004), with the box
//! dominance of Emrich et al. that the paper adds to it.

use inverq_geometry::{PointList, Rect};
use inverq_index::{Node, Result};

use super::forward::find_nearest;
use super::neighbourhood::Neighbourhood;
use super::order::Distance;
use super::slabs::Slabs;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::paper::{self, Candidate, Content, Frontier, Item, PruningRules};
use crate::rank::{Rank, Ties};
use crate::work::Rule;

/// Each round of trimming can enable more, but ever less.
const TRIM_ROUNDS: usize = 4;

/// The reverse kNN query: the probes that have the only member among their k nearest.
pub(crate) fn reverse(query: Query<'_>, rank: Rank) -> Result<Vec<Candidate>> {
    debug_assert_eq!(query.members.count(), 1);
    let mut tpl = Tpl {
        query,
        k: rank.k,
        pruners: query.what_if_points(),
        known: Neighbourhood::with_full_capacity(query, Distance(query.kernels))?,
    };
    let candidates = paper::filter(query, Frontier::new(query, query.objects)?, &mut tpl)?;
    query.work.add_candidates(candidates.len());
    // Refinement starts from the points and entries that the filter left, so it reads nothing twice.
    paper::retain(candidates, |Candidate { point, .. }| {
        let distance = query.metric.distance(query.members.get(0), point);
        Ok(!tpl.known.count_reaches(point, rank.threshold_for(query.probes, distance))?)
    })
}

/// Runs the probe's kNN query, and sees whether the farthest member is in it.
pub(crate) fn has_all_members(query: Query<'_>, rank: Rank, probe: &[f64]) -> Result<bool> {
    let Query { metric, members, .. } = query;
    let threshold = rank.threshold_for(query.probes, members.farthest_distance(metric, probe).0);
    let mut nearest = Hits::new(metric.dimensions());
    let deciding_rank = Rank::new(threshold.remaining, Ties::Include);
    find_nearest(query.objects, query.kernels, probe, deciding_rank, &mut nearest)?;
    let from_tree = nearest.hits.iter().map(|hit| hit.distance.0);
    let what_ifs = members.what_ifs().chunks_exact(metric.dimensions());
    let distances = from_tree.chain(what_ifs.map(|member| metric.distance(member, probe)));
    let rivals = distances.filter(|&distance| distance <= threshold.limit).count();
    Ok((rivals as u64) < threshold.remaining)
}

struct Tpl<'a> {
    query: Query<'a>,
    k: u64,
    /// The objects that were not pruned. Their bisectors with the member prune the rest.
    pruners: PointList,
    known: Neighbourhood<'a, Distance<'a>>,
}

impl PruningRules for Tpl<'_> {
    fn prunes(&self, item: &Item, _: bool, _: &Frontier<'_>) -> bool {
        let work = self.query.work;
        let is_entry = matches!(item.content, Content::Entry(_));
        work.prunes(Rule::Objects, || self.is_behind_k_bisectors(&item.rect))
            || is_entry && work.prunes(Rule::Trimming, || self.trims_away(item.rect.clone()))
    }

    fn learn(&mut self, item: &Item, is_pruned: bool) -> Result<()> {
        if !is_pruned && matches!(item.content, Content::Object(_)) {
            self.pruners.push(item.rect.min.iter().copied());
        }
        Ok(())
    }

    fn learn_node(&mut self, entry: &Item, node: &Node, _: &mut Frontier<'_>) {
        if let Content::Entry(child) = entry.content
            && let Some(index) = self.known.unread_index(child)
        {
            self.known.learn(index, node);
        }
    }
}

impl Tpl<'_> {
    fn is_behind_k_bisectors(&self, rect: &Rect) -> bool {
        let member = self.query.members.get(0);
        self.query.kernels.count_closer_throughout(self.pruners.view(), member, rect, self.k)
            >= self.k
    }

    /// k-trim: cuts from each face of a box the slab that lies behind k bisectors, and says whether
    /// nothing is left. TPL tries runs of k pruners; this takes the best k for each face.
    fn trims_away(&self, mut rect: Rect) -> bool {
        let member = self.query.members.get(0);
        // No trimming removes a point that is behind too few bisectors.
        if !self.is_behind_k_bisectors(&Rect::at(&rect.nearest_to(member))) {
            return false;
        }
        for _ in 0..TRIM_ROUNDS {
            let before = rect.clone();
            let slabs = Slabs::new(self.query.metric, self.pruners.view(), member, &before);
            for axis in 0..member.len() {
                let [lower, upper] = slabs.kth_deepest(axis, self.k);
                if let Some(depth) = lower {
                    let cut = (before.min[axis] + depth).min(rect.max[axis]);
                    let mut slab = rect.clone();
                    slab.max[axis] = cut;
                    if self.can_cut_off(&slab) {
                        rect.min[axis] = cut;
                    }
                }
                if let Some(depth) = upper {
                    let cut = (before.max[axis] - depth).max(rect.min[axis]);
                    let mut slab = rect.clone();
                    slab.min[axis] = cut;
                    if self.can_cut_off(&slab) {
                        rect.max[axis] = cut;
                    }
                }
            }
            if rect == before {
                return false;
            }
            if self.is_behind_k_bisectors(&rect) {
                return true;
            }
        }
        false
    }

    /// A slab's depth is an estimate, so the exact test decides.
    fn can_cut_off(&self, slab: &Rect) -> bool {
        !slab.is_empty() && self.is_behind_k_bisectors(slab)
    }
}
