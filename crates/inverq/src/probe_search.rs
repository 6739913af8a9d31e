//! Finds the probes of an inverse query, among the objects and the probes that its filters select.
//!
//! A filter of the objects changes who competes, so the algorithms see only the objects that pass. A
//! filter of the probes changes nothing for the other probes, so it could also be applied afterwards.
//!
//! That helps when both filters select from one index. A probe that passes the objects' filter must
//! not compete in its own result, and any other is not among the objects at all. So the first kind is
//! found by a monochromatic query on the objects, and the second by a bichromatic one. Each of the two
//! queries keeps only the probes of its kind.

use std::collections::HashMap;

use inverq_geometry::Rect;
use inverq_index::sort::sort_by;
use inverq_index::{Condition, Key, Subset, Tree, memory};
use inverq_query::{Hit, Hits, Members, Predicate, Work, is_from_paper};

use crate::answer::{Cost, MemberLists};
use crate::error::{InFile, Result};
use crate::inverse::Inverse;
use crate::query::COUNTING_MEMORY;
use crate::snapshot::{Bounds, Snapshot};
use crate::subsets::with_subsets;

/// One attempt to answer an inverse query.
pub(crate) struct ProbeSearch<'a> {
    snapshot: &'a Snapshot,
    query: &'a Inverse,
    predicate: Predicate,
    objects: &'a Subset,
    probes: &'a Subset,
}

