//! The definitions of the queries, evaluated by brute force. No formula here comes from the engine.

use std::collections::BTreeMap;

use inverq::{Id, Ties};

/// The position of each object, by its id.
pub type Objects = BTreeMap<Id, Vec<f64>>;

/// A forward query, which decides whether an object is in the result of a probe.
#[derive(Clone, Copy, Debug)]
pub enum Predicate {
    Range(f64),
    Knn(u64, Ties),
    Skyline,
    TopK(u64, Ties),
}

pub fn squared_distance(a: &[f64], b: &[f64], weights: &[f64]) -> f64 {
    let mut sum = 0.0;
    for axis in 0..a.len() {
        let gap = (a[axis] - b[axis]) * weights[axis];
        sum += gap * gap;
    }
    sum
}

/// Returns whether `o` is as close to `probe` as `q` on every axis, and closer on at least one.
fn dominates(o: &[f64], q: &[f64], probe: &[f64]) -> bool {
    let gaps = || (0..probe.len()).map(|i| ((o[i] - probe[i]).abs(), (q[i] - probe[i]).abs()));
    gaps().all(|(o, q)| o <= q) && gaps().any(|(o, q)| o < q)
}

/// Returns whether the value `own` is among the `k` smallest of `all`, which includes it.
fn ranks_within(k: u64, ties: Ties, own: f64, all: impl Iterator<Item = f64>) -> bool {
    let k = usize::try_from(k).unwrap();
    match ties {
        Ties::Exclude => all.filter(|&other| other <= own).nth(k).is_none(),
        _ => all.filter(|&other| other < own).nth(k - 1).is_none(),
    }
}

impl Predicate {
    /// Returns whether `q`, which is one of `competitors`, is in the result of `probe`.
    pub fn holds<'a>(
        self,
        q: &[f64],
        probe: &[f64],
        mut competitors: impl Iterator<Item = &'a Vec<f64>>,
        weights: &[f64],
    ) -> bool {
        let distance = |o: &[f64]| squared_distance(o, probe, weights);
        match self {
            Predicate::Range(eps) => distance(q).sqrt() <= eps,
            Predicate::Knn(k, ties) => {
                ranks_within(k, ties, distance(q), competitors.map(|o| distance(o)))
            }
            Predicate::TopK(k, ties) => {
                let score = |o: &[f64]| (0..o.len()).fold(0.0, |sum, i| sum + o[i] * probe[i]);
                ranks_within(k, ties, score(q), competitors.map(|o| score(o)))
            }
            Predicate::Skyline => !competitors.any(|o| dominates(o, q, probe)),
        }
    }

    /// Returns the ids of the objects that are in the result of `probe`.
    pub fn forward(self, objects: &Objects, probe: &[f64], weights: &[f64]) -> Vec<Id> {
        let found = objects.iter().filter(|(_, q)| self.holds(q, probe, objects.values(), weights));
        found.map(|(id, _)| id.clone()).collect()
    }
}

/// An inverse query, in a form that both the brute force and the library can answer.
#[derive(Clone, Debug)]
pub struct Question {
    pub predicate: Predicate,
    pub ids: Vec<Id>,
    pub points: Vec<Vec<f64>>,
    pub without: Vec<Id>,
    pub at_least: Option<usize>,
}

impl Question {
    /// Returns the positions of the members that have ids, followed by the what-if members.
    pub fn members<'a>(&'a self, objects: &'a Objects) -> Vec<&'a Vec<f64>> {
        let named = objects.iter().filter(|(id, _)| self.ids.contains(id));
        named.map(|(_, position)| position).chain(&self.points).collect()
    }

    /// Returns whether a probe is in the answer. `own_id` is its id if it is one of the objects.
    pub fn accepts(
        &self,
        objects: &Objects,
        members: &[&Vec<f64>],
        probe: &[f64],
        own_id: Option<&Id>,
        weights: &[f64],
    ) -> bool {
        let others =
            || objects.iter().filter(|&(id, _)| Some(id) != own_id).map(|(_, position)| position);
        let is_in =
            |q: &[f64]| self.predicate.holds(q, probe, others().chain(&self.points), weights);
        let may_miss = members.len() - self.at_least.unwrap_or(members.len());
        own_id.is_none_or(|id| !self.ids.contains(id) && !self.without.contains(id))
            && members.iter().filter(|q| !is_in(q)).nth(may_miss).is_none()
            && !self.without.iter().any(|id| is_in(&objects[id]))
    }

    /// Returns the ids in the answer, in order. Without `probes`, the objects are the probes.
    pub fn answer(&self, objects: &Objects, probes: Option<&Objects>, weights: &[f64]) -> Vec<Id> {
        let members = self.members(objects);
        let accepts = |id, probe| {
            self.accepts(objects, &members, probe, probes.is_none().then_some(id), weights)
        };
        probes
            .unwrap_or(objects)
            .iter()
            .filter(|(id, probe)| accepts(*id, probe))
            .map(|(id, _)| id.clone())
            .collect()
    }

    /// Returns this query in the form that the library takes.
    pub fn to_inverse(&self) -> inverq::Inverse {
        self.add_members_to(match self.predicate {
            Predicate::Range(eps) => inverq::Inverse::range(eps),
            Predicate::Knn(k, ties) => inverq::Inverse::knn(k).ties(ties),
            Predicate::Skyline => inverq::Inverse::skyline(),
            Predicate::TopK(k, ties) => inverq::Inverse::topk(k).ties(ties),
        })
    }

    /// Gives another query the members and the options of this one.
    pub fn add_members_to(&self, mut inverse: inverq::Inverse) -> inverq::Inverse {
        inverse = inverse.ids(&self.ids).without(&self.without);
        if let Some(count) = self.at_least {
            inverse = inverse.at_least(count);
        }
        for point in &self.points {
            inverse = inverse.point(point);
        }
        inverse
    }
}

pub fn sorted_ids(answer: &inverq::Answer) -> Vec<Id> {
    let mut ids: Vec<Id> = answer.ids().cloned().collect();
    ids.sort();
    ids
}
