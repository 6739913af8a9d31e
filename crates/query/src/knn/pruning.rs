//! The proof that no probe in a box is in the answer of an inverse kNN or top-k query.
//!
//! The proof is k known objects that are strictly better than a member for every probe in the box, by
//! MBR dominance. It often fails although the box has no answer, because different objects beat the
//! member in different parts of the box. So a box that resists is halved, and each half needs a proof.
//!
//! Exactness rests on three things: [`Pruner::prunes`] never counts a probe as its own rival,
//! [`Proof::holds_for_whole`] is sound, and [`Proof::holds_for`] needs a proof for both halves. The rest
//! of this file decides when to give up, and read the node instead.

use inverq_geometry::{Point, Rect};
use inverq_index::{Child, Interrupt, Result};

use super::neighbourhood::Neighbourhood;
use super::order::Order;
use crate::inverse::Query;
use crate::rank::Rank;
use crate::work::Rule;

/// How many points and entries may be tested in the hope of not reading a leaf. The fewer are known,
/// the more pieces that allows.
const TESTS_PER_LEAF: usize = 2048;
/// Finding a box's decisive member costs about as much for each member as testing this many points.
const TESTS_PER_MEMBER: usize = 4;
/// A higher entry gets twice the effort of one below it, for this many levels.
const MAX_EFFORT_DOUBLINGS: u8 = 2;
/// `scan` tests about (k + this number) / 2 points before it can drop a probe.
const SCAN_TESTS_PER_PROBE: u64 = 64;
/// A small tree gets the budget of one with this many probes, which is still next to no time.
const MIN_BUDGET_PROBES: u64 = 1000;
/// When one attempt is left, a box is halved only if its sample point has this many times k known rivals
/// beyond the k that a proof needs. See [`Proof::is_hopeless`].
const SAMPLE_SURPLUS: u64 = 3;

/// Limits the work spent on proofs that fail. It affects speed, never the answer.
///
/// In many dimensions nearly all proofs fail. The budget is about what `scan` would spend in all, so
/// that `auto` is never much slower.
struct PruningBudget {
    /// Both are numbers of tests of a point or an entry.
    total: u64,
    spent: u64,
}

impl PruningBudget {
    fn new(query: Query<'_>, rank: Rank) -> Self {
        let probes = query.probes.max_count().max(MIN_BUDGET_PROBES);
        let k = rank.k.min(query.objects.max_count());
        PruningBudget { total: probes.saturating_mul(k + SCAN_TESTS_PER_PROBE) / 2, spent: 0 }
    }

    /// How many attempts on an entry and its parts may fail, or `None` if it should simply be read.
    fn max_failures(&self, level: u8, is_loaded: bool, tests_per_attempt: usize) -> Option<u32> {
        if self.spent > self.total {
            return None;
        }
        // Pruning a leaf that is loaded already saves no read.
        if is_loaded || self.spent > self.total / 2 {
            return Some(1);
        }
        // A higher entry saves more reads, so it gets more effort.
        let for_a_leaf = (TESTS_PER_LEAF / tests_per_attempt).max(2) as u32;
        Some(for_a_leaf << level.min(MAX_EFFORT_DOUBLINGS))
    }

    /// A failed attempt goes through the known objects twice: for its box, and for its sample point.
    fn spend(&mut self, failures: u32, tests_per_attempt: usize) {
        self.spent += u64::from(failures) * 2 * tests_per_attempt as u64;
    }
}

/// Prunes the entries of the probes' tree, within a budget.
pub(crate) struct Pruner<'a> {
    query: Query<'a>,
    k: u64,
    budget: PruningBudget,
}

impl<'a> Pruner<'a> {
    pub(crate) fn new(query: Query<'a>, rank: Rank) -> Self {
        Pruner { query, k: rank.k, budget: PruningBudget::new(query, rank) }
    }

