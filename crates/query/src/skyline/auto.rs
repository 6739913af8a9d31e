//! Inverse skyline: go outwards from the members, and skip what the pruning regions cover.
//!
//! An object lies in its own regions, and must not be pruned by them. So a monochromatic search
//! only takes regions from the members, which never answer, and from leaves whose probes it has
//! already looked at.

use inverq_geometry::{Bound, Boxes, Point, PointList, Rect};
use inverq_index::{Child, Interrupt, Key, Node, Result};

use super::regions::{COVER_STEPS, Regions};
use super::shelves::MemberSet;
use super::{Duel, dominators};
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::traversal::{Search, best_first};
use crate::work::Filter;

/// Monochromatic candidates wait, up to this many, for the objects found later to refute them.
const MAX_WAITING: usize = 4096;

/// Going through more known objects than this is slower than a search of the tree.
const MAX_WITNESSES: usize = 2048;

/// Past this many, a new region would cost more in tests than it saves. The more dimensions, the
/// less of the space one covers.
fn max_regions(dimensions: usize) -> usize {
    ((1 << 23) / dimensions.pow(3)).min(1 << 16)
}

pub(crate) fn run(query: Inverse<'_>, hits: &mut Hits) -> Result<()> {
    let Inverse { metric, members, .. } = query;
    let Some(bounds) = query.probes().bounds()? else { return Ok(()) };
    let mut search = Outwards {
        query,
        centre: members.centre(),
        regions: Regions::new(metric, members, bounds, max_regions(metric.dimensions())),
        witnesses: PointList::with_capacity(metric.dimensions(), 64),
        what_ifs: PointList::of(members.what_ifs(), metric.dimensions()),
        members_out: Vec::new(),
        candidates: Vec::new(),
        hits,
    };
    tracing::trace_span!("filter").in_scope(|| {
        for member in members.iter() {
            search.regions.add(member, 0)?;
        }
        best_first(query.probes(), metric.dimensions(), &mut search)
    })?;
    search.refine()
}

struct Outwards<'a, 'h> {
    query: Inverse<'a>,
    centre: Point,
    regions: Regions<'a>,
    /// The objects that had a region to add.
    witnesses: PointList,
    what_ifs: PointList,
    members_out: Vec<MemberSet>,
    candidates: Vec<(Key, Point)>,
    hits: &'a mut Hits<'h>,
}

impl Search for Outwards<'_, '_> {
    fn prioritise(&self, entries: Boxes<'_>, out: &mut Vec<f64>) -> Result<()> {
        self.query.members.outwards(self.query.metric, &self.centre, entries, out)
    }

    fn prunes(&mut self, rect: &Rect, _: Child) -> Result<bool> {
        self.regions.check_interrupt_after(COVER_STEPS as usize)?;
        Ok(self
            .query
            .work
            .prunes(Filter::Objects, || self.regions.cover(rect.clone(), 0, &mut { COVER_STEPS })))
    }

    fn visit(&mut self, node: &Node, _: Child) -> Result<()> {
        self.query.check_interrupt_after(node.len())?;
        if !node.is_leaf() {
            return Ok(());
        }
        self.regions.check_interrupt_after(node.len())?;
        self.regions.members_out(node.boxes(), &mut self.members_out);
        for (i, &key) in node.keys().iter().enumerate() {
            if !self.regions.is_fatal(self.members_out[i]) && self.query.may_answer(key) {
                self.candidates.push((key, node.boxes().point(i)));
            }
        }
        if self.query.is_monochromatic() {
            self.learn(node)?;
        }
        // Refinement is where a bichromatic search meets the objects, so it cannot wait.
        if !self.query.is_monochromatic() || self.candidates.len() > MAX_WAITING {
            self.refine()?;
        }
        Ok(())
    }
}

impl Outwards<'_, '_> {
    /// Takes regions from the objects of a leaf, whose `members_out` are known. An object that
    /// lies in a region for some member has nothing to add for that member.
    fn learn(&mut self, leaf: &Node) -> Result<()> {
        for (i, &out) in self.members_out.iter().enumerate() {
            if (out.count_ones() as usize) < self.query.members.count() {
                let object = leaf.boxes().point(i);
                if self.regions.add(&object, out)? && self.witnesses.view().len() < MAX_WITNESSES {
                    self.witnesses.push(object);
                }
            }
        }
        Ok(())
    }

    fn refine(&mut self) -> Result<()> {
        self.query.work.add_candidates(self.candidates.len());
        while let Some((key, probe)) = self.candidates.pop() {
            if self.answers(&probe)? {
                self.hits.push(key, 0.0, probe);
            }
        }
        self.hits.check()
    }

    fn answers(&mut self, probe: &[f64]) -> Result<bool> {
        let members = self.query.members;
        let (mut may_lose, mut open) = (members.too_many_out() - 1, Vec::new());
        // First without reading a page.
        for member in members.iter() {
            if !self.is_known_to_be_out(probe, member)? {
                open.push(member);
            } else if may_lose == 0 {
                return Ok(false);
            } else {
                may_lose -= 1;
            }
        }
        for (done, member) in open.iter().enumerate() {
            if open.len() - done <= may_lose {
                break;
            } else if self.is_found_to_be_out(probe, member)? {
                let Some(fewer) = may_lose.checked_sub(1) else { return Ok(false) };
                may_lose = fewer;
            }
        }
        for unwanted in members.unwanted() {
            if !self.is_known_to_be_out(probe, unwanted)?
                && !self.is_found_to_be_out(probe, unwanted)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_known_to_be_out(&self, probe: &[f64], object: &[f64]) -> Result<bool> {
        Interrupt::check_after(self.what_ifs.view().len() + self.witnesses.view().len())?;
        let Duel { reach, enough } = Duel::new(self.query, probe, object);
        let dominating =
            |points| self.query.metric.dominating(points, Bound::MinDist, probe, &reach);
        // A witness at the probe's position might be the probe.
        let witnesses = self.witnesses.view();
        let is_other = |i| enough == 1 || !witnesses.coordinates(i).eq(probe.iter().copied());
        Ok(dominating(self.what_ifs.view()).next().is_some() || dominating(witnesses).any(is_other))
    }

    fn is_found_to_be_out(&mut self, probe: &[f64], object: &[f64]) -> Result<bool> {
        let Inverse { objects, metric, .. } = self.query;
        let duel = Duel::new(self.query, probe, object);
        let leaf =
            self.query.refining(1, || dominators::find(objects, metric, probe, object, &duel))?;
        if let Some(leaf) = leaf.as_ref().filter(|_| !self.query.is_monochromatic()) {
            self.regions.members_out(leaf.boxes(), &mut self.members_out);
            self.learn(leaf)?;
        }
        Ok(leaf.is_some())
    }
}
