//! The peers that keep their index in memory, which are rstar and kiddo.

use std::array::from_fn;
use std::num::NonZero;
use std::ops::ControlFlow;

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use rstar::{AABB, RTree};

use crate::common::Result;
use crate::peer::{Hits, INITIAL_HITS, Peer, SLACK, squared_distance};
use crate::rstar_nodes::{self, NodeSize, Object, Parent};

/// rstar, with nodes of at most `N` children.
pub struct Rstar<const D: usize, const N: usize>(RTree<Object<D>, NodeSize<N>>);

impl<const D: usize, const N: usize> Rstar<D, N> {
    pub fn new(points: &[[f64; D]]) -> Self {
        let objects = points.iter().zip(0..).map(|(&point, id)| Object::new(point, id));
        Rstar(RTree::bulk_load_with_params(objects.collect()))
    }

    pub fn root(&self) -> &Parent<D> {
        self.0.root()
    }
}

impl<const D: usize, const N: usize> Peer<D> for Rstar<D, N> {
    fn window(
        &self,
        min: [f64; D],
        max: [f64; D],
        mut visit: impl FnMut(u32, &[f64; D]) -> ControlFlow<()>,
    ) {
        let window = AABB::from_corners(min, max);
        _ = self.0.locate_in_envelope_int(window, |object| visit(object.data, object.geom()));
    }

    fn ball(
        &self,
        centre: &[f64; D],
        limit: f64,
        mut visit: impl FnMut(u32, &[f64; D]) -> ControlFlow<()>,
    ) {
        let mut objects = self.0.locate_within_distance(*centre, limit);
        // The result only says whether `visit` stopped the search.
        _ = objects.try_for_each(|object| visit(object.data, object.geom()));
    }

    fn has_closer(&self, centre: &[f64; D], limit: f64, mut enough: usize) -> bool {
        rstar_nodes::has_closer(self.root(), centre, limit, &mut enough)
    }

    fn nearest(&self, point: &[f64; D], k: usize, _: f64) -> Hits {
        let mut found = Hits::with_capacity(k);
        let nearest = self.0.nearest_neighbor_iter_with_distance_2(*point);
        found.extend(nearest.take(k).map(|(object, distance)| (distance, object.data)));
        found
    }
}

pub struct Kiddo<'a, const D: usize> {
    tree: ImmutableKdTree<f64, D>,
    points: &'a [[f64; D]],
}

type Squared = SquaredEuclidean<f64>;

impl<'a, const D: usize> Kiddo<'a, D> {
    pub fn new(points: &'a [[f64; D]]) -> Result<Self> {
        Ok(Kiddo { tree: ImmutableKdTree::new_from_slice_parallel(points)?, points })
    }

    /// Returns the squared distance from an object to its k-th neighbour, by our formula.
    pub fn kth_distance(&self, object: &[f64; D], k: usize) -> f64 {
        squared_distance(object, &self.points[self.nearest(object, k + 1, 0.0)[k].1 as usize])
    }

    pub fn around(&self, centre: &[f64; D], limit: f64, mut visit: impl FnMut(u32)) {
        self.tree.query(centre).within::<Squared>(limit).unsorted().visit(|hit| visit(hit.item));
    }
}

impl<const D: usize> Peer<D> for Kiddo<'_, D> {
    /// kiddo has no search for windows, so this searches the ball around the box.
    fn window(
        &self,
        min: [f64; D],
        max: [f64; D],
        visit: impl FnMut(u32, &[f64; D]) -> ControlFlow<()>,
    ) {
        let centre = from_fn(|axis| min[axis].midpoint(max[axis]));
        self.ball(&centre, squared_distance(&centre, &max), visit);
    }

    fn ball(
        &self,
        centre: &[f64; D],
        limit: f64,
        mut visit: impl FnMut(u32, &[f64; D]) -> ControlFlow<()>,
    ) {
        let mut hits = self.tree.query(centre).within::<Squared>(limit * SLACK).unsorted().iter();
        _ = hits.try_for_each(|hit| visit(hit.item, &self.points[hit.item as usize]));
    }

    fn nearest(&self, point: &[f64; D], k: usize, _: f64) -> Hits {
        let k = NonZero::new(k).unwrap_or(NonZero::<usize>::MIN);
        let nearest = self.tree.query(point).nearest_n::<Squared>(k).execute();
        nearest.into_iter().map(|hit| (hit.distance, hit.item)).collect()
    }

    fn within(&self, centre: &[f64; D], limit: f64) -> Hits {
        let mut found = Hits::with_capacity(INITIAL_HITS);
        let query = self.tree.query(centre);
        query.within::<Squared>(limit).unsorted().visit(|hit| found.push((hit.distance, hit.item)));
        found
    }

    /// The mean squared distance to the members is the squared distance to their centroid plus
    /// their variance. That gives a ball which is tighter than the one around the windows.
    fn near_all(&self, members: &[[f64; D]], eps: f64, mut visit: impl FnMut(u32, &[f64; D])) {
        let mean = |of: &dyn Fn(&[f64; D]) -> f64| {
            members.iter().map(of).sum::<f64>() / members.len() as f64
        };
        let centroid = from_fn(|axis| mean(&|member| member[axis]));
        let limit = eps * eps * SLACK - mean(&|member| squared_distance(member, &centroid));
        if limit >= 0.0 {
            self.around(&centroid, limit, |id| visit(id, &self.points[id as usize]));
        }
    }
}
