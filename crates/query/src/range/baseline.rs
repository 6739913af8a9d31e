//! Range for the baselines. Distance is symmetric, so the reverse query is a forward one.

use inverq_geometry::{Point, SquaredDistance};
use inverq_index::Result;

use super::find_within;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::paper::{Candidate, add_candidate};

/// The probes within ε of the only member.
pub(crate) fn reverse(query: Query<'_>, limit: SquaredDistance) -> Result<Vec<Candidate>> {
    debug_assert_eq!(query.members.count(), 1);
    let dimensions = query.metric.dimensions();
    let mut found = Hits::new(dimensions);
    find_within(query.probes, query.kernels, query.members.get(0), limit, &mut found)?;
    query.work.add_candidates(found.hits.len());
    let mut candidates = Vec::new();
    for hit in found.hits.iter().filter(|hit| query.may_answer(hit.key)) {
        let point = Point::from_slice(&found.points[hit.at..][..dimensions]);
        add_candidate(&mut candidates, Candidate { key: hit.key, point })?;
    }
    Ok(candidates)
}

/// Runs the probe's range query, and looks for the members in it.
pub(crate) fn has_all_members(
    query: Query<'_>,
    limit: SquaredDistance,
    probe: &[f64],
) -> Result<bool> {
    let Query { metric, members, .. } = query;
    let mut found = Hits::new(metric.dimensions());
    find_within(query.objects, query.kernels, probe, limit, &mut found)?;
    let from_tree = found.hits.iter().filter(|hit| members.is_named(hit.key));
    let what_ifs = members.what_ifs().chunks_exact(metric.dimensions());
    let what_ifs = what_ifs.filter(|member| metric.distance(member, probe) <= limit.0);
    Ok(from_tree.count() + what_ifs.count() == members.count())
}
