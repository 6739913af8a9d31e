//! Holds every probe against every object: the loop that the `scan` algorithms share.

use inverq_geometry::{Boxes, Point, PointList};
use inverq_index::{Error, Key, Result};

use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::traversal::leaves;

/// How many probes share one pass over the objects, and how many objects they meet at a time.
const PROBES_PER_PASS: usize = 4096;
const OBJECTS_PER_STEP: usize = 1024;

/// A predicate, as a tally that a probe keeps while the objects go by.
pub(crate) trait Definition {
    type Tally;
    fn start(&self, probe: &[f64]) -> Self::Tally;
    /// Counts some objects, and says whether the probe can still answer.
    fn meet(&self, probe: &[f64], tally: &mut Self::Tally, objects: Boxes<'_>) -> Result<bool>;
    /// The distance to report, if the probe answers.
    fn verdict(&self, probe: &[f64], tally: &Self::Tally) -> Option<f64>;
}

pub(crate) fn run<D: Definition>(
    query: Inverse<'_>,
    definition: &D,
    hits: &mut Hits,
) -> Result<()> {
    let mut probes = Vec::new();
    leaves(query.probes(), |leaf, _| {
        for (i, &key) in leaf.keys().iter().enumerate().filter(|&(_, &key)| query.may_answer(key)) {
            let probe = leaf.boxes().point(i);
            probes.push((key, definition.start(&probe), probe));
            query.check_interrupt_after(1)?;
        }
        if probes.len() >= PROBES_PER_PASS {
            pass(query, definition, &mut probes, hits)?;
        }
        Ok(())
    })?;
    pass(query, definition, &mut probes, hits)
}

fn pass<D: Definition>(
    query: Inverse<'_>,
    definition: &D,
    probes: &mut Vec<(Key, D::Tally, Point)>,
    hits: &mut Hits,
) -> Result<()> {
    let mut objects = PointList::of(query.members.what_ifs(), query.metric.dimensions());
    let mut meet = |objects: &mut PointList| {
        let mut kept = 0;
        for i in 0..probes.len() {
            let (_, tally, probe) = &mut probes[i];
            if definition.meet(probe, tally, objects.view())? {
                probes.swap(kept, i);
                kept += 1;
            }
        }
        probes.truncate(kept);
        objects.clear();
        Ok::<(), Error>(())
    };
    leaves(query.objects, |leaf, _| {
        objects.append(leaf.boxes());
        if objects.view().len() >= OBJECTS_PER_STEP {
            meet(&mut objects)?;
        }
        Ok(())
    })?;
    meet(&mut objects)?;
    for (key, tally, probe) in probes.drain(..) {
        if let Some(distance) = definition.verdict(&probe, &tally) {
            hits.push(key, distance, probe);
        }
        query.check_interrupt_after(1)?;
    }
    hits.check()
}
