//! The default algorithm for inverse skyline.
//!
//! # How it works
//!
//! Each object o and member q have a [pruning region](super::pruning_regions): the box of probes for which
//! o dominates q. It starts halfway from q to o, and opens away from q. So the objects near the members
//! have regions that cover nearly all of space, and the answer lies in what they leave free.
//!
//! The search walks the probes' tree best first, outwards from the members, and collects regions.
//!
//! 1. **Pruning.** An entry is skipped if the regions together cover its box. A probe of a leaf that is read
//!    is dropped if it lies in a region.
//! 2. **Refinement.** For each probe that is left, and each member, the search looks for an object in the
//!    [window](DominanceWindow) that the member spans around the probe. It tries the objects that gave regions
//!    first, and searches the tree only if none of them settles it.
//!
//! In a monochromatic query, the regions come from the leaves that the walk reads, and refinement waits so
//! that it can profit from them. In a bichromatic query, they come from the leaves that refinement finds.
//!
//! # Why it is exact
//!
//! A probe enters the answer only after an exact search of each window. It is dropped only by such a search,
//! or by a region, which holds no point but those where the rounded formula says that o dominates q.
//!
//! An object lies in its own regions, but is no rival in its own result. So the regions of a leaf's objects
//! are added only after its probes have been tested. The members' own regions are there from the start,
//! which is safe because members are never in the answer.

use inverq_geometry::{Boxes, Point, PointList, Rect};
use inverq_index::{Child, Interrupt, Key, Node, Result};

use super::dominators::find_dominating_leaf;
use super::orthants::MemberSet;
use super::pruning_regions::{COVER_STEPS, PruningRegions};
use super::validation::a_member_is_surrounded;
use super::window::DominanceWindow;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::traversal::{BestFirstSearch, Decision, best_first};
use crate::work::Rule;

/// Monochromatic candidates wait for the objects that are found later to rule them out without a read.
/// This many bound the memory that they take.
const MAX_WAITING: usize = 4096;

/// Going through more known objects than this is slower than a search of the tree.
const MAX_KNOWN_OBJECTS: usize = 2048;
/// A query in two dimensions seldom knows more objects than this.
const USUAL_KNOWN_OBJECTS: usize = 64;

/// How many regions are worth keeping. Past that, a new one costs more in tests than it saves.
///
/// A test takes time in proportion to the dimensions, and a region covers less of the space in more of them.
fn max_regions(dimensions: usize) -> usize {
    const IN_FEW_DIMENSIONS: usize = 1 << 16;
    /// This allows the full number up to five dimensions, and 32 regions in 64.
    const TIMES_CUBE_OF_DIMENSIONS: usize = 1 << 23;
    (TIMES_CUBE_OF_DIMENSIONS / dimensions.pow(3)).min(IN_FEW_DIMENSIONS)
}

pub(crate) fn run(query: Query<'_>, hits: &mut Hits) -> Result<()> {
    let dimensions = query.metric.dimensions();
    let Some(bounds) = query.probes.bounds()? else { return Ok(()) };
    // The members' own regions would show this too, but there is one for each pair of members.
    let is_empty = || query.members.all_needed() && a_member_is_surrounded(query.members, &bounds);
    if query.work.prunes(Rule::Validation, is_empty) {
        return Ok(());
    }
    let mut search = SkylineSearch {
        query,
        centre: query.members.centre(),
        regions: PruningRegions::new(query, bounds, max_regions(dimensions)),
        known_objects: PointList::with_capacity(dimensions, USUAL_KNOWN_OBJECTS),
        what_ifs: query.what_if_points(),
        dominated_members: Vec::new(),
        candidates: Vec::new(),
        hits,
    };
    tracing::trace_span!("filter").in_scope(|| {
        for member in query.members.iter() {
            search.regions.add(member, 0)?;
        }
        best_first(query.probes, dimensions, &mut search)
    })?;
    search.refine()
}

struct SkylineSearch<'a, 'h> {
    query: Query<'a>,
    /// The middle of the members' box, from which the walk goes outwards.
    centre: Point,
    regions: PruningRegions<'a>,
    /// The objects that had a region to add. They are the likeliest to dominate a member.
    known_objects: PointList,
    what_ifs: PointList,
    /// For each point of the current leaf, the members in whose pruning regions it lies.
    dominated_members: Vec<MemberSet>,
    /// The probes that wait for refinement.
    candidates: Vec<(Key, Point)>,
    hits: &'a mut Hits<'h>,
}

impl BestFirstSearch for SkylineSearch<'_, '_> {
    type Note = ();

    fn prioritise(&self, entries: Boxes<'_>, out: &mut Vec<f64>) -> Result<()> {
        self.query.members.priorities(self.query.kernels, &self.centre, entries, out)
    }

