//! The loop that the `scan` algorithms share: it compares every probe with every object.
//!
//! This is a block nested loop. A block of probes waits in memory while all objects go by.

use inverq_geometry::{Boxes, Point, PointList, SquaredDistance};
use inverq_index::{Key, Result};

use crate::hits::Hits;
use crate::inverse::Query;
use crate::traversal::leaves;

/// How many probes share one pass over the objects. More would save passes, and take more memory.
const PROBES_PER_PASS: usize = 4096;
/// How many objects the probes are compared with at a time, so that those stay in the cache.
const OBJECTS_PER_STEP: usize = 1024;

/// A predicate, as the counts that a probe keeps while the objects go by.
pub(crate) trait Definition {
    type Counts;

    /// The counts of a probe that has seen no object.
    fn start(&self, probe: &[f64]) -> Self::Counts;

    /// Counts some objects, and returns whether the probe can still be in the answer.
    fn count(&self, probe: &[f64], counts: &mut Self::Counts, objects: Boxes<'_>) -> Result<bool>;

    /// After the last object: the distance to report, if the probe is in the answer.
    fn finish(&self, probe: &[f64], counts: &Self::Counts) -> Option<SquaredDistance>;
}

struct Probe<Counts> {
    key: Key,
    point: Point,
    counts: Counts,
}

pub(crate) fn run<D: Definition>(query: Query<'_>, definition: &D, hits: &mut Hits) -> Result<()> {
    let mut probes = Vec::new();
    leaves(query.probes, |leaf, _| {
        for (i, &key) in leaf.keys().iter().enumerate().filter(|&(_, &key)| query.may_answer(key)) {
            let point = leaf.boxes().point(i);
            probes.push(Probe { key, counts: definition.start(&point), point });
            query.check_interrupt_after(1)?;
        }
        if probes.len() >= PROBES_PER_PASS {
            decide_all(query, definition, &mut probes, hits)?;
        }
        Ok(())
    })?;
    decide_all(query, definition, &mut probes, hits)
}

/// Decides a block of probes in one pass over the objects, and leaves the block empty.
fn decide_all<D: Definition>(
    query: Query<'_>,
    definition: &D,
    probes: &mut Vec<Probe<D::Counts>>,
    hits: &mut Hits,
) -> Result<()> {
    let mut objects = query.what_if_points();
    leaves(query.objects, |leaf, _| {
        objects.append(leaf.boxes());
        if objects.view().len() >= OBJECTS_PER_STEP {
            compare(definition, probes, &objects)?;
            objects.clear();
        }
        Ok(())
    })?;
    compare(definition, probes, &objects)?;
    for Probe { key, point, counts } in probes.drain(..) {
        if let Some(distance) = definition.finish(&point, &counts) {
            hits.push(key, distance, point);
        }
        query.check_interrupt_after(1)?;
    }
    hits.check()
}

/// Compares the probes with some objects, and drops those that can no longer be in the answer.
fn compare<D: Definition>(
    definition: &D,
    probes: &mut Vec<Probe<D::Counts>>,
    objects: &PointList,
) -> Result<()> {
    let mut kept = 0;
    for i in 0..probes.len() {
        let Probe { point, counts, .. } = &mut probes[i];
        if definition.count(point, counts, objects.view())? {
            probes.swap(kept, i);
            kept += 1;
        }
    }
    probes.truncate(kept);
    Ok(())
}
