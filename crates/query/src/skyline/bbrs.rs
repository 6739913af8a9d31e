//! Skyline for the baselines: the reverse query by branch and bound over the global skyline
//! (Dellis and Seeger, VLDB 2007), pruning from the midpoints as Lian and Chen do (SIGMOD 2008).

use inverq_geometry::{Bound, PointList};
use inverq_index::{Interrupt, Key, Result, Tree};

use super::forward::without;
use super::regions::Regions;
use super::{Duel, dominators};
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::paper::{Candidate, Frontier, Item, add_candidate, refine};
use crate::work::Filter;

/// The probes that have the only member in their skyline.
pub(crate) fn reverse(query: Inverse<'_>) -> Result<Vec<Candidate>> {
    let Some(bounds) = query.bounds_of_both()? else { return Ok(Vec::new()) };
    let mut global_skyline = Regions::new(query.metric, query.members, bounds, usize::MAX);
    let mut candidates = filter(query, query.objects, &mut global_skyline, true)?;
    if let Some(probes) = query.other_probes {
        candidates = filter(query, probes, &mut global_skyline, false)?;
    }
    candidates.retain(|&(key, _)| query.may_answer(key));
    query.work.add_candidates(candidates.len());
    refine(query, candidates, |(_, probe)| dominators::has_all_members(query, probe))
}

/// An object that no region holds is a candidate. One that is on the global skyline, the skyline
/// of its orthant around the member, adds its own region.
fn filter(
    query: Inverse<'_>,
    tree: &Tree<'_>,
    regions: &mut Regions<'_>,
    are_objects: bool,
) -> Result<Vec<Candidate>> {
    let (mut frontier, mut candidates) = (Frontier::new(query, tree)?, Vec::new());
    while let Some((_, item, rect)) = frontier.pop()? {
        let is_pruned = query.work.prunes(Filter::Objects, || regions.one_holds(&rect));
        match item {
            Item::Entry(_) if is_pruned => {}
            Item::Entry(child) => _ = frontier.open(child)?,
            Item::Object(key) => {
                if are_objects {
                    regions.add(&rect.min, 0)?;
                }
                if !is_pruned {
                    add_candidate(&mut candidates, key, rect.min)?;
                }
            }
        }
    }
    Ok(candidates)
}

/// Runs the probe's skyline query. A member is in it unless something in it dominates the member.
pub(crate) fn has_all_members(query: Inverse<'_>, key: Key, probe: &[f64]) -> Result<bool> {
    let Inverse { metric, members, objects, .. } = query;
    let mut skyline = Hits::new(metric.dimensions());
    without(objects, metric, probe, query.is_monochromatic().then_some(key), &mut skyline)?;
    skyline.points.extend_from_slice(members.what_ifs());
    let rivals = PointList::of(&skyline.points, metric.dimensions());
    for member in members.iter() {
        Interrupt::check_after(rivals.view().len())?;
        let reach = Duel::new(query, probe, member).reach;
        if metric.dominating(rivals.view(), Bound::MinDist, probe, &reach).next().is_some() {
            return Ok(false);
        }
    }
    Ok(true)
}
