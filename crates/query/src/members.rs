//! The objects that a probe must have in its result, and those that it must not.

use std::slice::ChunksExact;

use inverq_geometry::{BLOCK, Bound, Boxes, Kernels, Metric, Point, Radii, Rect, SquaredDistance};
use inverq_index::{Interrupt, Key, Result};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// The coordinates of some points, one after another. Ten members in 3-D need no allocation.
type Points = SmallVec<[f64; 32]>;

/// The member that decides whether a probe is in the answer.
///
/// If an object is in a range or a kNN result, then so is every nearer one. A probe therefore has
/// all members exactly if it has the farthest, which the paper calls q_ref. If M members suffice,
/// the M-th nearest decides.
#[derive(Clone, Copy)]
pub(crate) struct Decisive {
    pub(crate) index: usize,
    /// Its squared distance or score.
    pub(crate) measure: f64,
}

/// The members of an inverse query, which are the paper's query objects Q, and the unwanted objects.
#[derive(Clone, Debug)]
pub struct Members {
    dimensions: usize,
    count: usize,
    points: Points,
    /// The members that are not in the index.
    what_ifs: Points,
    unwanted: Points,
    unwanted_count: usize,
    /// The objects of the index that are members or unwanted. The first few are searched faster in a
    /// list than in a set.
    keys: SmallVec<[Key; 16]>,
    more_keys: FxHashSet<Key>,
    /// How many members suffice, if that is fewer than all.
    at_least: Option<usize>,
    has_threshold: bool,
}

impl Members {
    /// No members yet.
    #[inline]
    pub fn new(dimensions: usize) -> Members {
        Members {
            dimensions,
            count: 0,
            points: Points::new(),
            what_ifs: Points::new(),
            unwanted: Points::new(),
            unwanted_count: 0,
            keys: SmallVec::new(),
            more_keys: FxHashSet::default(),
            at_least: None,
            has_threshold: false,
        }
    }

    /// Adds an object of the index, unless it was named before.
    #[inline]
    pub fn add_object(&mut self, key: Key, point: &[f64]) {
        if self.add_key(key) {
            self.count += 1;
            for &x in point {
                self.points.push(x);
            }
        }
    }

    /// Adds an object that exists for this query alone.
    pub fn add_what_if(&mut self, point: &[f64]) {
        self.count += 1;
        self.points.extend_from_slice(point);
        self.what_ifs.extend_from_slice(point);
    }

    /// Adds an object of the index that must not be in the result, unless it was named before.
    pub fn add_unwanted(&mut self, key: Key, point: &[f64]) {
        if self.add_key(key) {
            self.unwanted_count += 1;
            self.unwanted.extend_from_slice(point);
        }
    }

    /// Notes the key of a member or an unwanted object, and returns whether it is new.
    #[inline]
    fn add_key(&mut self, key: Key) -> bool {
        let is_new = !self.is_named(key);
        if is_new && self.keys.len() < self.keys.inline_size() {
            self.keys.push(key);
        } else if is_new {
            self.more_keys.insert(key);
        }
        is_new
    }

    /// Lets `needed` members suffice, from 1 to all.
    pub fn set_needed(&mut self, needed: usize) {
        debug_assert!((1..=self.count).contains(&needed));
        self.has_threshold = true;
        self.at_least = Some(needed).filter(|&needed| needed < self.count());
    }

    /// The query for member `i` alone. The others are still rivals, and still not in the answer.
    pub(crate) fn only(&self, i: usize) -> Members {
        Members { count: 1, points: self.get(i).into(), ..self.clone() }
    }

    /// The query for member `i` alone, with no threshold and no unwanted objects.
    pub fn plain_query_for(&self, i: usize) -> Members {
        Members { at_least: None, unwanted: Points::new(), unwanted_count: 0, ..self.only(i) }
    }

    /// Whether the only member is the only what-if member, or lies on it.
    pub(crate) fn is_one_what_if(&self) -> bool {
        self.count == 1 && self.what_ifs == self.points
    }

    /// Whether the user has said how many members suffice, even if that is all of them.
    pub(crate) fn has_threshold(&self) -> bool {
        self.has_threshold
    }

    /// The number of members.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// The number of members and unwanted objects.
    #[inline]
    pub(crate) fn named_count(&self) -> usize {
        self.count + self.unwanted_count
    }

