//! The slabs that TPL's trimming cuts from the faces of a box.
//!
//! A pruner's squared distance less the member's is linear in the probe. If its worst case in the box is
//! below zero, all of the box lies behind the bisector of the two. Otherwise, a slab on one face of each
//! axis may still do so. Its depth follows from the worst case, and from the slope along that axis.

use inverq_geometry::{Boxes, Metric, Rect};

/// A slab is cut this share short of its bisector, or the exact test would refuse it for a tie.
const SHORTFALL: f64 = 1e-6;

pub(super) struct Slabs<'a> {
    metric: &'a Metric,
    pruners: Boxes<'a>,
    member: &'a [f64],
    rect: &'a Rect,
    /// The number of pruners whose bisector has all of the box behind it.
    wholly_behind: usize,
    /// The other pruners that may have a slab behind them, each with its worst case.
    partly_behind: Vec<(usize, f64)>,
}

impl<'a> Slabs<'a> {
    pub(super) fn new(
        metric: &'a Metric,
        pruners: Boxes<'a>,
        member: &'a [f64],
        rect: &'a Rect,
    ) -> Self {
        let mut slabs =
            Slabs { metric, pruners, member, rect, wholly_behind: 0, partly_behind: Vec::new() };
        // For each pruner, the worst case, and the most that crossing the box on one axis takes off it.
        let mut sums = vec![0.0; 2 * pruners.len()];
        let (worsts, gains) = sums.split_at_mut(pruners.len());
        // This goes along columns, and has no branches, so that it becomes vector instructions.
        for (axis, (low, high)) in rect.sides().enumerate() {
            let slope_of = slabs.slope(axis);
            let at = member[axis];
            for ((worst, gain), &pruner) in
                worsts.iter_mut().zip(&mut *gains).zip(pruners.lows(axis))
            {
                let slope = slope_of(pruner);
                let worst_end = if slope > 0.0 { high } else { low };
                *worst += slope * (worst_end - 0.5 * (at + pruner));
                let across = slope.abs() * (high - low);
                *gain = if across > *gain { across } else { *gain };
            }
        }
        slabs.wholly_behind = worsts.iter().filter(|&&worst| worst < 0.0).count();
        let mut kept = vec![(0, 0.0); pruners.len()];
        let mut len = 0;
        for (i, (&worst, gain)) in worsts.iter().zip(gains).enumerate() {
            kept[len] = (i, worst);
            len += usize::from((worst >= 0.0) & (worst <= *gain * (1.0 + SHORTFALL)));
        }
        kept.truncate(len);
        Slabs { partly_behind: kept, ..slabs }
    }

    fn slope(&self, axis: usize) -> impl Fn(f64) -> f64 + use<> {
        let at = self.member[axis];
        let weight = self.metric.weights()[axis];
        move |pruner| 2.0 * (at - pruner) * weight * weight
    }

    /// For the lower and the upper face on an axis, the depth of the slab that lies behind k bisectors.
    pub(super) fn kth_deepest(&self, axis: usize, k: u64) -> [Option<f64>; 2] {
        let side = self.rect.max[axis] - self.rect.min[axis];
        let missing = usize::try_from(k).unwrap_or(usize::MAX).saturating_sub(self.wholly_behind);
        if side <= 0.0 || missing > self.partly_behind.len() {
            return [None; 2];
        }
        if missing == 0 {
            return [Some(side * (1.0 - SHORTFALL)); 2];
        }
        let slope_of = self.slope(axis);
        let column = self.pruners.lows(axis);
        // The depths for the lower face fill the first half, and those for the upper face the second.
        let room = self.partly_behind.len();
        let mut depths = vec![0.0; 2 * room];
        let mut lower_len = 0;
        let mut upper_len = 0;
        for &(i, worst) in &self.partly_behind {
            let slope = slope_of(column[i]);
            let depth = (side - worst / slope.abs()) * (1.0 - SHORTFALL);
            depths[lower_len] = depth;
            depths[room + upper_len] = depth;
            lower_len += usize::from((depth > 0.0) & (slope > 0.0));
            upper_len += usize::from((depth > 0.0) & (slope < 0.0));
        }
        [0..lower_len, room..room + upper_len].map(|face| {
            let rank_from_shallowest = face.len().checked_sub(missing)?;
            // The bits of numbers above 0 sort as the numbers do.
            let bits = |depth: &f64| depth.to_bits();
            let (_, depth, _) = depths[face].select_nth_unstable_by_key(rank_from_shallowest, bits);
            Some(*depth)
        })
    }
}
