//! Skyline, for a cell of probes: find an object that dominates somewhere, and say exactly where.
//!
//! The probes for which one object dominates another form a box. So a skyline region is not found by halving
//! cells, but by cutting them along the faces of such boxes, at the very float where the formula changes its
//! answer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use inverq_geometry::Rect;
use inverq_index::Result;

use super::pruning_regions::{HORIZON, pruning_region};
use crate::cell::{CellClassifier, Cut, Membership};
use crate::inverse::Query;
use crate::ordered::{from_ordered_bits, ordered_bits};

/// The other members cut off more than near objects do, so this many are tried first.
const MEMBERS_TRIED: usize = 16;

/// After this many objects that may or may not dominate, halving the cell is the better bet.
const MAX_INCONCLUSIVE: usize = 4;

/// Exactness rests on this margin, which widens the search for dominating objects. It is relative to the
/// size of the coordinates, and is many times the error of the two roundings in a gap and its mirror image.
const WINDOW_MARGIN: f64 = 4.0 / HORIZON;

pub(crate) struct SkylineClassifier<'a> {
    pub(crate) query: Query<'a>,
}

impl CellClassifier for SkylineClassifier<'_> {
    /// Tries the possible rivals of `q`, nearest first, until one gives a cut. If none dominates it anywhere,
    /// it is in the result everywhere.
    fn classify(&mut self, q: &[f64], cell: &Rect) -> Result<Membership> {
        let Query { metric, kernels, members, objects, .. } = self.query;
        let mut trial = Trial { q, cell, membership: Membership::Everywhere, inconclusive: 0 };
        let what_ifs = members.what_ifs().chunks_exact(q.len());
        if members
            .iter()
            .take(MEMBERS_TRIED)
            .chain(what_ifs)
            .any(|rival| trial.is_settled_by(rival))
        {
            return Ok(trial.membership);
        }
        let window = window_of_rivals(q, cell);
        // The bits of a distance sort as the distance does.
        let mut queue = BinaryHeap::from_iter(objects.root().map(|root| Reverse((0, root))));
        while let Some(Reverse((_, child))) = queue.pop() {
            let node = objects.node(child)?;
            let mut near = Vec::new();
            for i in kernels.intersecting(node.boxes(), &window.min, &window.max) {
                let rect = node.boxes().rect(i);
                let lies_on_q = rect.min[..] == *q && rect.max[..] == *q;
                if !lies_on_q {
                    near.push((metric.min_distance(&rect, q).to_bits(), i));
                }
            }
            if !node.is_leaf() {
                queue.extend(
                    near.into_iter().map(|(distance, i)| Reverse((distance, node.child(i)))),
                );
                continue;
            }
            near.sort_unstable();
            if near.iter().any(|&(_, i)| trial.is_settled_by(&node.boxes().point(i))) {
                break;
            }
        }
        Ok(trial.membership)
    }
}

/// What the rivals so far have shown about `q` in a cell.
struct Trial<'a> {
    q: &'a [f64],
    cell: &'a Rect,
    membership: Membership,
    /// How many rivals may dominate `q` somewhere, but gave no cut.
    inconclusive: usize,
}

impl Trial<'_> {
    /// Tries one rival, and returns whether the search can stop.
    fn is_settled_by(&mut self, rival: &[f64]) -> bool {
        let Some(membership) = effect_of(rival, self.q, self.cell) else { return false };
        self.membership = membership;
        if !matches!(self.membership, Membership::Unknown) {
            return true;
        }
        self.inconclusive += 1;
        self.inconclusive == MAX_INCONCLUSIVE
    }
}

/// The box of all objects that are as close as `q` on every axis, from somewhere in the cell. It reaches
/// from `q` to its mirror images in the cell's faces.
fn window_of_rivals(q: &[f64], cell: &Rect) -> Rect {
    let mut window = Rect::at(q);
    for (axis, ((low, high), &q)) in cell.sides().zip(q).enumerate() {
        let margin = (low.abs().max(high.abs()) + q.abs()) * WINDOW_MARGIN;
        window.min[axis] = q.min(2.0 * low - q) - margin;
        window.max[axis] = q.max(2.0 * high - q) + margin;
    }
    window
}

/// What the object `o` does to `q` in the cell, unless it dominates `q` nowhere.
///
/// `o` is no farther than `q` on any axis in one box, the *part*. It dominates in all of that but the *tie
/// box* at the midpoint, where it is not strictly closer on any axis. Probes beyond the horizon see further
/// ties, so for a cell that has any, only the pruning region is certain.
fn effect_of(o: &[f64], q: &[f64], cell: &Rect) -> Option<Membership> {
    let mut part = cell.clone();
    let mut tie_box = cell.clone();
    let mut crosses_horizon = false;
    for (axis, (low, high)) in cell.sides().enumerate().filter(|&(axis, _)| q[axis] != o[axis]) {
        let q = q[axis];
        let o = o[axis];
        let is_farther_throughout = if o > q { high - q < o - high } else { q - low < low - o };
        if (q - low).abs().max((high - q).abs()) > (o - q).abs() * HORIZON {
            crosses_horizon = true;
        } else if is_farther_throughout {
            return None;
        } else if o > q {
            part.min[axis] = low.max(first_where(q, o, |r| o - r <= r - q));
            tie_box.max[axis] = high.min(first_where(q, o, |r| o - r < r - q).next_down());
        } else {
            // Negation is exact, so this is the mirror image of the case above.
            part.max[axis] = high.min(-first_where(-q, -o, |r| -o - r <= r + q));
            tie_box.min[axis] = low.max(-first_where(-q, -o, |r| -o - r < r + q).next_down());
        }
    }
    tie_box.clip(&part);
    let only_ties = tie_box == part && !crosses_horizon;
    if part.is_empty() || q == o || only_ties {
        return None;
    }
    if crosses_horizon {
        let mut part = pruning_region(q, o)?;
        part.clip(cell);
        if part.is_empty() {
            return Some(Membership::Unknown);
        }
        return Some(Membership::PartlyOutside(Box::new(Cut { part, tie_box: None })));
    }
    let tie_box = (!tie_box.is_empty()).then_some(tie_box);
    if part == *cell && tie_box.is_none() {
        return Some(Membership::Nowhere);
    }
    Some(Membership::PartlyOutside(Box::new(Cut { part, tie_box })))
}

/// The least float that passes a monotone test, which `low` fails and `high` passes.
fn first_where(low: f64, high: f64, passes: impl Fn(f64) -> bool) -> f64 {
    let mut failing = ordered_bits(low);
    let mut passing = ordered_bits(high);
    while passing - failing > 1 {
        let middle = failing.midpoint(passing);
        if passes(from_ordered_bits(middle)) {
            passing = middle;
        } else {
            failing = middle;
        }
    }
    from_ordered_bits(passing)
}
