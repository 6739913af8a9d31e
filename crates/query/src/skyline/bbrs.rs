//! Skyline for the baselines: the reverse query by branch and bound over the global skyline
//! (Dellis and Seeger, VLDB 2007), pruning from the midpoints as Lian and Chen do (SIGMOD 2008).

use inverq_geometry::PointList;
use inverq_index::{Interrupt, Key, Result};

use super::dominators;
use super::forward::find_skyline;
use super::pruning_regions::PruningRegions;
use super::window::DominanceWindow;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::paper::{self, Candidate, Content, Frontier, Item, PruningRules};
use crate::work::Rule;

/// The reverse skyline query: the probes that have the only member in their skyline.
pub(crate) fn reverse(query: Query<'_>) -> Result<Vec<Candidate>> {
    debug_assert_eq!(query.members.count(), 1);
    let Some(bounds) = query.bounds_of_both()? else { return Ok(Vec::new()) };
    let mut skyline =
        GlobalSkyline { query, regions: PruningRegions::new(query, bounds, usize::MAX) };
    let candidates = paper::filter(query, Frontier::new(query, query.objects)?, &mut skyline)?;
    query.work.add_candidates(candidates.len());
    paper::refine(query, candidates, |candidate| {
        dominators::has_all_members(query, &candidate.point)
    })
}

/// The objects on the skyline of their orthant around the member, as their pruning regions.
struct GlobalSkyline<'a> {
    query: Query<'a>,
    regions: PruningRegions<'a>,
}

impl PruningRules for GlobalSkyline<'_> {
    fn prunes(&self, item: &Item, _: bool, _: &Frontier<'_>) -> bool {
        self.query.work.prunes(Rule::Objects, || self.regions.one_holds(&item.rect))
    }

    fn learn(&mut self, item: &Item, _: bool) -> Result<()> {
        if let Content::Object(_) = item.content {
            self.regions.add(&item.rect.min, 0)?;
        }
        Ok(())
    }
}

/// Runs the probe's skyline query. A member is in it unless something in it dominates the member.
pub(crate) fn has_all_members(query: Query<'_>, key: Key, probe: &[f64]) -> Result<bool> {
    let dimensions = query.metric.dimensions();
    let mut skyline = Hits::new(dimensions);
    let own_key = query.probes.is_among_objects().then_some(key);
    find_skyline(query.objects, query.kernels, probe, own_key, &mut skyline)?;
    skyline.points.extend_from_slice(query.members.what_ifs());
    let rivals = PointList::of(&skyline.points, dimensions);
    for member in query.members.iter() {
        Interrupt::check_after(rivals.view().len())?;
        if DominanceWindow::new(query, probe, member).has_any_of(rivals.view()) {
            return Ok(false);
        }
    }
    Ok(true)
}
