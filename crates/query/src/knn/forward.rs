//! The k best objects for one probe, depth first.

use std::collections::BinaryHeap;

use inverq_geometry::Metric;
use inverq_index::{Child, Node, Result, Tree};

use super::order::{Distance, Order};
use crate::hits::Hits;
use crate::rank::{Rank, Ties};
use crate::traversal::{from_ordered_bits, ordered_bits};

/// The objects that rank within k of `probe`.
pub fn forward(tree: &Tree<'_>, metric: &Metric, probe: &[f64], rank: Rank) -> Result<Hits> {
    best_hits(tree, Distance(metric), probe, rank)
}

pub(crate) fn best_hits(
    tree: &Tree<'_>,
    order: impl Order,
    probe: &[f64],
    rank: Rank,
) -> Result<Hits> {
    let mut found = Hits::default();
    let limit = Best::new(tree, order, rank).search(probe, &mut |leaf, _, i, measure| {
        found.push(leaf.keys()[i], measure, leaf.boxes().coordinates(i));
    })?;
    found.hits.retain(|hit| hit.distance <= limit);
    Ok(found)
}

/// A search that can be run again for another probe.
pub(crate) struct Best<'a, O> {
    tree: &'a Tree<'a>,
    order: O,
    rank: Rank,
    /// The lowest measures so far, as many as put an object out.
    lowest: BinaryHeap<u64>,
    /// No object beyond this is in the result.
    limit: f64,
    /// For each level, the measures of the node in hand.
    measures: Vec<Vec<f64>>,
}

impl<'a, O: Order> Best<'a, O> {
    pub(crate) fn new(tree: &'a Tree<'a>, order: O, rank: Rank) -> Self {
        let levels = tree.root().map_or(0, |root| usize::from(root.level) + 1);
        let lowest = BinaryHeap::with_capacity(rank.k.min(256) as usize + 1);
        Best { tree, order, rank, lowest, limit: f64::INFINITY, measures: vec![Vec::new(); levels] }
    }

    /// Shows `found` some objects, each with its leaf, place and measure. Those whose measure is
    /// at most the returned limit are the result.
    pub(crate) fn search(
        &mut self,
        probe: &[f64],
        found: &mut impl FnMut(&Node, Child, usize, f64),
    ) -> Result<f64> {
        self.lowest.clear();
        self.limit = f64::MAX;
        self.tree.root().map(|root| self.visit(root, probe, found)).transpose()?;
        Ok(self.limit)
    }

    fn visit(
        &mut self,
        child: Child,
        probe: &[f64],
        found: &mut impl FnMut(&Node, Child, usize, f64),
    ) -> Result<()> {
        let node = self.tree.node(child)?;
        let mut measures = std::mem::take(&mut self.measures[usize::from(child.level)]);
        self.order.least(node.boxes(), probe, &mut measures);
        if node.is_leaf() {
            for (i, &measure) in measures.iter().enumerate() {
                if measure <= self.limit {
                    found(&node, child, i, measure);
                    self.admit(measure);
                }
            }
        } else {
            // Few entries are entered, so picking the least each time beats sorting.
            while let Some(i) = least_within(&measures, self.limit) {
                measures[i] = f64::INFINITY;
                self.visit(node.child(i), probe, found)?;
            }
        }
        self.measures[usize::from(child.level)] = measures;
        Ok(())
    }

    #[inline]
    fn admit(&mut self, measure: f64) {
        let enough = self.rank.contest(measure).enough;
        if (self.lowest.len() as u64) < enough {
            self.lowest.push(ordered_bits(measure));
        } else if let Some(mut worst) = self.lowest.peek_mut() {
            *worst = ordered_bits(measure);
        }
        if let Some(&worst) = self.lowest.peek().filter(|_| self.lowest.len() as u64 == enough) {
            let worst = from_ordered_bits(worst);
            self.limit = if self.rank.ties == Ties::Include { worst } else { worst.next_down() };
        }
    }
}

#[inline]
fn least_within(measures: &[f64], limit: f64) -> Option<usize> {
    let least = measures.iter().copied().fold(f64::INFINITY, |a, b| if b < a { b } else { a });
    (least <= limit && least < f64::INFINITY)
        .then(|| measures.iter().position(|&measure| measure == least))
        .flatten()
}
