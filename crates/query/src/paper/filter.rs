//! The filter step of MQF and of the reverse queries in the baselines.
//!
//! Entries and objects leave a priority queue in the order of their MINDIST to the farthest member. One
//! that the rules cannot prune is read if it is an entry, and becomes a candidate if it is an object.
//! The rules learn from each item, so they prune more and more.
//!
//! In a bichromatic query the objects' tree is walked only to teach the rules. A second walk then
//! applies them to the probes, which do not prune each other.

use inverq_index::{Node, Result};

use super::candidates::{Candidate, add_candidate};
use super::frontier::{Content, Frontier, Item};
use crate::inverse::Query;

/// The pruning rules of one algorithm.
pub(crate) trait PruningRules {
    /// Whether no probe in an item can be in the answer. `objects` has all items of the objects' tree
    /// so far, and `is_from_objects` tells whether this is one of them.
    fn prunes(&self, item: &Item, is_from_objects: bool, objects: &Frontier<'_>) -> bool;

    /// Learns from an item of the objects' tree. That follows its own test, so it cannot prune itself.
    fn learn(&mut self, item: &Item, is_pruned: bool) -> Result<()>;

    /// Learns that an entry of the objects' tree was read, and its `node` added to `objects`.
    fn learn_node(&mut self, _entry: &Item, _node: &Node, _objects: &mut Frontier<'_>) {}
}

/// The probes that the rules cannot prune. `objects` is the new frontier of the objects' tree.
pub(crate) fn filter<'a>(
    query: Query<'a>,
    mut objects: Frontier<'a>,
    rules: &mut impl PruningRules,
) -> Result<Vec<Candidate>> {
    let mut candidates = Vec::new();
    let mut keep = |item: Item| match item.content {
        Content::Object(key) if query.may_answer(key) => {
            add_candidate(&mut candidates, Candidate { key, point: item.rect.min })
        }
        _ => Ok(()),
    };
    while let Some(item) = objects.pop()? {
        let is_pruned = rules.prunes(&item, true, &objects);
        rules.learn(&item, is_pruned)?;
        match item.content {
            _ if is_pruned => {}
            Content::Entry(child) => {
                let node = objects.read(child)?;
                rules.learn_node(&item, &node, &mut objects);
            }
            Content::Object(_) if query.is_monochromatic() => keep(item)?,
            Content::Object(_) => {}
        }
    }
    if query.is_monochromatic() {
        return Ok(candidates);
    }
    let mut probes = Frontier::new(query, query.probes)?;
    while let Some(item) = probes.pop()? {
        match item.content {
            _ if rules.prunes(&item, false, &objects) => {}
            Content::Entry(child) => {
                probes.read(child)?;
            }
            Content::Object(_) => keep(item)?,
        }
    }
    Ok(candidates)
}
