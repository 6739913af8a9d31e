//! Inverse skyline by branch and bound, after Dellis and Seeger (VLDB 2007).
//!
//! An object dominates a member for every probe that lies beyond their midpoint on all axes. A
//! best-first walk collects such regions, and prunes the nodes that lie in one. A window query then
//! decides each probe that is left.

use std::array::from_fn;

use rstar::{AABB, Envelope, RTreeNode};

use crate::members::Members;
use crate::peer::{Hits, SLACK};
use crate::rstar_nodes::{BestFirstSearch, Object, Parent};

/// A pruning region gives way by this share of the coordinates, which is well above their rounding
/// error. Without that, a probe on the midpoint could be pruned.
const MARGIN: f64 = 1e-14;

/// Whether an object is as close to a probe as a member is on every axis, and closer on one.
#[inline]
pub fn dominates<const D: usize>(object: &[f64; D], member: &[f64; D], probe: &[f64; D]) -> bool {
    let gaps =
        |axis: usize| ((object[axis] - probe[axis]).abs(), (member[axis] - probe[axis]).abs());
    (0..D).map(gaps).fold(true, |all, (o, q)| all & (o <= q))
        && (0..D).map(gaps).any(|(o, q)| o < q)
}

/// The corners of a box around a probe that holds every object which dominates a member for it.
#[inline]
pub fn dominance_window<const D: usize>(member: &[f64; D], probe: &[f64; D]) -> [[f64; D]; 2] {
    let half_width = |axis: usize| (member[axis] - probe[axis]).abs() * SLACK;
    [from_fn(|i| probe[i] - half_width(i)), from_fn(|i| probe[i] + half_width(i))]
}

/// The open box of the probes for which one object dominates one member.
struct PruningRegion<const D: usize> {
    low: [f64; D],
    high: [f64; D],
    object: u32,
}

impl<const D: usize> PruningRegion<D> {
    fn new(id: u32, object: &[f64; D], member: &[f64; D]) -> Self {
        let margin = |axis: usize| (object[axis].abs() + member[axis].abs()) * MARGIN;
        let middle = |axis: usize| object[axis].midpoint(member[axis]);
        let low = from_fn(|i| if object[i] > member[i] { middle(i) + margin(i) } else { f64::MIN });
        let high =
            from_fn(|i| if object[i] < member[i] { middle(i) - margin(i) } else { f64::MAX });
        PruningRegion { low, high, object: id }
    }

    #[inline]
    fn holds(&self, low: &[f64; D], high: &[f64; D]) -> bool {
        (0..D).fold(true, |all, i| all & (self.low[i] < low[i]) & (high[i] < self.high[i]))
    }
}

/// Whether a region holds a box, other than the regions of the object `except`.
#[inline]
fn is_covered<const D: usize>(
    regions: &mut [PruningRegion<D>],
    low: &[f64; D],
    high: &[f64; D],
    except: Option<u32>,
) -> bool {
    let covers =
        |region: &PruningRegion<D>| region.holds(low, high) && Some(region.object) != except;
    let Some(i) = regions.iter().position(covers) else { return false };
    // A region that prunes moves halfway to the front, so that the useful ones are tried first.
    regions.swap(i / 2, i);
    true
}

pub fn inverse<const D: usize>(root: &Parent<D>, members: &Members<'_, D>) -> Hits {
    let mut regions = Vec::new();
    let add_regions = |regions: &mut Vec<PruningRegion<D>>, id: u32, object: &[f64; D]| {
        let others = members.points.iter().filter(|&member| member != object);
        regions.extend(others.map(|member| PruningRegion::new(id, object, member)));
    };
    // A member is never in the answer, so its regions hold even for a node that it lies in.
    for (&id, member) in members.ids.iter().zip(&members.points) {
        add_regions(&mut regions, id, member);
    }
    let mut candidates = Vec::new();
    let mut walk = BestFirstSearch::new(root, members.centroid());
    while let Some((_, node)) = walk.pop() {
        if is_covered(&mut regions, &node.envelope().lower(), &node.envelope().upper(), None) {
            continue;
        }
        walk.expand(node, |object| {
            let point = object.geom();
            if !is_covered(&mut regions, point, point, None) && !members.ids.contains(&object.data)
            {
                add_regions(&mut regions, object.data, point);
                candidates.push(object);
            }
        });
    }
    let mut found = Hits::new();
    for object in candidates {
        let probe = object.geom();
        let is_dominated = |member: &[f64; D]| is_dominated(root, member, object);
        if !is_covered(&mut regions, probe, probe, Some(object.data))
            && !members.points.iter().any(is_dominated)
        {
            found.push((0.0, object.data));
        }
    }
    found
}

/// Whether any object but the probe itself dominates a member for that probe.
#[inline]
fn is_dominated<const D: usize>(root: &Parent<D>, member: &[f64; D], probe: &Object<D>) -> bool {
    let [low, high] = dominance_window(member, probe.geom());
    let test =
        |id: u32, object: &[f64; D]| id != probe.data && dominates(object, member, probe.geom());
    any_in(root, &AABB::from_corners(low, high), &test)
}

/// Whether an object passes a test, among at least those in a window.
fn any_in<const D: usize>(
    node: &Parent<D>,
    window: &AABB<[f64; D]>,
    test: &impl Fn(u32, &[f64; D]) -> bool,
) -> bool {
    node.children().iter().any(|child| match child {
        RTreeNode::Leaf(object) => test(object.data, object.geom()),
        RTreeNode::Parent(parent) => {
            parent.envelope().intersects(window) && any_in(parent, window, test)
        }
    })
}
