//! Sites: which probes a new object would gain at each of some candidate positions.
//!
//! Each probe has a *ball*, within which a new object gains it. For kNN the ball reaches to the
//! probe's k-th nearest object. For a range it has the radius ε, unless an object is that near already.
//! A candidate's gain is the total weight of the balls that hold it.
//!
//! Choosing several is the greedy method for maximum coverage. After each choice, the balls that hold
//! the chosen candidate are taken out, and their weights are subtracted from all other candidates. The
//! sums are exact, so that leaves each gain as if it had been added up anew.

mod balls;
mod digits;

use inverq_geometry::{LANES, Lanes, PointList};
use inverq_index::parallel::try_map_in_parallel;
use inverq_index::sort::sort_by;
use inverq_index::{Result, SpatialOrder, Term, Tree, Value, compare_numbers, memory};
use rayon::prelude::*;

use crate::bulk::{Forward, distances_of_rank};
use crate::join::{Join, ProbeBatch};
use crate::rank::Ties;
use balls::Balls;

/// A thread takes this many groups of eight candidates at a time.
const GROUPS_PER_TASK: usize = 128;

/// A candidate, and what it gains.
#[derive(Clone, Debug)]
pub struct Site {
    /// Its index among the candidates.
    pub candidate: usize,
    /// The number of probes, or the sum of their values.
    pub gain: Value,
}

/// The balls of some probes, before they are put into a tree.
#[derive(Default)]
struct BallList {
    centres: Vec<f64>,
    /// A ball holds the points whose squared distance is less than its bound.
    bounds: Vec<f64>,
    weights: Vec<Term>,
    /// Whether any probe had a float, even one that has no ball.
    has_floats: bool,
}

/// The candidates in spatial order, with their gains.
struct Gains {
    order: SpatialOrder,
    gains: Vec<Value>,
    /// For each group of eight candidates in turn, the sums of each digit of the weights.
    sums: Vec<Lanes>,
    digits: usize,
    are_floats: bool,
}

impl Join<'_> {
    /// Returns all candidates by falling gain, or with `choose`, up to that many in the order in which
    /// they are chosen. `candidates` has one point after another, and the earlier wins a tie.
    pub fn sites(self, candidates: &[f64], choose: Option<usize>) -> Result<Vec<Site>> {
        let list = self.all_balls()?;
        let digits = digits::split(&list.weights)?;
        let order = SpatialOrder::of(self.metric(), candidates)?;
        let mut gains = Gains::new(order, digits.len(), list.has_floats)?;
        let mut balls = Balls::new(self.metric(), &list.centres, list.bounds, digits)?;
        gains.add(&balls)?;
        let Some(wanted) = choose else { return gains.into_sorted() };

        let dimensions = self.metric().dimensions();
        let mut chosen = Vec::new();
        while chosen.len() < wanted
            && let Some(best) = gains.best()
        {
            let site = gains.site(best);
            let point = &candidates[site.candidate * dimensions..][..dimensions];
            gains.add(&balls.take_negated(point)?)?;
            chosen.push(site);
        }
        Ok(chosen)
    }

    fn all_balls(self) -> Result<BallList> {
        let mut all = BallList::default();
        for part in self.each_batch(|objects, batch| self.balls_of(objects, &batch))? {
            memory::reserve(&mut all.centres, part.centres.len())?;
            memory::reserve(&mut all.bounds, part.bounds.len())?;
            memory::reserve(&mut all.weights, part.weights.len())?;
            all.centres.extend(part.centres);
            all.bounds.extend(part.bounds);
            all.weights.extend(part.weights);
            all.has_floats |= part.has_floats;
        }
        Ok(all)
    }

    /// The balls of a batch of probes, without the empty ones.
    fn balls_of(self, objects: &Tree<'_>, batch: &ProbeBatch) -> Result<BallList> {
        let rank = match self.forward {
            Forward::Knn(rank) => rank.k,
            Forward::Range(_) => 1,
        };
        let bound = |distance: f64| match self.forward {
            // With ties excluded, a new object that only ties with the k-th would be the k + 1-th.
            Forward::Knn(rank) if rank.ties == Ties::Exclude => distance,
            Forward::Knn(_) => distance.next_up(),
            // There is no nearest object if the distance is infinite, even with an infinite ε.
            Forward::Range(limit) if distance <= limit.0 && distance.is_finite() => 0.0,
            Forward::Range(limit) => limit.0.next_up(),
        };
        let distances = distances_of_rank(objects, self.metric(), rank, batch.probes())?;
        let centres = batch.points.chunks_exact(self.metric().dimensions());
        let has_floats = batch.terms.iter().any(|term| matches!(term, Term::Float(_)));
        let mut list = BallList { has_floats, ..BallList::default() };
        memory::announce(
            2 * size_of_val(&batch.points[..]) + 2 * distances.len() * size_of::<(f64, Term)>(),
        )?;
        for (i, (centre, bound)) in centres.zip(distances.into_iter().map(bound)).enumerate() {
            if bound > 0.0 {
                list.centres.extend_from_slice(centre);
                list.bounds.push(bound);
                list.weights.push(batch.terms.get(i).copied().unwrap_or(Term::Integer(1)));
            }
        }
        Ok(list)
    }
}

