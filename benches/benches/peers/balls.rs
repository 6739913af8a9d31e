//! Inverse kNN for one fixed k, on an rstar tree of every object's kNN ball (Korn and Muthukrishnan,
//! SIGMOD 2000). Any change to the objects would make the tree wrong.

use std::array::from_fn;

use rstar::{AABB, ParentNode, RTree, RTreeNode, RTreeObject};

use crate::members::Members;
use crate::peer::{Hits, INITIAL_HITS, SLACK};
use crate::rstar_nodes::NodeSize;

#[derive(Clone)]
pub struct Ball<const D: usize> {
    centre: [f64; D],
    squared_radius: f64,
    id: u32,
}

impl<const D: usize> RTreeObject for Ball<D> {
    type Envelope = AABB<[f64; D]>;

    fn envelope(&self) -> Self::Envelope {
        let radius = self.squared_radius.sqrt() * SLACK;
        AABB::from_corners(self.centre.map(|x| x - radius), self.centre.map(|x| x + radius))
    }
}

pub struct BallTree<const D: usize, const N: usize>(RTree<Ball<D>, NodeSize<N>>);

impl<const D: usize, const N: usize> BallTree<D, N> {
    pub fn new(points: &[[f64; D]], squared_radii: &[f64]) -> Self {
        let ball = |((&centre, &squared_radius), id)| Ball { centre, squared_radius, id };
        let balls = points.iter().zip(squared_radii).zip(0..).map(ball).collect();
        BallTree(RTree::bulk_load_with_params(balls))
    }

    pub fn inverse_knn(&self, members: &Members<'_, D>) -> Hits {
        let on_axis = |axis: usize| members.points.iter().map(move |member| member[axis]);
        let min = from_fn(|axis| on_axis(axis).fold(f64::MAX, f64::min));
        let max = from_fn(|axis| on_axis(axis).fold(f64::MIN, f64::max));
        let mut found = Hits::with_capacity(INITIAL_HITS);
        search(self.0.root(), members, &[min, max], &mut found);
        found
    }
}

/// Finds the balls that hold all members. The box of such a ball contains the members' box, whose
/// `corners` are given, and so does the box of each node above it.
fn search<const D: usize>(
    node: &ParentNode<Ball<D>>,
    members: &Members<'_, D>,
    corners: &[[f64; D]; 2],
    found: &mut Hits,
) {
    for child in node.children() {
        match child {
            RTreeNode::Leaf(ball) => {
                if let Some(distance) = members.farthest_within(&ball.centre, ball.squared_radius)
                    && !members.ids.contains(&ball.id)
                {
                    found.push((distance, ball.id));
                }
            }
            RTreeNode::Parent(parent) => {
                let low = parent.envelope().lower();
                let high = parent.envelope().upper();
                let [min, max] = corners;
                if (0..D).fold(true, |all, i| all & (low[i] <= min[i]) & (max[i] <= high[i])) {
                    search(parent, members, corners, found);
                }
            }
        }
    }
}
