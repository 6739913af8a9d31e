//! Walks of rstar's nodes, for the methods that its own searches cannot express.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rstar::primitives::GeomWithData;
use rstar::{AABB, ParentNode, RStarInsertionStrategy, RTreeNode, RTreeParams};

use crate::peer::squared_distance;

/// A queue starts with room for this many nodes, so that most searches never grow it.
const INITIAL_QUEUE: usize = 256;

/// The parameters of a tree whose nodes have at most `N` children. The others keep the proportions of
/// rstar's defaults.
pub struct NodeSize<const N: usize>;

impl<const N: usize> RTreeParams for NodeSize<N> {
    const MIN_SIZE: usize = N / 2;
    const MAX_SIZE: usize = N;
    const REINSERTION_COUNT: usize = N / 3;
    type DefaultInsertionStrategy = RStarInsertionStrategy;
}

/// A position with its id.
pub type Object<const D: usize> = GeomWithData<[f64; D], u32>;
pub type Parent<const D: usize> = ParentNode<Object<D>>;

/// The squared MINDIST from a point to a box.
#[inline]
pub fn min_distance<const D: usize>(envelope: &AABB<[f64; D]>, point: &[f64; D]) -> f64 {
    let low = envelope.lower();
    let high = envelope.upper();
    let nearest = std::array::from_fn(|axis| {
        let at_least_low = if point[axis] < low[axis] { low[axis] } else { point[axis] };
        if at_least_low > high[axis] { high[axis] } else { at_least_low }
    });
    squared_distance(&nearest, point)
}

/// Counts `needed` down by the objects that are strictly within a squared radius, and returns
/// whether it has reached zero.
pub fn has_closer<const D: usize>(
    node: &Parent<D>,
    centre: &[f64; D],
    limit: f64,
    needed: &mut usize,
) -> bool {
    node.children().iter().any(|child| match child {
        RTreeNode::Leaf(object) => {
            *needed -= usize::from(squared_distance(object.geom(), centre) < limit);
            *needed == 0
        }
        RTreeNode::Parent(parent) => {
            min_distance(&parent.envelope(), centre) < limit
                && has_closer(parent, centre, limit, needed)
        }
    })
}

/// The queue of a best-first walk. It holds only inner nodes, since queueing single objects costs
/// more than it prunes.
pub struct BestFirstSearch<'a, const D: usize> {
    centre: [f64; D],
    queue: BinaryHeap<Queued<'a, D>>,
}

struct Queued<'a, const D: usize> {
    distance: f64,
    node: &'a Parent<D>,
}

impl<const D: usize> Ord for Queued<'_, D> {
    fn cmp(&self, other: &Self) -> Ordering {
        // The nearest node is the greatest. The bits of distances sort as they do, and compare faster.
        other.distance.to_bits().cmp(&self.distance.to_bits())
    }
}

impl<const D: usize> PartialOrd for Queued<'_, D> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<const D: usize> PartialEq for Queued<'_, D> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<const D: usize> Eq for Queued<'_, D> {}

impl<'a, const D: usize> BestFirstSearch<'a, D> {
    pub fn new(root: &'a Parent<D>, centre: [f64; D]) -> Self {
        let mut queue = BinaryHeap::with_capacity(INITIAL_QUEUE);
        queue.push(Queued { distance: 0.0, node: root });
        BestFirstSearch { centre, queue }
    }

    /// Takes the nearest node from the queue, with its squared MINDIST.
    #[inline]
    pub fn pop(&mut self) -> Option<(f64, &'a Parent<D>)> {
        self.queue.pop().map(|queued| (queued.distance, queued.node))
    }

    /// Queues the inner children of a node, and calls `visit` for each child that is an object.
    #[inline]
    pub fn expand(&mut self, node: &'a Parent<D>, mut visit: impl FnMut(&'a Object<D>)) {
        for child in node.children() {
            match child {
                RTreeNode::Leaf(object) => visit(object),
                RTreeNode::Parent(node) => {
                    let distance = min_distance(&node.envelope(), &self.centre);
                    self.queue.push(Queued { distance, node });
                }
            }
        }
    }
}
