//! The k objects nearest to a point.

use std::collections::BinaryHeap;

use inverq_geometry::{Gap, Metric};
use inverq_index::{Child, Result, Tree};
use smallvec::SmallVec;

use crate::hits::Hits;
use crate::rank::{Rank, Ties};

/// The objects that rank within k of `probe`.
pub fn forward(tree: &Tree<'_>, metric: &Metric, probe: &[f64], rank: Rank) -> Result<Hits> {
    let mut search = Nearest {
        tree,
        metric,
        probe,
        rank,
        best: BinaryHeap::with_capacity(rank.k.min(256) as usize + 1),
        limit: f64::INFINITY,
        distances: Vec::with_capacity(64),
        found: Hits::default(),
    };
    if let Some(root) = tree.root() {
        search.visit(root)?;
    }
    let Nearest { mut found, limit, .. } = search;
    found.hits.retain(|hit| hit.distance <= limit);
    Ok(found)
}

struct Nearest<'a> {
    tree: &'a Tree<'a>,
    metric: &'a Metric,
    probe: &'a [f64],
    rank: Rank,
    /// The bits of the smallest distances so far, as many as put an object out.
    best: BinaryHeap<u64>,
    /// No object beyond this is in the result.
    limit: f64,
    distances: Vec<f64>,
    found: Hits,
}

impl Nearest<'_> {
    fn visit(&mut self, child: Child) -> Result<()> {
        let node = self.tree.node(child)?;
        self.metric.distances(node.boxes(), Gap::Least, self.probe, &mut self.distances);
        let near =
            self.distances.iter().copied().zip(0..).filter(|&(distance, _)| distance <= self.limit);
        let mut near: SmallVec<[(f64, usize); 48]> = near.collect();
        near.sort_unstable_by_key(|&(distance, _)| distance.to_bits());
        for (distance, i) in near {
            if distance > self.limit {
                break;
            } else if node.is_leaf() {
                self.found.push(node.keys()[i], distance, node.boxes().coordinates(i));
                self.admit(distance);
            } else {
                self.visit(node.child(i))?;
            }
        }
        Ok(())
    }

    fn admit(&mut self, distance: f64) {
        let enough = self.rank.contest(distance).enough;
        if (self.best.len() as u64) < enough {
            self.best.push(distance.to_bits());
        } else if let Some(mut worst) = self.best.peek_mut() {
            *worst = distance.to_bits();
        }
        if let Some(&worst) = self.best.peek().filter(|_| self.best.len() as u64 == enough) {
            let worst = f64::from_bits(worst);
            self.limit = if self.rank.ties == Ties::Include { worst } else { worst.next_down() };
        }
    }
}
