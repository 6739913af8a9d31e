//! The flags that name the members of a query.

use inverq::{Id, Snapshot};

use crate::failure::{Failure, Result};
use crate::hint;
use crate::parameters::Parameters;
use crate::plot::{LabelledPoint, Scene};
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

/// Looks up each object that the lists name, once.
fn look_up(lists: &[List], objects: &Snapshot) -> inverq::Result<Vec<LabelledPoint>> {
    let mut seen = std::collections::HashSet::new();
    let found =
        items(lists).filter(|id| seen.insert(*id)).filter_map(|id| objects.get(id).transpose());
    found.map(|object| object.map(|object| (object.position, Some(object.id)))).collect()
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

    /// Explains an empty answer, if the members alone show why it must be empty.
    pub fn hint(&self, parameters: &Parameters, objects: &Snapshot) -> Result<Option<String>> {
        let members = self.members(objects)?;
        let needed = self.at_least.unwrap_or(members.len());
        Ok(match parameters.k {
            Some(k) => hint::too_many(needed, k),
            None if parameters.eps.is_some() && needed == members.len() => {
                hint::too_far_apart(objects, &members, parameters.eps()?)?
            }
            None => None,
        })
    }

    fn members(&self, objects: &Snapshot) -> inverq::Result<Vec<LabelledPoint>> {
        let mut members = look_up(&self.ids, objects)?;
        members.extend(self.point.iter().map(|point| (point.0.clone(), None)));
        Ok(members)
    }

    pub fn scene<'a>(&self, title: String, objects: &'a Snapshot) -> Result<Scene<'a>> {
        let members = self.members(objects)?;
        let unwanted = look_up(&self.without, objects)?;
        Ok(Scene {
            title,
            sets: vec![(objects, "objects")],
            members,
            unwanted,
            answer: None,
            region: None,
        })
    }
}
