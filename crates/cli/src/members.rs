//! The flags that name the members of a query.

use std::collections::HashSet;

use inverq::{Id, Snapshot};
use inverq_pictures::{Mark, Scene};

use crate::failure::{Failure, Result};
use crate::values::{List, Numbers, items, list, numbers};

#[derive(clap::Args)]
pub struct MemberFlags {
    /// Use the objects with these ids as members, which a probe must have in its result
    #[arg(long, value_name = "A,B,…", allow_hyphen_values = true, value_parser = list)]
    ids: Vec<List>,
    /// Add a member at this position, which exists for this query alone; the flag may be repeated
    #[arg(long, value_name = "X,Y,…", allow_hyphen_values = true, value_parser = numbers)]
    point: Vec<Numbers>,
    /// Leave out the probes that have any of these objects in their result
    #[arg(long, value_name = "A,B,…", allow_hyphen_values = true, value_parser = list)]
    without: Vec<List>,
    /// Accept a probe that has at least this many of the members; 1 means any of them [default:
    /// all]
    #[arg(long, value_name = "M")]
    pub at_least: Option<usize>,
}

fn distinct(lists: &[List]) -> impl Iterator<Item = &String> {
    let mut seen = HashSet::new();
    items(lists).filter(move |id| seen.insert(*id))
}

impl MemberFlags {
    /// Refuses a query that has no members.
    pub fn require_any(&self) -> Result<()> {
        if items(&self.ids).next().is_none() && self.point.is_empty() {
            return Err(Failure::refused(
                "the query has no members; name some with --ids or --point",
            ));
        }
        Ok(())
    }

    pub fn ids(&self) -> Vec<Id> {
        items(&self.ids).map(Id::from).collect()
    }

    pub fn points(&self) -> Vec<&[f64]> {
        self.point.iter().map(|Numbers(position)| position.as_slice()).collect()
    }

    /// What to call each member: its id, or for a what-if member `point 1`, `point 2` and so on.
    pub fn names(&self) -> Vec<String> {
        let points = (1..=self.point.len()).map(|number| format!("point {number}"));
        items(&self.ids).cloned().chain(points).collect()
    }

    pub fn without(&self) -> Vec<Id> {
        items(&self.without).map(Id::from).collect()
    }

    pub fn distinct_ids(&self) -> impl Iterator<Item = &String> {
        distinct(&self.ids)
    }

    /// Adds the unwanted objects and the members to a scene.
    pub fn add_to(&self, scene: &mut Scene<'_>, objects: &Snapshot) -> Result<()> {
        let mut unwanted = scene.layer(Mark::Unwanted, "unwanted", &objects.info(), None);
        let mut members = scene.layer(Mark::Member, "members", &objects.info(), None);
        for (layer, lists) in [(&mut unwanted, &self.without), (&mut members, &self.ids)] {
            for id in distinct(lists) {
                if let Some(object) = objects.get(id)? {
                    layer.add(Some(&object.id), &object.position, &object.kept, None);
                }
            }
        }
        for position in self.points() {
            members.add(None, position, &[], None);
        }
        scene.layers.extend([unwanted, members]);
        Ok(())
    }
}
