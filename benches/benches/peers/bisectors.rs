//! Inverse kNN in any number of dimensions by pruning with bisectors, after Tao et al. (VLDB 2004).
//!
//! A best-first walk collects the objects around the members. A node is pruned if its box lies on the
//! far side of the bisectors between a member and k of those objects. Each probe that is left is tested
//! against the objects that were collected before it, then against the later ones, and last in the tree.

use std::array::from_fn;

use rstar::AABB;

use crate::members::Members;
use crate::peer::{Hits, squared_distance};
use crate::rstar_nodes::{BestFirstSearch, Object, Parent, has_closer};

/// Up to this many times k objects are kept for pruning, whether or not they are candidates.
const OBJECTS_PER_K: usize = 24;
/// The list of those objects starts with room for this many times k, so that it rarely grows.
const CAPACITY_PER_K: usize = 32;
/// Objects are counted in blocks of this many, without a branch within a block.
const BLOCK: usize = 16;

/// A probe that the objects collected before it do not rule out.
struct Candidate<'a, const D: usize> {
    object: &'a Object<D>,
    /// The squared distance to its farthest member.
    distance: f64,
    /// Its own place among the collected objects.
    place: usize,
    /// How many more rivals would rule it out.
    missing: usize,
}

pub fn inverse_knn<const D: usize>(root: &Parent<D>, members: &Members<'_, D>, k: usize) -> Hits {
    let mut known: Vec<[f64; D]> = Vec::with_capacity(CAPACITY_PER_K * k);
    let mut candidates = Vec::new();
    let mut walk = BestFirstSearch::new(root, members.centroid());
    while let Some((_, node)) = walk.pop() {
        if is_pruned(&node.envelope(), members, &known, k) {
            continue;
        }
        walk.expand(node, |object| {
            let probe = object.geom();
            let (distance, _) = members.farthest(probe);
            let closer = count(&known, k, |object| squared_distance(object, probe) < distance);
            if closer < k && !members.ids.contains(&object.data) {
                candidates.push(Candidate {
                    object,
                    distance,
                    place: known.len(),
                    missing: k - closer,
                });
            }
            // An object that is no candidate is hidden behind others, and so would prune little.
            if closer < k || known.len() < OBJECTS_PER_K * k {
                known.push(*probe);
            }
        });
    }
    let mut found = Hits::new();
    for Candidate { object, distance, place, missing } in candidates {
        let probe = object.geom();
        let later = &known[place + 1..];
        // In the tree, the probe finds itself too.
        if count(later, missing, |object| squared_distance(object, probe) < distance) < missing
            && !has_closer(root, probe, distance, &mut (k + 1))
        {
            found.push((distance, object.data));
        }
    }
    found
}

/// Counts the objects that pass a test, in blocks that the compiler can vectorise, up to `enough`.
#[inline]
fn count<const D: usize>(
    objects: &[[f64; D]],
    enough: usize,
    test: impl Fn(&[f64; D]) -> bool,
) -> usize {
    let mut total = 0;
    for block in objects.chunks(BLOCK) {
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
    // Over the box, a term is greatest at t·(t − (low + high)) + |t|·(high − low).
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
