//! kNN, for a cell of probes.
//!
//! An object is out of the result everywhere in a cell if k objects are closer from all of its points. It
//! is in the result everywhere if fewer than k objects can be as close from any of its points. Both tests
//! use MBR dominance on what the neighbourhood knows.
//!
//! Those tests never settle a cell on the bisector of two members that compete for rank k, since each is
//! out on one side only. So the members are also tested together. Whichever is the farthest from a probe
//! has the others ahead of it, and also every object that is closer than any one member. If those are k
//! objects, the probe fails, unless it lies on the bisector and ties are included.

use inverq_geometry::Rect;
use inverq_index::Result;

use super::neighbourhood::Neighbourhood;
use super::order::Distance;
use crate::cell::{CellClassifier, JointMembership, Membership};
use crate::inverse::Query;
use crate::rank::{Rank, Ties};

/// Testing members together takes a pass over the known points for each. Only small cells can be settled
/// so, and those have few members left.
const MAX_TESTED_TOGETHER: usize = 32;

pub(crate) struct KnnClassifier<'a> {
    query: Query<'a>,
    rank: Rank,
    known: Neighbourhood<'a, Distance<'a>>,
    /// The number of objects, what-if members included.
    total: u64,
}

impl<'a> KnnClassifier<'a> {
    pub(crate) fn new(query: Query<'a>, rank: Rank) -> Result<Self> {
        let what_ifs = query.members.what_ifs().len() / query.metric.dimensions();
        let total = query.objects.max_count() + what_ifs as u64;
        let known = Neighbourhood::with_full_capacity(query, Distance(query.kernels))?;
        Ok(KnnClassifier { query, rank, known, total })
    }

    /// How many known objects lie on `object`, itself included. They tie with it from everywhere.
    fn count_duplicates(&self, object: &[f64]) -> u64 {
        self.query.kernels.containing(self.known.points(), object, object).count() as u64
    }

    /// How many strictly closer objects put an object out, given the number of its duplicates.
    fn rivals_needed(&self, duplicates: u64) -> u64 {
        match self.rank.ties {
            Ties::Include => self.rank.k,
            Ties::Exclude => self.rank.needed().saturating_sub(duplicates.max(1)),
        }
    }

    /// Whether too few objects can be as close as `object`, from anywhere in the cell.
    ///
    /// This reads the entries that leave that in doubt, nearest first.
    fn is_in_everywhere(&mut self, object: &[f64], cell: &Rect) -> Result<bool> {
        let Query { metric, kernels, .. } = self.query;
        loop {
            let known = &self.known;
            let duplicates = self.count_duplicates(object);
            let needed = self.rivals_needed(duplicates);
            let farther = kernels.farther_throughout(known.points(), object, cell).count();
            let known_rivals = (known.points().len() - farther) as u64 - duplicates;
            if known_rivals >= needed {
                return Ok(false);
            }
            let not_farther = kernels.farther_throughout(known.entries(), object, cell).others();
            let undecided: Vec<usize> = not_farther.filter(|&i| known.is_unread(i)).collect();
            let unread_rivals: u64 = undecided.iter().map(|&i| known.count_below(i).max).sum();
            let distance =
                |&i: &usize| metric.min_distance(&known.entries().rect(i), object).to_bits();
            let nearest = undecided.into_iter().min_by_key(distance);
            let Some(nearest) = nearest.filter(|_| known_rivals + unread_rivals >= needed) else {
                return Ok(true);
            };
            let is_kept = self.known.read(nearest)?;
            if !is_kept {
                return Ok(false);
            }
        }
    }

    /// Counts the known objects that are closer than at least `several` of the members from all of a
    /// cell, and do not lie on a member.
    fn count_closer_than_several(&self, members: &[&[f64]], several: usize, cell: &Rect) -> u64 {
        let points = self.known.points();
        let mut closer: Vec<usize> = Vec::new();
        for member in members {
            closer.extend(self.query.kernels.closer_throughout(points, member, cell));
        }
        closer.sort_unstable();
        let lies_on_a_member = |i: usize| members.contains(&&points.point(i)[..]);
        let runs = closer.chunk_by(|a, b| a == b);
        runs.filter(|run| run.len() >= several && !lies_on_a_member(run[0])).count() as u64
    }

    /// For each distinct position of the members, the number of objects there. The highest comes first.
    fn counts_by_position(&self, members: &[&[f64]]) -> Vec<u64> {
        let mut counts = Vec::new();
        for (i, member) in members.iter().enumerate() {
            if !members[..i].contains(member) {
                let members_there = members[i..].iter().filter(|other| *other == member).count();
                counts.push(self.count_duplicates(member).max(members_there as u64));
            }
        }
        counts.sort_unstable_by_key(|&count| std::cmp::Reverse(count));
        counts
    }
}

impl CellClassifier for KnnClassifier<'_> {
    fn classify(&mut self, object: &[f64], cell: &Rect) -> Result<Membership> {
        if self.rank.k >= self.total {
            return Ok(Membership::Everywhere);
        }
        // The middle of the cell tells which of the two proofs can succeed.
        let middle = cell.centre();
        let threshold = self.rank.threshold(self.query.metric.distance(object, &middle));
        let is_out_in_middle = self.known.count_reaches(&middle, threshold)?;
        if is_out_in_middle {
            let duplicates =
                if self.rank.ties == Ties::Include { 0 } else { self.count_duplicates(object) };
            if self.known.has_better_throughout(object, cell, self.rivals_needed(duplicates), None)
            {
                return Ok(Membership::Nowhere);
            }
        }
        // This runs even where it must fail, since it reads the near objects. Counts decide a point
        // without them, but the proofs for the halves of this cell will need them.
        let is_in_everywhere = self.is_in_everywhere(object, cell)?;
        Ok(if is_in_everywhere && !is_out_in_middle {
            Membership::Everywhere
        } else {
            Membership::Unknown
        })
    }

    fn classify_together(
        &self,
        members: &[&[f64]],
        too_many: usize,
        cell: &Rect,
    ) -> JointMembership {
        if !(2..=MAX_TESTED_TOGETHER).contains(&members.len()) {
            return JointMembership::Unknown;
        }
        // The `too_many`-th farthest member decides, and these objects come before it.
        let others_ahead = self.count_closer_than_several(members, too_many, cell);
        // So do the objects on the positions of the nearer members. At worst, those are the positions
        // with the fewest objects.
        let counts = self.counts_by_position(members);
        let ahead_without =
            |farthest: usize| others_ahead + counts.iter().skip(farthest).sum::<u64>();
        let needed = self.rank.needed();
        match self.rank.ties {
            Ties::Exclude if ahead_without(too_many - 1) >= needed => JointMembership::TooManyOut,
            Ties::Include if others_ahead >= needed => JointMembership::TooManyOut,
            Ties::Include if ahead_without(too_many) >= needed => {
                JointMembership::TooManyOutUnlessTied
            }
            _ => JointMembership::Unknown,
        }
    }
}
