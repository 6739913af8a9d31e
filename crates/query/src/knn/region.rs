//! kNN, for a cell of probes.
//!
//! An object is out of the result everywhere in a cell if k objects are closer from all of its points. It
//! is in the result everywhere if fewer than k objects can be as close from any of its points. Both tests
//! use MBR dominance on what the neighbourhood knows.

use inverq_geometry::Rect;
use inverq_index::Result;

use super::neighbourhood::Neighbourhood;
use super::order::Distance;
use crate::cell::{CellClassifier, Membership};
use crate::inverse::Query;
use crate::rank::{Rank, Ties};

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
}
