//! Inverse range in which each probe has a radius of its own, in place of one ε for all.

use inverq_geometry::SquaredDistance;
use inverq_index::{Error, OptionName, Result};

use crate::covering;
use crate::hits::Hits;
use crate::inverse::Query;

pub(crate) fn run(query: Query<'_>, hits: &mut Hits) -> Result<()> {
    let Query { metric, members, .. } = query;
    let column = own_column(query)?;
    if members.are_plain() {
        return covering::find_all(query, column, hits);
    }
    covering::find_accepted(query, column, hits, |probe| {
        let radius = probe.leaf.radii(column).get(probe.index);
        let nearest = members.best_unwanted(|object| metric.distance(object, probe.point));
        Ok(nearest.is_none_or(|distance| distance > radius))
    })
}

/// The definition: every probe is measured against the members.
pub(crate) fn scan(query: Query<'_>, hits: &mut Hits) -> Result<()> {
    let column = own_column(query)?;
    super::scan::run_with(query, |leaf, i| SquaredDistance(leaf.radii(column).get(i)), hits)
}

fn own_column(query: Query<'_>) -> Result<usize> {
    query.probes.radii().own_column().ok_or_else(|| {
        Error::Invalid(format!(
            "a range needs {}, since the probes have no radius of their own; \
             they get one if their index is built with {}",
            OptionName::EPS,
            OptionName::RADIUS
        ))
    })
}
