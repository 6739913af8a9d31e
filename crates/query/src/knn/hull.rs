//! Lemma 3: from any probe, a point in the members' convex hull is closer than the farthest member.
//!
//! Let p be Σ λⱼqⱼ, up to a residual e. From any r, the farthest member's squared distance is at
//! least Σ λⱼ d²(r, qⱼ) = d²(r, p) + Σ λⱼ d²(p, qⱼ) + 2 (p − r)·e. So p leads by the middle term,
//! less what the residual and rounding can take, which grows with the probe's distance. Any λ gives
//! a sound bound, so the search for it needs no care for rounding or for degenerate members.

use inverq_geometry::{Metric, Rect};

use crate::members::Members;

/// Exactness rests on this margin. It is far more than the relative error of any sum here.
const ROUNDING: f64 = 1e-12;
/// Exactness rests on this bound too. A smaller lead could be lost to underflow, where errors are not
/// relative.
const MIN_LEAD: f64 = 1e-250;
/// A point counts as inside if its residual is this small, beside its distance to the members. A larger
/// residual would only give a horizon too near to be of use.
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

    /// The *horizon* of a box, if it is in the hull: up to this squared distance from a probe, all its
    /// points are strictly closer than the farthest member, rounding included.
    ///
    /// The hull is convex, so it is enough to test the corners.
    pub(super) fn horizon(&self, rect: &Rect) -> Option<f64> {
        if !self.bounds.holds(rect) {
            return None;
        }
        let axes: Vec<usize> =
            (0..rect.dimensions()).filter(|&axis| rect.min[axis] < rect.max[axis]).collect();
        if axes.len() > MAX_BOX_AXES {
            return None;
        }
        let mut horizon = f64::INFINITY;
        for corner in 0..1usize << axes.len() {
            let mut point = rect.min.clone();
            for (_, &axis) in axes.iter().enumerate().filter(|(bit, _)| corner >> bit & 1 == 1) {
                point[axis] = rect.max[axis];
            }
            horizon = horizon.min(self.horizon_of_point(&point)?);
        }
        Some(horizon)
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
        let squared_residuals =
            (0..point.len()).map(|axis| mean(&|member| offset(member, axis)).powi(2));
        let residual = squared_residuals.sum::<f64>().sqrt();
        let is_inside = lead > MIN_LEAD && residual <= INSIDE * lead.sqrt();

        // Exactness rests on these two limits. From the distance D, the residual takes at most 2·D·|e| of
        // the lead, and rounding at most ROUNDING·D². Each is held to a quarter of the lead.
        let limit_of_residual = lead / (8.0 * (residual + ROUNDING * lead.sqrt()));
        let squared_limit_of_rounding = lead / (4.0 * ROUNDING);
        is_inside.then(|| limit_of_residual.powi(2).min(squared_limit_of_rounding))
    }
}

/// One equation of the simplex tableau.
struct Equation {
    /// The vector whose share this equation gives, or `None` while that is an artificial variable.
    basic: Option<usize>,
    /// A factor for each vector, and then the right side.
    factors: Vec<f64>,
}

/// Looks for shares, which sum to 1, with which some vectors sum to zero. Returns each share with the
/// index of its vector.
///
/// This is the first phase of the simplex method. The result is only its best attempt, and the caller
/// measures how good that is. So the constants here affect how much is pruned, and never the answer.
fn convex_combination_of_zero(
    vectors: usize,
    dimensions: usize,
    coordinate: impl Fn(usize, usize) -> f64,
) -> Option<Vec<(usize, f64)>> {
    /// A smaller factor is taken for zero. Each equation is scaled to factors of at most 1.
    const TOLERANCE: f64 = 1e-11;
    /// The method usually needs two or three pivots for each equation, and can cycle on ties.
    const MAX_PIVOTS_PER_EQUATION: usize = 20;

    let mut equations = vec![Equation { basic: None, factors: vec![1.0; vectors + 1] }];
    for axis in 0..dimensions {
        let scale = (0..vectors).map(|j| coordinate(j, axis).abs()).fold(0.0, f64::max);
        if scale > 0.0 {
            let factors = (0..vectors).map(|j| coordinate(j, axis) / scale).chain([0.0]).collect();
            equations.push(Equation { basic: None, factors });
        }
    }
    for _ in 0..MAX_PIVOTS_PER_EQUATION * equations.len() {
        let artificial = || equations.iter().filter(|equation| equation.basic.is_none());
        let gain = |j: usize| artificial().map(|equation| equation.factors[j]).sum::<f64>();
        let best = (0..vectors).map(|j| (gain(j), j)).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, entering)) = best.filter(|&(gain, _)| gain > TOLERANCE) else { break };

        let factor_in = |row: usize| equations[row].factors[entering];
        let ratio = |row: usize| equations[row].factors[vectors].max(0.0) / factor_in(row);
        let blocking = (0..equations.len()).filter(|&row| factor_in(row) > TOLERANCE);
        let leaving = blocking.min_by(|&a, &b| ratio(a).total_cmp(&ratio(b)))?;
        let pivot: Vec<f64> =
            equations[leaving].factors.iter().map(|x| x / factor_in(leaving)).collect();
        for Equation { factors, .. } in &mut equations {
            let multiple = factors[entering];
            for (x, p) in factors.iter_mut().zip(&pivot) {
                *x -= multiple * p;
            }
        }
        equations[leaving] = Equation { basic: Some(entering), factors: pivot };
    }
    let share_of =
        |equation: &Equation| Some((equation.basic?, equation.factors[vectors].max(0.0)));
    let shares: Vec<_> = equations.iter().filter_map(share_of).collect();
    // A total far from 1 means that the method has failed.
    let total: f64 = shares.iter().map(|&(_, share)| share).sum();
    (total > 0.5).then(|| shares.into_iter().map(|(j, share)| (j, share / total)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holds(members: &[&[f64]], min: &[f64], max: &[f64]) -> bool {
        let metric = Metric::new(&vec![1.0; min.len()]);
        let mut set = Members::new(min.len());
        for member in members {
            set.add_what_if(member);
        }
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
        let start = [0.0; 40];
        let end = [0.3; 40];
        let mut point = [0.1; 40];
        assert!(holds(&[&start, &end, &end], &point, &point));
        point[7] += 1e-6;
        assert!(!holds(&[&start, &end, &end], &point, &point));
        assert!(!holds(&[&end, &end], &end, &end));
    }
}
