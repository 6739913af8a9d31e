//! The peers for one data set, sorted into classes by the help that they are given.

use crate::balls::BallTree;
use crate::comparison::Class;
use crate::compose::{Composed, Specialised};
use crate::in_memory::{Kiddo, Rstar};
use crate::members::Members;
use crate::pass::Implementation;
use crate::peer::{Hits, Peer};
use crate::rstar_nodes::Parent;
use crate::work::QueryKind;
use crate::{bisectors, sectors, skyline};

/// Collects the peers of each class.
pub struct Classes<'a, const D: usize> {
    points: &'a [[f64; D]],
    /// These have nothing but their index of the points, in memory.
    in_memory: Class<'a>,
    /// These use the six-sector filter. They need nothing precomputed, but work only in two dimensions.
    six_sectors: Class<'a>,
    /// These are told the largest distance of any object to its k-th neighbour.
    largest_radius: Class<'a>,
    /// These have their index in a file. For inverse kNN they are told what `largest_radius` is told.
    on_disk: Class<'a>,
    /// These have every object's distance to its k-th neighbour.
    all_radii: Class<'a>,
}

impl<'a, const D: usize> Classes<'a, D> {
    pub fn new(points: &'a [[f64; D]]) -> Self {
        let class = |name| Class { name, stores_radii: false, peers: Vec::new() };
        Classes {
            points,
            in_memory: class("in memory"),
            six_sectors: class("six sectors"),
            largest_radius: class("largest radius"),
            on_disk: class("on disk"),
            all_radii: Class { stores_radii: true, ..class("all radii") },
        }
    }

    fn composed(
        &self,
        name: &str,
        peer: &'a impl Peer<D>,
        supports: fn(QueryKind) -> bool,
    ) -> (String, Box<dyn Implementation + 'a>) {
        (name.into(), Box::new(Composed { peer, points: self.points, supports }))
    }

    fn specialised(
        &self,
        name: String,
        supports: fn(QueryKind) -> bool,
        answer: impl Fn(&Members<'_, D>, usize) -> Hits + 'a,
    ) -> (String, Box<dyn Implementation + 'a>) {
        (name, Box::new(Specialised { points: self.points, supports, answer }))
    }

    /// Adds a library's own searches, and the inverse queries that are composed of them.
    pub fn add_in_memory(&mut self, name: &str, peer: &'a impl Peer<D>) {
        let is_other = |kind: QueryKind| !kind.is_inverse_knn();
        self.in_memory.peers.push(self.composed(name, peer, is_other));
        self.largest_radius.peers.push(self.composed(name, peer, QueryKind::is_inverse_knn));
    }

    pub fn add_on_disk(&mut self, name: &str, peer: &'a impl Peer<D>) {
        self.on_disk.peers.push(self.composed(name, peer, |kind| !kind.is_inverse_skyline()));
    }

    /// Adds rstar with one size of node, and the methods that walk its nodes.
    pub fn add_rstar<const N: usize>(&mut self, rstar: &'a Rstar<D, N>, kiddo: &'a Kiddo<'_, D>) {
        let name = format!("rstar {N}");
        self.add_in_memory(&name, rstar);
        self.add_walks(&name, rstar.root(), kiddo);
    }

    /// Adds the methods from the literature, which walk the nodes of the rstar tree called `name`.
    fn add_walks(&mut self, name: &str, root: &'a Parent<D>, kiddo: &'a Kiddo<'_, D>) {
        let is_knn = QueryKind::is_inverse_knn;
        let by_bisectors = |members: &Members<'_, D>, k| bisectors::inverse_knn(root, members, k);
        let peer = self.specialised(format!("bisectors on {name}"), is_knn, by_bisectors);
        self.in_memory.peers.push(peer);

        let is_skyline = QueryKind::is_inverse_skyline;
        let by_regions = |members: &Members<'_, D>, _| skyline::inverse(root, members);
        let peer = self.specialised(format!("branch and bound on {name}"), is_skyline, by_regions);
        self.in_memory.peers.push(peer);

        if D != 2 {
            return;
        }
        let points = self.points;
        for (name, kiddo) in [(name.into(), None), (format!("kiddo and {name}"), Some(kiddo))] {
            let by_sectors = move |members: &Members<'_, D>, k| {
                sectors::inverse_knn(root, kiddo, points, members, k)
            };
            self.six_sectors.peers.push(self.specialised(name, is_knn, by_sectors));
        }
    }

    /// Adds trees of balls with one size of node. `radii` has the squared radii for each k.
    pub fn add_balls<const N: usize>(&mut self, radii: &[(usize, Vec<f64>)]) {
        let tree_for =
            |(k, radii): &(usize, Vec<f64>)| (*k, BallTree::<D, N>::new(self.points, radii));
        let trees: Vec<_> = radii.iter().map(tree_for).collect();
        let answer = move |members: &Members<'_, D>, k| {
            let (_, tree) =
                trees.iter().find(|(stored, _)| *stored == k).expect("each k has a tree");
            tree.inverse_knn(members)
        };
        let name = format!("balls in rstar {N}");
        self.all_radii.peers.push(self.specialised(name, QueryKind::is_inverse_knn, answer));
    }

    pub fn finish(self) -> Vec<Class<'a>> {
        vec![self.in_memory, self.six_sectors, self.largest_radius, self.all_radii, self.on_disk]
    }
}