    /// Whether the known objects show that no probe below an entry is in the answer.
    ///
    /// `unread_index` is the entry's index among the unread entries of `known`, if it is one of them.
    /// `sample` picks the point of a box that is likeliest to be in the answer.
    #[inline]
    pub(crate) fn prunes<O: Order>(
        &mut self,
        known: &Neighbourhood<'_, O>,
        rect: &Rect,
        child: Child,
        unread_index: Option<usize>,
        sample: impl Fn(&Rect) -> Point,
    ) -> Result<bool> {
        let query = self.query;
        // An unread entry is left out of its own proof. Any other may have its probes among the known
        // objects, where each would count as its own rival.
        let self_count = if unread_index.is_some() { 0 } else { query.probes.self_count() };
        let is_loaded = self_count > 0 && child.level == 0;
        let tests_per_attempt = known.len() + TESTS_PER_MEMBER * query.members.count();
        let Some(max_failures) =
            self.budget.max_failures(child.level, is_loaded, tests_per_attempt)
        else {
            return Ok(false);
        };
        let needed = self.k + self_count;
        let mut proof =
            Proof { query, known, needed, unread_index, sample, failures_left: max_failures };
        let is_pruned = query.work.try_prunes(Rule::Objects, || proof.holds_for(rect))?;
        self.budget.spend(max_failures - proof.failures_left, tests_per_attempt);
        Ok(is_pruned)
    }
}

/// The attempt to prune one entry.
struct Proof<'a, 'k, O, Sample> {
    query: Query<'a>,
    known: &'a Neighbourhood<'k, O>,
    /// How many known objects must be better than a member.
    needed: u64,
    /// The unread entry whose objects may not be counted.
    unread_index: Option<usize>,
    sample: Sample,
    failures_left: u32,
}

impl<O: Order, Sample: Fn(&Rect) -> Point> Proof<'_, '_, O, Sample> {
    /// Whether the box has no answer, as shown for it whole or for each of its halves.
    fn holds_for(&mut self, probes: &Rect) -> Result<bool> {
        if self.holds_for_whole(probes)? {
            return Ok(true);
        }
        self.failures_left = self.failures_left.saturating_sub(1);
        if self.failures_left == 0 || self.is_hopeless(probes) {
            return Ok(false);
        }
        let Some([lower, upper]) = probes.halves(self.query.metric.longest_axis(probes)) else {
            return Ok(false);
        };
        Ok(self.holds_for(&lower)? && self.holds_for(&upper)?)
    }

    /// Whether too many members are out of the result for every probe in the box.
    ///
    /// Any members would do. The likeliest are those that are worst off in the middle of the box: the
    /// decisive one, and if some members suffice, all that are as bad or worse.
    fn holds_for_whole(&self, probes: &Rect) -> Result<bool> {
        let members = self.query.members;
        let middle = probes.centre();
        let measure = |member: &[f64]| self.known.order().measure(member, &middle);
        let decisive = members.decisive(measure);
        Interrupt::check_after(self.known.len() + members.count())?;
        if !self.has_rivals_throughout(members.get(decisive.index), probes, self.needed) {
            return Ok(false);
        }
        if !members.all_needed() {
            for member in members.iter().filter(|member| measure(member) >= decisive.measure) {
                Interrupt::check_after(self.known.len())?;
                if !self.has_rivals_throughout(member, probes, self.needed) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether halving the box is unlikely to help, as its sample point has too few known rivals.
    ///
    /// No halving can prune a point with fewer than k. And the fewer attempts are left, the larger the
    /// pieces stay, so the more rivals a point needs for k of them to hold throughout its piece.
    fn is_hopeless(&self, probes: &Rect) -> bool {
        let probe = (self.sample)(probes);
        let decisive =
            self.query.members.decisive_point(|member| self.known.order().measure(member, &probe));
        let surplus = SAMPLE_SURPLUS * self.needed / u64::from(self.failures_left);
        !self.has_rivals_throughout(decisive, &Rect::at(&probe), self.needed + surplus)
    }

    #[inline]
    fn has_rivals_throughout(&self, member: &[f64], probes: &Rect, needed: u64) -> bool {
        self.known.has_better_throughout(member, probes, needed, self.unread_index)
    }
}
