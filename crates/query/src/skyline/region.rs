//! Skyline, for a cell of probes: find an object that dominates somewhere, and say exactly where.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use inverq_geometry::Rect;
use inverq_index::Result;

use super::regions::{HORIZON, Regions};
use crate::inverse::Inverse;
use crate::judge::{Cut, Judge, Presence};
use crate::ordered::{from_ordered_bits, ordered_bits};

/// The other members cut off more than near objects do, so this many are tried first.
const MEMBERS_TRIED: usize = 16;

/// After this many objects that may or may not dominate, halving the cell is the better bet.
const MAX_DOUBTS: usize = 4;

pub(crate) struct Undominated<'a>(pub(crate) Inverse<'a>);

impl Judge for Undominated<'_> {
    fn judge(&mut self, q: &[f64], cell: &Rect) -> Result<Presence> {
        let Inverse { metric, members, objects, .. } = self.0;
        let (mut presence, mut doubts) = (Presence::Everywhere, 0);
        // Whether `object` settles the matter. One that is only in doubt is remembered.
        let mut settles = |object: &[f64]| {
            dominated_part(q, object, cell).is_some_and(|found| {
                presence = found;
                doubts += 1;
                !matches!(presence, Presence::Unknown) || doubts == MAX_DOUBTS
            })
        };
        let what_ifs = members.what_ifs().chunks_exact(q.len());
        let mut is_settled = members.iter().take(MEMBERS_TRIED).chain(what_ifs).any(&mut settles);
        let (window, mut queue) =
            (window(q, cell), BinaryHeap::from_iter(objects.root().map(|root| Reverse((0, root)))));
        while !is_settled && let Some(Reverse((_, child))) = queue.pop() {
            let node = objects.node(child)?;
            let intersecting = metric
                .intersecting(node.boxes(), &window.min, &window.max)
                .map(|i| (node.boxes().rect(i), i));
            let others = intersecting.filter(|(rect, _)| rect.min[..] != *q || rect.max[..] != *q);
            let mut near: Vec<_> =
                others.map(|(rect, i)| (metric.min_distance(&rect, q).to_bits(), i)).collect();
            if node.is_leaf() {
                near.sort_unstable();
                is_settled = near.iter().any(|&(_, i)| settles(&node.boxes().point(i)));
            } else {
                queue.extend(
                    near.into_iter().map(|(distance, i)| Reverse((distance, node.child(i)))),
                );
            }
        }
        Ok(presence)
    }
}

/// Where objects lie that are as close as `q` on every axis, from somewhere in the cell.
fn window(q: &[f64], cell: &Rect) -> Rect {
    let mut window = Rect::at(q);
    for (axis, ((low, high), &q)) in cell.sides().zip(q).enumerate() {
        let rounding = 4.0 * (low.abs().max(high.abs()) + q.abs()) / HORIZON;
        window.min[axis] = q.min(2.0 * low - q) - rounding;
        window.max[axis] = q.max(2.0 * high - q) + rounding;
    }
    window
}

/// What `o` does to `q` in the cell, unless it dominates nowhere.
///
/// It is no farther in a box, and strictly closer in all of that but a speck at the midpoint. Far
/// probes see ties that this does not capture; then only the pruning region is certain.
fn dominated_part(q: &[f64], o: &[f64], cell: &Rect) -> Option<Presence> {
    let (mut part, mut speck, mut sees_ties) = (cell.clone(), cell.clone(), false);
    for (axis, (low, high)) in cell.sides().enumerate().filter(|&(axis, _)| q[axis] != o[axis]) {
        let (q, o) = (q[axis], o[axis]);
        let is_farther_throughout = if o > q { high - q < o - high } else { q - low < low - o };
        if (q - low).abs().max((high - q).abs()) > (o - q).abs() * HORIZON {
            sees_ties = true;
        } else if is_farther_throughout {
            return None;
        } else if o > q {
            part.min[axis] = low.max(first_where(q, o, |r| o - r <= r - q));
            speck.max[axis] = high.min(first_where(q, o, |r| o - r < r - q).next_down());
        } else {
            part.max[axis] = high.min(-first_where(-q, -o, |r| -o - r <= r + q));
            speck.min[axis] = low.max(-first_where(-q, -o, |r| -o - r < r + q).next_down());
        }
    }
    speck.clip(&part);
    if part.is_empty() || q == o || (speck == part && !sees_ties) {
        return None;
    }
    if sees_ties {
        part = Regions::of(q, o)?;
        part.clip(cell);
        return Some(if part.is_empty() {
            Presence::Unknown
        } else {
            Presence::OutIn(Box::new(Cut { part, speck: None }))
        });
    }
    let speck = (!speck.is_empty()).then_some(speck);
    Some(if part == *cell && speck.is_none() {
        Presence::Nowhere
    } else {
        Presence::OutIn(Box::new(Cut { part, speck }))
    })
}

/// The least number that passes a monotone test, which `low` fails and `high` passes.
fn first_where(low: f64, high: f64, passes: impl Fn(f64) -> bool) -> f64 {
    let (mut failing, mut passing) = (ordered_bits(low), ordered_bits(high));
    while passing - failing > 1 {
        let middle = failing.midpoint(passing);
        if passes(from_ordered_bits(middle)) { passing = middle } else { failing = middle }
    }
    from_ordered_bits(passing)
}
