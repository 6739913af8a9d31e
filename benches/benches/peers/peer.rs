//! The searches that another library must offer, so that inverse queries can be composed of them.

use std::array::from_fn;
use std::ops::ControlFlow::{self, Break, Continue};

/// The squared distance and the id of each object that a search found.
pub type Hits = Vec<(f64, u32)>;

/// This factor widens a search by more than rounding can take away. The exact formulas then decide.
pub const SLACK: f64 = 1.0 + 1e-9;

/// Room for this many hits is reserved, so that a small answer needs only one allocation.
pub const INITIAL_HITS: usize = 32;

/// Another library's index of points.
pub trait Peer<const D: usize> {
    /// Visits at least the objects in a box, until `visit` breaks.
    fn window(
        &self,
        min: [f64; D],
        max: [f64; D],
        visit: impl FnMut(u32, &[f64; D]) -> ControlFlow<()>,
    );

    /// Visits at least the objects in a ball with the squared radius `limit`, until `visit` breaks.
    fn ball(
        &self,
        centre: &[f64; D],
        limit: f64,
        visit: impl FnMut(u32, &[f64; D]) -> ControlFlow<()>,
    ) {
        let radius = limit.sqrt() * SLACK;
        self.window(centre.map(|x| x - radius), centre.map(|x| x + radius), visit);
    }

    /// Returns the `k` nearest objects, nearest first. They usually lie within `usual_distance`.
    fn nearest(&self, point: &[f64; D], k: usize, usual_distance: f64) -> Hits;

    /// Returns the objects within a squared radius, in any order.
    fn within(&self, centre: &[f64; D], limit: f64) -> Hits {
        let mut found = Hits::with_capacity(INITIAL_HITS);
        self.ball(centre, limit, |id, point| {
            let squared = squared_distance(point, centre);
            if squared <= limit {
                found.push((squared, id));
            }
            Continue(())
        });
        found
    }

    /// Returns whether `enough` objects are strictly within a squared radius.
    fn has_closer(&self, centre: &[f64; D], limit: f64, mut enough: usize) -> bool {
        self.ball(centre, limit, |_, point| {
            enough -= usize::from(squared_distance(point, centre) < limit);
            if enough == 0 { Break(()) } else { Continue(()) }
        });
        enough == 0
    }

    /// Visits at least the objects within `eps` of all members, by searching the intersection of
    /// the members' windows.
    fn near_all(&self, members: &[[f64; D]], eps: f64, mut visit: impl FnMut(u32, &[f64; D])) {
        let on = |axis: usize| members.iter().map(move |member| member[axis]);
        let min: [f64; D] = from_fn(|axis| on(axis).fold(f64::MIN, f64::max) - eps * SLACK);
        let max: [f64; D] = from_fn(|axis| on(axis).fold(f64::MAX, f64::min) + eps * SLACK);
        let visit = |id, point: &[f64; D]| {
            visit(id, point);
            Continue(())
        };
        match members {
            [member] => self.ball(member, eps * eps * SLACK, visit),
            _ if (0..D).all(|axis| min[axis] <= max[axis]) => self.window(min, max, visit),
            _ => {}
        }
    }
}

#[inline]
pub fn squared_distance<const D: usize>(a: &[f64; D], b: &[f64; D]) -> f64 {
    (0..D).fold(0.0, |sum, axis| sum + (a[axis] - b[axis]) * (a[axis] - b[axis]))
}

/// Sorts an answer by distance and then id, as inverq does.
#[inline]
pub fn sort(found: &mut Hits) {
    found.sort_unstable_by_key(|&(distance, id)| (distance.to_bits(), id));
}

pub fn ids_of(found: Hits) -> Vec<u32> {
    found.iter().map(|hit| hit.1).collect()
}
