//! Range for the baselines. Distance is symmetric, so the reverse query is a forward one.

use inverq_geometry::Point;
use inverq_index::Result;

use super::forward;
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::paper::{Candidate, add_candidate};

/// The probes within ε of the only member.
pub(crate) fn reverse(query: Inverse<'_>, limit: f64) -> Result<Vec<Candidate>> {
    let dimensions = query.metric.dimensions();
    let mut found = Hits::new(dimensions);
    forward(query.probes(), query.metric, query.members.get(0), limit, &mut found)?;
    query.work.add_candidates(found.hits.len());
    let mut candidates = Vec::new();
    for hit in found.hits.iter().filter(|hit| query.may_answer(hit.key)) {
        let probe = Point::from_slice(&found.points[hit.at..][..dimensions]);
        add_candidate(&mut candidates, hit.key, probe)?;
    }
    Ok(candidates)
}

/// Runs the probe's range query, and looks for the members in it.
pub(crate) fn has_all_members(query: Inverse<'_>, limit: f64, probe: &[f64]) -> Result<bool> {
    let Inverse { metric, members, objects, .. } = query;
    let mut found = Hits::new(metric.dimensions());
    forward(objects, metric, probe, limit, &mut found)?;
    let named = found.hits.iter().filter(|hit| members.is_named(hit.key)).count();
    let what_ifs = members.what_ifs().chunks_exact(metric.dimensions());
    Ok(named + what_ifs.filter(|member| metric.distance(member, probe) <= limit).count()
        == members.count())
}