    /// The members' points.
    #[inline]
    pub fn iter(&self) -> ChunksExact<'_, f64> {
        self.points.chunks_exact(self.dimensions)
    }

    #[inline]
    pub(crate) fn get(&self, i: usize) -> &[f64] {
        &self.points[i * self.dimensions..][..self.dimensions]
    }

    /// The members' points, one after another.
    #[inline]
    pub(crate) fn points(&self) -> &[f64] {
        &self.points
    }

    pub(crate) fn what_ifs(&self) -> &[f64] {
        &self.what_ifs
    }

    #[inline]
    pub(crate) fn unwanted(&self) -> ChunksExact<'_, f64> {
        self.unwanted.chunks_exact(self.dimensions)
    }

    /// Whether an object is a member or unwanted.
    #[inline]
    pub fn is_named(&self, key: Key) -> bool {
        self.keys.iter().fold(false, |is_named, &named| is_named | (named == key))
            || !self.more_keys.is_empty() && self.more_keys.contains(&key)
    }

    /// How many members a probe needs.
    #[inline]
    pub(crate) fn needed(&self) -> usize {
        self.at_least.unwrap_or_else(|| self.count())
    }

    /// Whether a probe needs every member in its result.
    #[inline]
    pub fn all_needed(&self) -> bool {
        self.at_least.is_none()
    }

    /// Whether a probe needs all members, and nothing else.
    #[inline]
    pub(crate) fn are_plain(&self) -> bool {
        self.all_needed() && self.unwanted.is_empty()
    }

    /// A probe fails once this many members are out of its result.
    #[inline]
    pub(crate) fn too_many_out(&self) -> usize {
        self.at_least.map_or(1, |needed| self.count() - needed + 1)
    }

    /// The middle of the box around the members.
    pub(crate) fn centre(&self) -> Point {
        Rect::around(&self.points, self.dimensions).centre()
    }

    /// The decisive member, given the measure of each.
    #[inline]
    pub(crate) fn decisive(&self, measure: impl Fn(&[f64]) -> f64) -> Decisive {
        let all = self
            .iter()
            .enumerate()
            .map(|(index, member)| Decisive { index, measure: measure(member) });
        let Some(needed) = self.at_least else {
            let none = Decisive { index: 0, measure: f64::NEG_INFINITY };
            return all
                .fold(none, |worst, next| if next.measure > worst.measure { next } else { worst });
        };
        let mut all: SmallVec<[Decisive; 16]> = all.collect();
        *all.select_nth_unstable_by(needed - 1, |a, b| a.measure.total_cmp(&b.measure)).1
    }

    /// The point of the decisive member, given the measure of each.
    #[inline]
    pub(crate) fn decisive_point(&self, measure: impl Fn(&[f64]) -> f64) -> &[f64] {
        self.get(self.decisive(measure).index)
    }

    /// Sets `out` to the squared MINDIST from each entry to its decisive member.
    #[inline]
    pub(crate) fn decisive_distances(
        &self,
        kernels: Kernels<'_>,
        entries: Boxes<'_>,
        out: &mut Vec<f64>,
    ) -> Result<()> {
        let Some(needed) = self.at_least else {
            kernels.distances_to_farthest(entries, &self.points, out);
            return Ok(());
        };
        // A block at a time, so that the table stays small beside very many members.
        let mut table = Vec::with_capacity(self.count() * entries.len().min(BLOCK));
        let mut row = Vec::new();
        out.clear();
        for start in (0..entries.len()).step_by(BLOCK) {
            let block = entries.part(start..entries.len().min(start + BLOCK));
            table.clear();
            for member in self.iter() {
                kernels.distances(block, Bound::MinDist, member, &mut row);
                table.extend_from_slice(&row);
            }
            for i in 0..block.len() {
                row.clear();
                row.extend(table[i..].iter().step_by(block.len()));
                out.push(*row.select_nth_unstable_by(needed - 1, f64::total_cmp).1);
            }
            Interrupt::check_after(table.len())?;
        }
        Ok(())
    }

    /// Shows `found` the entries that are within `limit` of enough members, each with the squared
    /// MINDIST to its decisive member.
    #[inline]
    pub(crate) fn each_within(
        &self,
        kernels: Kernels<'_>,
        entries: Boxes<'_>,
        limit: f64,
        mut found: impl FnMut(usize, f64),
    ) -> Result<()> {
        if self.all_needed() {
            kernels.each_within(entries, &self.points, limit, found);
            return Ok(());
        }
        let mut distances = Vec::new();
        self.decisive_distances(kernels, entries, &mut distances)?;
        for (i, &distance) in
            distances.iter().enumerate().filter(|&(_, &distance)| distance <= limit)
        {
            found(i, distance);
        }
        Ok(())
    }

    /// Shows `found` the entries that have enough members within their own radius, each with the
    /// squared MINDIST to its decisive member.
    #[inline]
    pub(crate) fn each_covering(
        &self,
        kernels: Kernels<'_>,
        entries: Boxes<'_>,
        radii: Radii<'_>,
        mut found: impl FnMut(usize, f64),
    ) -> Result<()> {
        if self.all_needed() {
            kernels.each_covering(entries, radii, &self.points, found);
            return Ok(());
        }
        let mut distances = Vec::new();
        self.decisive_distances(kernels, entries, &mut distances)?;
        for (i, &distance) in distances.iter().enumerate() {
            if distance <= radii.get(i) {
                found(i, distance);
            }
        }
        Ok(())
    }

    /// Sets `out` to a priority for each entry, which is lowest where answers are likeliest. That is
    /// near the members' `centre`, or if some members suffice, near that many of them.
    #[inline]
    pub(crate) fn priorities(
        &self,
        kernels: Kernels<'_>,
        centre: &[f64],
        entries: Boxes<'_>,
        out: &mut Vec<f64>,
    ) -> Result<()> {
        if self.at_least.is_some() {
            return self.decisive_distances(kernels, entries, out);
        }
        kernels.distances(entries, Bound::MinDist, centre, out);
        Ok(())
    }

    /// The distance from a probe to the farthest member, which is what an answer reports.
    #[inline]
    pub(crate) fn farthest_distance(&self, metric: &Metric, probe: &[f64]) -> SquaredDistance {
        SquaredDistance(
            self.iter().map(|member| metric.distance(member, probe)).fold(0.0, f64::max),
        )
    }

    /// The distance that an answer reports, for a probe that is this far from its decisive member.
    #[inline]
    pub(crate) fn reported_distance(
        &self,
        metric: &Metric,
        probe: &[f64],
        to_decisive: f64,
    ) -> SquaredDistance {
        if self.all_needed() {
            SquaredDistance(to_decisive)
        } else {
            self.farthest_distance(metric, probe)
        }
    }

    /// The least of the unwanted objects' measures.
    #[inline]
    pub(crate) fn best_unwanted(&self, measure: impl Fn(&[f64]) -> f64) -> Option<f64> {
        self.unwanted().map(measure).reduce(f64::min)
    }
}
