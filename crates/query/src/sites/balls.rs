//! Weighted balls in memory, in a tree that finds those which hold some points.
//!
//! The balls come with neighbours next to each other. So the tree needs no sorting: each run of balls
//! is a *block*, and each run of blocks or of nodes is a node of the next level.

use std::ops::Range;

use inverq_geometry::{BoxList, Boxes, Kernels, LANES, Lanes, Metric, NearEntries, PointList};
use inverq_index::{Interrupt, Result, memory};

/// The balls in a block, and the entries in a node. Both are multiples of [`LANES`], since a kernel
/// starts at a whole step.
const BLOCK_LEN: usize = 64;
const NODE_LEN: usize = 16;

pub(super) struct Balls<'a> {
    kernels: Kernels<'a>,
    centres: PointList,
    /// A ball holds the points whose squared distance is less than its bound.
    bounds: Vec<f64>,
    /// For each digit of the weights, that of each ball.
    digits: Vec<Vec<f64>>,
    /// From the blocks up. The last has at most [`NODE_LEN`] entries.
    levels: Vec<Level>,
}

/// For each entry of one level, the box around the centres below it, and their largest bound.
struct Level {
    boxes: BoxList,
    bounds: Vec<f64>,
}

impl Level {
    /// The level whose entries each stand for `len` of these.
    fn above(entries: Boxes<'_>, bounds: &[f64], len: usize) -> Level {
        let mut boxes = BoxList::with_capacity(entries.dimensions(), entries.len().div_ceil(len));
        for start in (0..entries.len()).step_by(len) {
            boxes.push(&entries.part(start..entries.len().min(start + len)).bounds());
        }
        let largest = |bounds: &[f64]| bounds.iter().copied().fold(0.0, f64::max);
        Level { boxes, bounds: bounds.chunks(len).map(largest).collect() }
    }
}

impl<'a> Balls<'a> {
    /// `centres` has one point after another.
    pub(super) fn new(
        metric: &'a Metric,
        centres: &[f64],
        bounds: Vec<f64>,
        digits: Vec<Vec<f64>>,
    ) -> Result<Self> {
        memory::announce(2 * size_of_val(centres))?;
        let centres = PointList::of(centres, metric.dimensions());
        let mut levels = vec![Level::above(centres.view(), &bounds, BLOCK_LEN)];
        while let Some(top) = levels.last().filter(|top| top.bounds.len() > NODE_LEN) {
            levels.push(Level::above(top.boxes.view(), &top.bounds, NODE_LEN));
        }
        Ok(Balls { kernels: Kernels::new(metric), centres, bounds, digits, levels })
    }

    pub(super) fn dimensions(&self) -> usize {
        self.kernels.metric().dimensions()
    }

    pub(super) fn search(&self) -> BallSearch<'_> {
        BallSearch { balls: self, near: NearEntries::default(), pending: Vec::new() }
    }

    /// Empties the balls that hold a point, and returns them with their weights negated.
    pub(super) fn take_negated(&mut self, point: &[f64]) -> Result<Balls<'a>> {
        let metric = self.kernels.metric();
        let mut taken = Vec::new();
        let group = PointList::of(&point.repeat(LANES), point.len());
        self.search().each_block(group.view(), |block| {
            let holds =
                |&i: &usize| metric.distance(&self.centres.view().point(i), point) < self.bounds[i];
            taken.extend(block.filter(holds));
        })?;
        memory::announce(taken.len() * size_of::<f64>() * (point.len() + 1 + self.digits.len()))?;
        let centres: Vec<f64> =
            taken.iter().flat_map(|&i| self.centres.view().coordinates(i)).collect();
        let bounds = taken.iter().map(|&i| std::mem::take(&mut self.bounds[i])).collect();
        let negated = |digits: &Vec<f64>| taken.iter().map(|&i| -digits[i]).collect();
        Balls::new(metric, &centres, bounds, self.digits.iter().map(negated).collect())
    }
}

/// Room for the searches of one thread.
pub(super) struct BallSearch<'a> {
    balls: &'a Balls<'a>,
    near: NearEntries,
    /// The nodes to visit, each as the level of its entries and the index of the first.
    pending: Vec<(usize, usize)>,
}

impl BallSearch<'_> {
    /// Adds to `sums`, for each digit, the weights of the balls that hold each of eight points. Returns
    /// whether any ball was near.
    pub(super) fn add_weights(&mut self, points: Boxes<'_>, sums: &mut [Lanes]) -> Result<bool> {
        let Balls { kernels, centres, bounds, digits, .. } = self.balls;
        let mut any_is_near = false;
        self.each_block(points, |block| {
            any_is_near = true;
            let centres = centres.view().part(block.clone());
            for (digits, sums) in digits.iter().zip(&mut *sums) {
                kernels.add_covering_weights(
                    points,
                    centres,
                    &bounds[block.clone()],
                    &digits[block.clone()],
                    sums,
                );
            }
        })?;
        Ok(any_is_near)
    }

    /// Shows `visit` the blocks in which a ball may hold one of eight points.
    fn each_block(&mut self, points: Boxes<'_>, mut visit: impl FnMut(Range<usize>)) -> Result<()> {
        let Balls { kernels, levels, bounds: all_bounds, .. } = self.balls;
        self.pending.push((levels.len() - 1, 0));
        while let Some((level, first)) = self.pending.pop() {
            let Level { boxes, bounds } = &levels[level];
            let entries = first..bounds.len().min(first + NODE_LEN);
            let largest = bounds[entries.clone()].iter().copied().fold(0.0, f64::max);
            kernels.near_group(
                points,
                &[largest; LANES],
                boxes.view().part(entries),
                &mut self.near,
            );
            for (i, distances) in self.near.iter() {
                let entry = first + i;
                if distances.iter().all(|&distance| distance >= bounds[entry]) {
                    continue;
                }
                match level.checked_sub(1) {
                    Some(below) => self.pending.push((below, entry * NODE_LEN)),
                    None => visit(entry * BLOCK_LEN..all_bounds.len().min((entry + 1) * BLOCK_LEN)),
                }
            }
            Interrupt::check_after(NODE_LEN * BLOCK_LEN)?;
        }
        Ok(())
    }
}
