//! Inverse kNN in two dimensions by the six-sector filter of Stanoi et al. (2000).
//!
//! Of two objects in one 60° sector around a member, the nearer is closer to the farther than the
//! member is. So only the k nearest of each sector can be in the answer.

use rstar::AABB;

use crate::in_memory::Kiddo;
use crate::members::Members;
use crate::peer::{Hits, Peer, SLACK, squared_distance};
use crate::rstar_nodes::{BestFirstSearch, Parent, has_closer};

const SECTORS: usize = 6;
/// kiddo is asked for this many times k neighbours. That fills all sectors in most queries.
const NEIGHBOURS_PER_K: usize = 10;

/// The objects around the first member, which include the k nearest of each sector.
struct Surroundings<const D: usize> {
    member: [f64; D],
    k: usize,
    /// The squared distance and the id of each object.
    objects: Hits,
    /// For each sector, the lowest squared distances, rising. There are at most k.
    nearest: [Vec<f64>; SECTORS],
    /// All objects that are strictly within this squared distance are among `objects`.
    complete_within: f64,
}

/// Answers a query. The sectors are filled from kiddo if that is given, and otherwise, or where its
/// neighbours fall short, by a best-first walk of rstar.
pub fn inverse_knn<const D: usize>(
    root: &Parent<D>,
    kiddo: Option<&Kiddo<'_, D>>,
    points: &[[f64; D]],
    members: &Members<'_, D>,
    k: usize,
) -> Hits {
    let mut around = Surroundings::new(members.points[0], k);
    if let Some(kiddo) = kiddo {
        for (distance, id) in kiddo.nearest(&around.member, NEIGHBOURS_PER_K * k, 0.0) {
            around.add(distance, id, &points[id as usize]);
            around.complete_within = distance;
        }
    }
    around.fill_from(root);

    let known: Vec<[f64; D]> = around.objects.iter().map(|&(_, id)| points[id as usize]).collect();
    let mut found = Hits::new();
    for (&(to_member, id), probe) in around.objects.iter().zip(&known) {
        if to_member > around.limit(around.sector(probe)) || members.ids.contains(&id) {
            continue;
        }
        let (distance, _) = members.farthest(probe);
        // The probe finds itself too.
        let mut closer = known.iter().filter(|object| squared_distance(object, probe) < distance);
        // If the ball around the probe lies where all objects are known, the tree has no more rivals.
        let is_ball_known =
            (to_member.sqrt() + distance.sqrt()).powi(2) * SLACK < around.complete_within;
        if closer.nth(k).is_none()
            && (is_ball_known || !has_closer(root, probe, distance, &mut (k + 1)))
        {
            found.push((distance, id));
        }
    }
    found
}

impl<const D: usize> Surroundings<D> {
    fn new(member: [f64; D], k: usize) -> Self {
        let objects = Hits::with_capacity(2 * NEIGHBOURS_PER_K * k);
        let nearest = std::array::from_fn(|_| Vec::with_capacity(k + 1));
        Surroundings { member, k, objects, nearest, complete_within: 0.0 }
    }

    /// The sector that a point lies in. Sector i starts at the angle 60° · i.
    #[inline]
    fn sector(&self, point: &[f64; D]) -> usize {
        let x = (point[0] - self.member[0]) * 3f64.sqrt();
        let y = point[1] - self.member[1];
        if y >= 0.0 {
            usize::from(y >= x) + usize::from(y < -x)
        } else {
            3 + usize::from(y <= x) + usize::from(y > -x)
        }
    }

    /// No candidate of a sector lies beyond this squared distance.
    #[inline]
    fn limit(&self, sector: usize) -> f64 {
        self.nearest[sector].get(self.k - 1).copied().unwrap_or(f64::INFINITY)
    }

    #[inline]
    fn add(&mut self, distance: f64, id: u32, point: &[f64; D]) {
        self.objects.push((distance, id));
        let sector = self.sector(point);
        // An object on the member is never strictly closer than the member.
        if distance > 0.0 && distance < self.limit(sector) {
            let nearest = &mut self.nearest[sector];
            nearest.insert(nearest.partition_point(|&other| other <= distance), distance);
            nearest.truncate(self.k);
        }
    }

    fn largest_limit(&self) -> f64 {
        (0..SECTORS).map(|sector| self.limit(sector)).fold(0.0, f64::max)
    }

    /// Adds objects until every sector has its k nearest.
    fn fill_from(&mut self, root: &Parent<D>) {
        let known_within = self.complete_within;
        if self.largest_limit() < known_within {
            return;
        }
        // Of the objects at exactly that distance, some are known already and others may not be.
        let at_edge: Vec<u32> =
            self.objects.iter().filter(|hit| hit.0 >= known_within).map(|hit| hit.1).collect();
        let member = self.member;
        let mut first_skipped = f64::INFINITY;
        let mut walk = BestFirstSearch::new(root, member);
        while let Some((distance, node)) = walk.pop() {
            if !self.may_have_candidates(&node.envelope(), distance) {
                first_skipped = first_skipped.min(distance);
                if distance > self.largest_limit() {
                    break;
                }
                continue;
            }
            walk.expand(node, |object| {
                let distance = squared_distance(object.geom(), &member);
                if distance >= known_within && !at_edge.contains(&object.data) {
                    self.add(distance, object.data, object.geom());
                }
            });
        }
        self.complete_within = first_skipped.max(known_within);
    }

    /// Whether a box at this squared MINDIST reaches into a sector that may have candidates so far out.
    fn may_have_candidates(&self, envelope: &AABB<[f64; D]>, distance: f64) -> bool {
        let low = envelope.lower();
        let high = envelope.upper();
        // Whether the box has a point on the left of the ray at the angle 60° · i, or on that ray.
        let reaches_left_of = |ray: usize| {
            // Both are doubled, which changes no comparison.
            let sine = [0.0, 1.0, 1.0, 0.0, -1.0, -1.0][ray % SECTORS] * 3f64.sqrt();
            let cosine = [2.0, 1.0, -1.0, -2.0, -1.0, 1.0][ray % SECTORS];
            let x = if sine > 0.0 { low[0] } else { high[0] };
            let y = if cosine > 0.0 { high[1] } else { low[1] };
            cosine * (y - self.member[1]) >= sine * (x - self.member[0])
        };
        // Sector i is left of ray i and right of ray i + 1, which is left of the opposite ray i + 4.
        (0..SECTORS)
            .any(|i| distance <= self.limit(i) && reaches_left_of(i) && reaches_left_of(i + 4))
    }
}