impl Gains {
    fn new(order: SpatialOrder, digits: usize, are_floats: bool) -> Result<Gains> {
        let count = order.indices.len();
        let gains = memory::filled(count, digits::total([], are_floats))?;
        let sums = memory::filled(count.div_ceil(LANES) * digits, [0.0; LANES])?;
        Ok(Gains { order, gains, sums, digits, are_floats })
    }

    /// Adds to each candidate's gain the weights of those `balls` that hold it.
    fn add(&mut self, balls: &Balls<'_>) -> Result<()> {
        let Gains { digits, are_floats, .. } = *self;
        let dimensions = balls.dimensions();
        let points = self.order.points.par_chunks(GROUPS_PER_TASK * LANES * dimensions);
        let sums = self.sums.par_chunks_mut(GROUPS_PER_TASK * digits);
        let gains = self.gains.par_chunks_mut(GROUPS_PER_TASK * LANES);
        try_map_in_parallel(points.zip(sums).zip(gains), |((points, sums), gains)| {
            let mut search = balls.search();
            let mut group = PointList::with_capacity(dimensions, LANES);
            let outputs = sums.chunks_mut(digits).zip(gains.chunks_mut(LANES));
            for (points, (sums, gains)) in points.chunks(LANES * dimensions).zip(outputs) {
                group.clear();
                // The last group is filled up with repeats.
                for point in points.chunks_exact(dimensions).cycle().take(LANES) {
                    group.push(point.iter().copied());
                }
                if search.add_weights(group.view(), sums)? {
                    for (lane, gain) in gains.iter_mut().enumerate() {
                        *gain = digits::total(sums.iter().map(|digit| digit[lane]), are_floats);
                    }
                }
            }
            Ok(())
        })?;
        Ok(())
    }

    fn site(&self, i: usize) -> Site {
        Site { candidate: self.order.indices[i], gain: self.gains[i].clone() }
    }

    /// The index in the spatial order of the first candidate with the highest gain, unless none gains
    /// anything.
    fn best(&self) -> Option<usize> {
        let indices = &self.order.indices;
        let by_merit = |&a: &usize, &b: &usize| {
            compare_numbers(&self.gains[a], &self.gains[b])
                .then_with(|| indices[b].cmp(&indices[a]))
        };
        let best = (0..self.gains.len()).max_by(by_merit)?;
        compare_numbers(&self.gains[best], &Value::Integer(0)).is_gt().then_some(best)
    }

    fn into_sorted(self) -> Result<Vec<Site>> {
        memory::announce(self.gains.len() * size_of::<Site>())?;
        let mut sites: Vec<Site> = (0..self.gains.len()).map(|i| self.site(i)).collect();
        sort_by(&mut sites, |a, b| {
            compare_numbers(&b.gain, &a.gain).then(a.candidate.cmp(&b.candidate))
        })?;
        Ok(sites)
    }
}
