//! Inverse kNN in any number of dimensions by pruning with bisectors, after Tao et al. (VLDB 2004).
//!
//! A best-first walk collects the objects around the members. A node is pruned if its box lies on the
//! far side of the bisectors between a member and k of those objects.

use std::array::from_fn;

use rstar::AABB;

use crate::members::Members;
use crate::peer::{Hits, squared_distance};
use crate::rstar_nodes::{Outwards, Parent, has_closer};

pub fn inverse_knn<const D: usize>(root: &Parent<D>, members: &Members<'_, D>, k: usize) -> Hits {
    let mut known: Vec<[f64; D]> = Vec::with_capacity(32 * k);
    let mut candidates = Vec::new();
    let mut walk = Outwards::new(root, members.centroid());
    while let Some((_, node)) = walk.pop() {
        if is_pruned(&node.envelope(), members, &known, k) {
            continue;
        }
        walk.expand(node, |object| {
            let probe = object.geom();
            let (distance, _) = members.farthest(probe);
            let closer = count(&known, k, |object| squared_distance(object, probe) < distance);
            if closer < k && !members.ids.contains(&object.data) {
                candidates.push((distance, object, known.len(), k - closer));
            }
            // An object that is no candidate is hidden behind others, and so would prune little.
            if closer < k || known.len() < OBJECTS_PER_K * k {
                known.push(*probe);
            }
        });
    }
    let mut found = Hits::new();
    for (distance, object, index, missing) in candidates {
        let probe = object.geom();
        let later = &known[index + 1..];
        // In the tree, the probe finds itself too.
        if count(later, missing, |object| squared_distance(object, probe) < distance) < missing
            && !has_closer(root, probe, distance, &mut (k + 1))
        {
            found.push((distance, object.data));
        }
    }
    found
}

/// Up to this many times k objects are kept for pruning, whether or not they are candidates.
const OBJECTS_PER_K: usize = 24;

/// Counts the objects that pass a test, in blocks that the compiler can vectorise, up to `enough`.
#[inline]
fn count<const D: usize>(
    objects: &[[f64; D]],
    enough: usize,
    test: impl Fn(&[f64; D]) -> bool,
) -> usize {
    let mut total = 0;
    for block in objects.chunks(16) {
        total += block.iter().filter(|object| test(object)).count();
        if total >= enough {
            break;
        }
    }
    total
}

/// Whether k known objects are closer than one member from everywhere in a box.
fn is_pruned<const D: usize>(
    envelope: &AABB<[f64; D]>,
    members: &Members<'_, D>,
    known: &[[f64; D]],
    k: usize,
) -> bool {
    let low = envelope.lower();
    let high = envelope.upper();
    let (_, member) = members.farthest(&from_fn(|axis| low[axis].midpoint(high[axis])));
    // With the member as the origin, t is closer to x if Σ t·(t − 2x) < 0, which is linear in x.
    let sums: [f64; D] = from_fn(|axis| low[axis] + high[axis] - 2.0 * member[axis]);
    let sides: [f64; D] = from_fn(|axis| high[axis] - low[axis]);
    let is_closer = |object: &[f64; D]| {
        let term = |axis: usize| {
            let t = object[axis] - member[axis];
            t * (t - sums[axis]) + t.abs() * sides[axis]
        };
        (0..D).map(term).sum::<f64>() < 0.0
    };
    count(known, k, is_closer) >= k
}
