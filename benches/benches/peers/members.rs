//! The members of an inverse query, as the peers get them: with their coordinates, for free.

use std::array::from_fn;

use crate::peer::squared_distance;

pub struct Members<'a, const D: usize> {
    pub ids: &'a [u32],
    pub points: Vec<[f64; D]>,
}

impl<'a, const D: usize> Members<'a, D> {
    pub fn new(ids: &'a [u32], objects: &[[f64; D]]) -> Self {
        Members { ids, points: ids.iter().map(|&id| objects[id as usize]).collect() }
    }

    pub fn centroid(&self) -> [f64; D] {
        from_fn(|axis| {
            self.points.iter().map(|point| point[axis]).sum::<f64>() / self.ids.len() as f64
        })
    }

    /// The squared distance from a probe to its farthest member, and that member.
    #[inline]
    pub fn farthest(&self, probe: &[f64; D]) -> (f64, &[f64; D]) {
        let measured = self.points.iter().map(|point| (squared_distance(point, probe), point));
        measured.fold((-1.0, &self.points[0]), |a, b| if b.0 > a.0 { b } else { a })
    }

    /// The squared distance to the farthest member, unless that is above `limit`.
    #[inline]
    pub fn farthest_within(&self, probe: &[f64; D], limit: f64) -> Option<f64> {
        self.points.iter().try_fold(0.0, |farthest: f64, member| {
            let distance = squared_distance(member, probe);
            (distance <= limit).then(|| distance.max(farthest))
        })
    }
}
