//! Lemma 3: from any probe, a point in the members' convex hull is closer than the farthest member.
//!
//! Let p be Σ λⱼqⱼ, up to a residual e. From any r, the farthest member's squared distance is at
//! least Σ λⱼ d²(r, qⱼ) = d²(r, p) + Σ λⱼ d²(p, qⱼ) + 2 (p − r)·e. So p leads by the middle term,
//! less what the residual and rounding can take, which grows with the probe's distance. Any λ gives
//! a sound bound, so the search for it needs no care for rounding or for degenerate members.

use inverq_geometry::{Metric, Rect};

use crate::members::Members;

/// Far more than the relative error of any sum here.
const ROUNDING: f64 = 1e-12;
/// A point counts as inside if its residual is this small, beside its distance to the members.
const INSIDE: f64 = 1e-9;
/// A box that extends along more axes than this has too many corners to test.
const MAX_BOX_AXES: usize = 8;

pub(super) struct Hull<'a> {
    metric: &'a Metric,
    members: &'a Members,
    bounds: Rect,
}

impl<'a> Hull<'a> {
    pub(super) fn new(metric: &'a Metric, members: &'a Members) -> Self {
        Hull { metric, members, bounds: Rect::around(members.points(), metric.dimensions()) }
    }

    /// A bound on the squared distance from a probe to a point of the hull.
    pub(super) fn farthest_from(&self, probes: &Rect) -> f64 {
        let mut both = probes.clone();
        both.include(&self.bounds.min, &self.bounds.max);
        self.metric.distance(&both.min, &both.max)
    }

    /// If the box is in the hull: up to which squared distance from it all its points are strictly
    /// closer than the farthest member, rounding included.
    pub(super) fn horizon(&self, rect: &Rect) -> Option<f64> {
        if !self.bounds.holds(rect) {
            return None;
        }
        let axes: Vec<usize> =
            (0..rect.dimensions()).filter(|&axis| rect.min[axis] < rect.max[axis]).collect();
        let corners = 0..(axes.len() <= MAX_BOX_AXES).then(|| 1usize << axes.len())?;
        corners.into_iter().try_fold(f64::INFINITY, |horizon, corner| {
            let mut point = rect.min.clone();
            let upper = axes.iter().enumerate().filter(|(bit, _)| corner >> bit & 1 == 1);
            upper.for_each(|(_, &axis)| point[axis] = rect.max[axis]);
            Some(horizon.min(self.horizon_of_point(&point)?))
        })
    }

    fn horizon_of_point(&self, point: &[f64]) -> Option<f64> {
        let offset = |member: usize, axis: usize| {
            (self.members.get(member)[axis] - point[axis]) * self.metric.weights()[axis]
        };
        // A member on the point would take all the weight, and lead by nothing.
        let others: Vec<usize> =
            (0..self.members.count()).filter(|&member| self.members.get(member) != point).collect();
        let shares = convex_combination_of_zero(others.len(), point.len(), |j, axis| {
            offset(others[j], axis)
        })?;
        let mean = |of: &dyn Fn(usize) -> f64| {
            shares.iter().map(|&(j, share)| share * of(others[j])).sum::<f64>()
        };
        let lead = mean(&|member| self.metric.distance(self.members.get(member), point));
        let residual = (0..point.len())
            .map(|axis| mean(&|member| offset(member, axis)).powi(2))
            .sum::<f64>()
            .sqrt();
        let is_inside = lead > 1e-250 && residual <= INSIDE * lead.sqrt();
        let against_residual = lead / (8.0 * (residual + ROUNDING * lead.sqrt()));
        is_inside.then(|| against_residual.powi(2).min(lead / (4.0 * ROUNDING)))
    }
}

/// Looks for shares, which sum to 1, with which some vectors sum to zero: the first phase of the
/// simplex method. The result is only its best attempt.
fn convex_combination_of_zero(
    vectors: usize,
    dimensions: usize,
    coordinate: impl Fn(usize, usize) -> f64,
) -> Option<Vec<(usize, f64)>> {
    const TOLERANCE: f64 = 1e-11;
    // A row for each equation, with its right side last. `None` marks an artificial variable.
    let mut rows: Vec<(Option<usize>, Vec<f64>)> = vec![(None, vec![1.0; vectors + 1])];
    for axis in 0..dimensions {
        let scale = (0..vectors).map(|j| coordinate(j, axis).abs()).fold(0.0, f64::max);
        if scale > 0.0 {
            rows.push((
                None,
                (0..vectors).map(|j| coordinate(j, axis) / scale).chain([0.0]).collect(),
            ));
        }
    }
    for _ in 0..20 * rows.len() {
        let gain =
            |j: usize| rows.iter().filter(|row| row.0.is_none()).map(|row| row.1[j]).sum::<f64>();
        let entering = (0..vectors).map(|j| (gain(j), j)).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, entering)) = entering.filter(|&(gain, _)| gain > TOLERANCE) else { break };
        let ratio = |row: usize| rows[row].1[vectors].max(0.0) / rows[row].1[entering];
        let blocking = (0..rows.len()).filter(|&row| rows[row].1[entering] > TOLERANCE);
        let leaving = blocking.min_by(|&a, &b| ratio(a).total_cmp(&ratio(b)))?;
        let pivot: Vec<f64> =
            rows[leaving].1.iter().map(|x| x / rows[leaving].1[entering]).collect();
        for (_, row) in &mut rows {
            let factor = row[entering];
            row.iter_mut().zip(&pivot).for_each(|(x, p)| *x -= factor * p);
        }
        rows[leaving] = (Some(entering), pivot);
    }
    let shares: Vec<_> =
        rows.iter().filter_map(|(j, row)| Some(((*j)?, row[vectors].max(0.0)))).collect();
    let total: f64 = shares.iter().map(|share| share.1).sum();
    (total > 0.5).then(|| shares.into_iter().map(|(j, share)| (j, share / total)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holds(members: &[&[f64]], min: &[f64], max: &[f64]) -> bool {
        let (metric, mut set) = (Metric::new(&vec![1.0; min.len()]), Members::new(min.len()));
        members.iter().for_each(|member| set.add_what_if(member));
        Hull::new(&metric, &set).horizon(&Rect::new(min, max)).is_some()
    }

    #[test]
    fn a_triangle_holds_its_inside_and_sides_but_not_its_corners() {
        let triangle: [&[f64]; 3] = [&[0.0, 0.0], &[9.0, 0.0], &[0.0, 9.0]];
        for (x, y) in (-1..11).flat_map(|x| (-1..11).map(move |y| (f64::from(x), f64::from(y)))) {
            let is_inside =
                x >= 0.0 && y >= 0.0 && x + y <= 9.0 && !triangle.contains(&&[x, y][..]);
            assert_eq!(holds(&triangle, &[x, y], &[x, y]), is_inside, "{x} {y}");
        }
        assert!(
            holds(&triangle, &[1.0, 1.0], &[4.0, 4.0])
                && !holds(&triangle, &[1.0, 1.0], &[5.0, 5.0])
        );
    }

    #[test]
    fn a_flat_hull_in_many_dimensions_holds_only_its_own_points() {
        let (start, end, mut point) = ([0.0; 40], [0.3; 40], [0.1; 40]);
        assert!(holds(&[&start, &end, &end], &point, &point));
        point[7] += 1e-6;
        assert!(!holds(&[&start, &end, &end], &point, &point));
        assert!(!holds(&[&end, &end], &end, &end));
    }
}