impl ProbeSearch<'_> {
    /// Runs `attempt`, and again if a filter needs that. Returns its result, and the filters' reads.
    #[inline]
    pub(crate) fn with<T>(
        snapshot: &Snapshot,
        query: &Inverse,
        mut attempt: impl FnMut(ProbeSearch<'_>) -> Result<T>,
    ) -> Result<(T, u64)> {
        let predicate = query.predicate(snapshot).in_file(&snapshot.path)?;
        let probes = query.probes.as_ref().unwrap_or(snapshot);
        let sides = [(snapshot, query.filter.as_ref()), (probes, query.probes_filter.as_ref())];
        with_subsets(sides, |[objects, probes]| {
            attempt(ProbeSearch { snapshot, query, predicate, objects, probes })
        })
    }

    /// Adds the probes of the answer to `hits`.
    #[inline]
    pub(crate) fn find(&self, hits: &mut Hits, cost: &mut Cost) -> Result<()> {
        let mut members = Members::new(self.dimensions());
        self.look_up_and_run(&mut members, hits, cost)
    }

    /// Adds the probes of the answer to `hits`, and returns the members of each if the query asks for
    /// them. All hits must then stay in memory.
    #[inline]
    pub(crate) fn find_with_members(
        &self,
        hits: &mut Hits,
        cost: &mut Cost,
    ) -> Result<Option<MemberLists>> {
        let mut members = Members::new(self.dimensions());
        self.look_up_and_run(&mut members, hits, cost)?;
        self.query.lists_members.then(|| self.list_members(&members, &hits.hits, cost)).transpose()
    }

    #[inline]
    fn look_up_and_run(
        &self,
        members: &mut Members,
        hits: &mut Hits,
        cost: &mut Cost,
    ) -> Result<()> {
        let ProbeSearch { snapshot, query, objects, .. } = *self;
        query
            .add_members(snapshot, objects.condition(), members, &mut cost.stats)
            .in_file(&snapshot.path)?;
        let work = Work::default();
        self.run(members, &work, hits, cost)?;
        cost.stats.set_work(&work);
        Ok(())
    }

    /// Finds out which members each hit has.
    fn list_members(
        &self,
        members: &Members,
        hits: &[Hit],
        cost: &mut Cost,
    ) -> Result<MemberLists> {
        let indices = self.query.member_indices();
        let known_to_all = if members.all_needed() { &indices[..] } else { &[] };
        // There are two maps, and each may be half empty.
        let bytes_per_hit = 4 * size_of::<(Key, Vec<usize>)>() + size_of_val(known_to_all);
        memory::announce(hits.len().saturating_mul(bytes_per_hit)).in_file(&self.snapshot.path)?;
        let mut lists: HashMap<Key, Vec<usize>> =
            hits.iter().map(|hit| (hit.key, known_to_all.into())).collect();
        if !members.all_needed() && !hits.is_empty() {
            for (member, &index) in indices.iter().enumerate() {
                self.add_to_lists(&members.plain_query_for(member), index, &mut lists, cost)?;
            }
        }
        Ok(hits.iter().map(|hit| (hit.at, lists.remove(&hit.key).unwrap_or_default())).collect())
    }

    /// Runs the query for one member, and adds `index` to the list of each probe that it finds.
    fn add_to_lists(
        &self,
        member: &Members,
        index: usize,
        lists: &mut HashMap<Key, Vec<usize>>,
        cost: &mut Cost,
    ) -> Result<()> {
        let mut note = |found: &mut [Hit], _: &[f64]| {
            for hit in found {
                if let Some(list) = lists.get_mut(&hit.key) {
                    memory::reserve(list, 1)?;
                    list.push(index);
                }
            }
            Ok(())
        };
        let mut found = Hits::within(self.dimensions(), COUNTING_MEMORY, &mut note);
        self.run(member, &Work::default(), &mut found, cost)?;
        found.flush().in_file(&self.snapshot.path)
    }

    fn dimensions(&self) -> usize {
        self.snapshot.space().metric().dimensions()
    }

    /// Runs the algorithm once, or twice if both filters select from one index.
    #[inline]
    fn run(&self, members: &Members, work: &Work, hits: &mut Hits, cost: &mut Cost) -> Result<()> {
        let other_probes = self.query.probes.as_ref();
        let Some(is_probe) = self.probes.condition().filter(|_| other_probes.is_none()) else {
            return self.on_trees(other_probes, members, work, hits, cost);
        };
        let among_objects =
            |found: &mut Hits, cost: &mut Cost| self.on_trees(None, members, work, found, cost);
        self.keep_where(is_probe, true, hits, cost, among_objects)?;
        let Some(is_object) = self.objects.condition() else { return Ok(()) };
        let others = |found: &mut Hits, cost: &mut Cost| {
            self.on_trees(Some(self.snapshot), members, work, found, cost)
        };
        self.keep_where(is_object, false, hits, cost, others)
    }

    /// Runs a search, and adds to `hits` those of its probes for which a condition is as `wanted`.
    fn keep_where(
        &self,
        condition: &Condition,
        wanted: bool,
        hits: &mut Hits,
        cost: &mut Cost,
        search: impl FnOnce(&mut Hits, &mut Cost) -> Result<()>,
    ) -> Result<()> {
        let dimensions = self.dimensions();
        let memory = hits.max_bytes().min(COUNTING_MEMORY);
        let catalogue = self.snapshot.index.catalogue();
        let mut keep = |found: &mut [Hit], points: &[f64]| {
            sort_by(found, |a, b| a.key.cmp(&b.key))?;
            catalogue.each_stored(
                found,
                |hit| hit.key,
                |hit, stored| {
                    if stored.passes(condition)? == wanted {
                        let point = &points[hit.at..][..dimensions];
                        hits.push(hit.key, hit.distance, point.iter().copied());
                    }
                    Ok(())
                },
            )?;
            hits.check()
        };
        let mut found = Hits::within(dimensions, memory, &mut keep);
        search(&mut found, cost)?;
        found.flush().in_file(&self.snapshot.path)?;
        cost.stats.lookup_reads += catalogue.reads();
        Ok(())
    }

    /// Runs the algorithm on the objects' tree, and on a second tree if there are `other_probes`. An
    /// error names the file that could not be read.
    #[inline]
    fn on_trees(
        &self,
        other_probes: Option<&Snapshot>,
        members: &Members,
        work: &Work,
        hits: &mut Hits,
        cost: &mut Cost,
    ) -> Result<()> {
        let ProbeSearch { snapshot, query, predicate, .. } = *self;
        let schema = snapshot.index.schema();
        let mut objects = self.objects.tree(&snapshot.index);
        let mut other =
            other_probes.map(|probes| (probes, self.probes.tree_of_probes(&probes.index, schema)));
        if let Some((probes, tree)) = &other {
            snapshot
                .space()
                .admit_probes(probes.space(), || tree.bounds())
                .in_file(&probes.path)?;
        }
        for tree in other.iter_mut().map(|(_, tree)| tree).chain([&mut objects]) {
            if query.traces_leaves {
                tree.keep_trail();
            }
            // The paper measures its algorithms with one read after another.
            if is_from_paper(query.algorithm) {
                tree.read_serially();
            }
        }
        let metric = snapshot.space().metric();
        let other_probes = other.as_ref().map(|(_, tree)| tree);
        let inverse =
            inverq_query::Inverse { metric, objects: &objects, other_probes, members, work };
        let outcome = inverse.run(predicate, query.algorithm, hits);

        cost.stats.add_tree(&objects);
        if let Some(tree) = other_probes {
            cost.stats.add_tree(tree);
        }
        let failed = other.as_ref().filter(|(_, tree)| tree.has_failed());
        outcome.in_file(&failed.map_or(snapshot, |(probes, _)| probes).path)?;
        if query.traces_leaves {
            for (owner, tree) in other.into_iter().chain([(snapshot, objects)]) {
                add_visited_leaves(owner, tree, &mut cost.leaves).in_file(&owner.path)?;
            }
        }
        Ok(())
    }
}

fn add_visited_leaves(
    snapshot: &Snapshot,
    mut tree: Tree<'_>,
    leaves: &mut Vec<Bounds>,
) -> inverq_index::Result<()> {
    let space = snapshot.space();
    for leaf in tree.take_trail() {
        let node = tree.node(leaf)?;
        let mut rect = Rect::empty(space.dimensions());
        for i in 0..node.len() {
            let position = space.position_near(&node.boxes().point(i));
            rect.include(&position, &position);
        }
        leaves.push(Bounds::of(&rect));
    }
    Ok(())
}