    fn decide(&mut self, rect: &Rect, _: Child) -> Result<Decision<()>> {
        self.regions.check_interrupt_after(COVER_STEPS as usize)?;
        let is_pruned =
            self.query.work.prunes(Rule::Objects, || self.regions.cover(rect, COVER_STEPS));
        Ok(Decision::read_unless(is_pruned, ()))
    }

    fn visit(&mut self, node: &Node, (): ()) -> Result<()> {
        self.query.check_interrupt_after(node.len())?;
        // Under a filter, a leaf may be empty.
        if !node.is_leaf() || node.len() == 0 {
            return Ok(());
        }
        self.regions.check_interrupt_after(node.len())?;
        self.regions.find_dominated_members(node.boxes(), &mut self.dominated_members);
        for (i, &key) in node.keys().iter().enumerate() {
            if !self.regions.are_too_many(self.dominated_members[i]) && self.query.may_answer(key) {
                self.candidates.push((key, node.boxes().point(i)));
            }
        }
        // Refinement is where a bichromatic search meets the objects, so it cannot wait.
        if !self.query.is_monochromatic() {
            return self.refine();
        }
        self.add_regions_of(node)?;
        if self.candidates.len() > MAX_WAITING { self.refine() } else { Ok(()) }
    }
}

impl SkylineSearch<'_, '_> {
    /// Adds the regions of a leaf's objects, whose `dominated_members` have just been found.
    ///
    /// An object that lies in a region for some member has little to add for that member.
    fn add_regions_of(&mut self, leaf: &Node) -> Result<()> {
        debug_assert_eq!(self.dominated_members.len(), leaf.len());
        for (i, &dominated) in self.dominated_members.iter().enumerate() {
            if dominated.count_ones() as usize == self.query.members.count() {
                continue;
            }
            let object = leaf.boxes().point(i);
            let has_new_region = self.regions.add(&object, dominated)?;
            if has_new_region && self.known_objects.view().len() < MAX_KNOWN_OBJECTS {
                self.known_objects.push(object);
            }
        }
        Ok(())
    }

    /// Decides all candidates that wait.
    fn refine(&mut self) -> Result<()> {
        self.query.work.add_candidates(self.candidates.len());
        while let Some((key, probe)) = self.candidates.pop() {
            if self.has_enough_members(&probe)? && self.excludes_unwanted(&probe)? {
                self.hits.push_unmeasured(key, probe);
            }
        }
        self.hits.check()
    }

    fn has_enough_members(&mut self, probe: &[f64]) -> Result<bool> {
        let members = self.query.members;
        // How many more members may be dominated. Unless some members suffice, none may.
        let mut spare = members.too_many_out() - 1;

        // The known objects go first for all members, since they cost no read.
        let mut undecided = Vec::new();
        for member in members.iter() {
            if !self.is_dominated_by_known(probe, member)? {
                undecided.push(member);
            } else if spare == 0 {
                return Ok(false);
            } else {
                spare -= 1;
            }
        }
        for (decided, member) in undecided.iter().enumerate() {
            let could_spare_the_rest = undecided.len() - decided <= spare;
            if could_spare_the_rest {
                break;
            }
            if self.is_dominated_in_tree(probe, member)? {
                let Some(fewer) = spare.checked_sub(1) else { return Ok(false) };
                spare = fewer;
            }
        }
        Ok(true)
    }

    fn excludes_unwanted(&mut self, probe: &[f64]) -> Result<bool> {
        for unwanted in self.query.members.unwanted() {
            if !self.is_dominated_by_known(probe, unwanted)?
                && !self.is_dominated_in_tree(probe, unwanted)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a what-if member or a known object dominates `object`, as seen from `probe`.
    fn is_dominated_by_known(&self, probe: &[f64], object: &[f64]) -> Result<bool> {
        let known = self.known_objects.view();
        Interrupt::check_after(self.what_ifs.view().len() + known.len())?;
        let window = DominanceWindow::new(self.query, probe, object);
        // A known object at the probe's position might be the probe.
        let may_be_probe = |i: usize| {
            self.query.is_monochromatic() && known.coordinates(i).eq(probe.iter().copied())
        };
        Ok(window.has_any_of(self.what_ifs.view())
            || window.dominating(known).any(|i| !may_be_probe(i)))
    }

    /// Whether an object of the tree dominates `object`, as seen from `probe`.
    fn is_dominated_in_tree(&mut self, probe: &[f64], object: &[f64]) -> Result<bool> {
        let query = self.query;
        let found = query.count_as_refinement(1, || find_dominating_leaf(query, probe, object))?;
        let Some(leaf) = found else { return Ok(false) };
        // In a monochromatic query, the probes of this leaf may not have been tested yet.
        if !query.is_monochromatic() {
            self.regions.find_dominated_members(leaf.boxes(), &mut self.dominated_members);
            self.add_regions_of(&leaf)?;
        }
        Ok(true)
    }
}
