//! Inverse kNN and top-k: go outwards from the members, and let the objects met so far prune the rest.

use inverq_geometry::{Boxes, Point, Rect};
use inverq_index::{Child, Interrupt, Node, Result};
use smallvec::SmallVec;

use super::neighbourhood::Neighbourhood;
use super::shortlist::Shortlists;
use super::{Order, contest};
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::ordered::ordered_bits;
use crate::rank::{Contest, Rank};
use crate::traversal::{Search, best_first};
use crate::work::Filter;

/// How many points and entries may be tested in the hope of not reading a leaf. The fewer are
/// known, the more pieces that cuts its box into.
const TESTS_PER_LEAF: usize = 2048;

/// The proofs that fail may test about as many points as `scan` must in all: for each probe, half
/// of k and this. In many dimensions nearly all fail.
const TESTS_PER_PROBE: u64 = 64;

pub(crate) fn run<O: Order>(
    query: Inverse<'_>,
    order: O,
    rank: Rank,
    hits: &mut Hits,
) -> Result<()> {
    let _span = tracing::trace_span!("filter and refine").entered();
    let Inverse { metric, members, work, .. } = query;
    if work.prunes(Filter::Validation, || !rank.has_room_for(members.needed())) {
        return Ok(());
    }
    let probes = query.probes().count().max(1000);
    let allowance = probes.saturating_mul(rank.k.min(query.objects.count()) + TESTS_PER_PROBE) / 2;
    let mut search = Outwards {
        query,
        order,
        rank,
        centre: members.centre(),
        known: Neighbourhood::new(query, order, rank.k)?,
        place: None,
        allowance,
        wasted: 0,
        shortlists: (!O::FAVOURS_NEAR_PROBES)
            .then(|| Shortlists::new(order, members, rank.k, metric.dimensions())),
        distances: Vec::with_capacity(64),
        hits,
    };
    best_first(query.probes(), metric.dimensions(), &mut search)
}

/// Probes by their place in a leaf, each with what is left of its contest.
type OpenProbes = SmallVec<[(usize, Contest); 16]>;

struct Outwards<'a, 'h, O> {
    query: Inverse<'a>,
    order: O,
    rank: Rank,
    centre: Point,
    known: Neighbourhood<'a, O>,
    /// Where the entry in hand is among the neighbourhood's unread ones.
    place: Option<usize>,
    /// How many points may be tested in vain, and how many have been.
    allowance: u64,
    wasted: u64,
    /// For top-k, where the probes that answer need not be near the members.
    shortlists: Option<Shortlists<'a, O>>,
    distances: Vec<f64>,
    hits: &'a mut Hits<'h>,
}

impl<O: Order> Search for Outwards<'_, '_, O> {
    fn prioritise(&self, entries: Boxes<'_>, out: &mut Vec<f64>) -> Result<()> {
        let Inverse { metric, members, .. } = self.query;
        if !O::FAVOURS_NEAR_PROBES {
            // Any order will do, and this one keeps neighbours together.
            out.clear();
            out.resize(entries.len(), 0.0);
            return Ok(());
        }
        members.outwards(metric, &self.centre, entries, out)
    }

    fn prunes(&mut self, rect: &Rect, child: Child) -> Result<bool> {
        if let Some(shortlists) = self.shortlists.as_mut().filter(|_| child.level == 0) {
            let rules_out = || shortlists.rule_out_or_prepare(rect, &self.known);
            return self.query.work.try_prunes(Filter::Objects, rules_out);
        }
        let monochromatic = self.query.is_monochromatic();
        self.place = monochromatic.then(|| self.known.place_of(child)).flatten();
        // Unless the entry is unread and can be left out, a probe may be among those it counts.
        let enough = self.rank.k + u64::from(monochromatic && self.place.is_none());
        let is_read = monochromatic && self.place.is_none() && child.level == 0;
        let tests = self.known.len() + 4 * self.query.members.count();
        let most = match self.wasted {
            wasted if wasted > self.allowance => return Ok(false),
            wasted if wasted > self.allowance / 2 || is_read => 1,
            _ => ((TESTS_PER_LEAF / tests).max(2) as u32) << child.level.min(2),
        };
        let mut pieces = most;
        let prunes = self
            .query
            .work
            .try_prunes(Filter::Objects, || self.rules_out(rect, enough, &mut pieces))?;
        self.wasted += u64::from(most - pieces) * 2 * tests as u64;
        Ok(prunes)
    }

    fn visit(&mut self, node: &Node, _: Child) -> Result<()> {
        if let Some(place) = self.place {
            self.known.learn(place, node);
        }
        self.query.check_interrupt_after(node.len())?;
        if node.is_leaf() { self.refine(node) } else { Ok(()) }
    }
}

impl<O: Order> Outwards<'_, '_, O> {
    /// The probes of a leaf that the known points do not refute, with what is left of their
    /// contests, and the number of points that have been counted off those.
    fn not_refuted(&self, probes: Boxes<'_>) -> Result<(OpenProbes, usize)> {
        let (points, mut probe) = (self.known.points(), probes.point(0));
        let counted = if self.shortlists.is_some() { 0 } else { points.len() };
        // All probes meet one part before the next, while it is in the processor's cache.
        let step = (1 << 14) / probes.dimensions();
        let part = |start: usize| points.part(start..counted.min(start + step));
        let mut stays_open = |points, (i, contest): &mut (usize, Contest)| {
            probes.copy_point(*i, &mut probe);
            contest.count_down(self.order.count_within(
                points,
                &probe,
                contest.limit,
                contest.enough,
            ));
            contest.enough > 0
        };
        let (mut open, first) = (SmallVec::new(), part(0));
        for (i, &distance) in self.distances.iter().enumerate() {
            let mut item = (i, contest(self.query, self.rank, distance));
            if stays_open(first, &mut item) {
                open.push(item);
            }
        }
        for points in (step..counted).step_by(step).map(part) {
            Interrupt::check_after(open.len() * points.len())?;
            open.retain(|item| stays_open(points, item));
        }
        Ok((open, counted))
    }

    #[inline]
    fn member_is_lost(&mut self, probe: &[f64], contest: Contest, counted: usize) -> Result<bool> {
        if let Some(is_lost) =
            self.shortlists.as_ref().and_then(|lists| lists.is_lost(probe, contest))
        {
            return Ok(is_lost);
        }
        let before = self.query.objects.accesses();
        let is_lost = self.known.is_lost_to_later(probe, contest, counted)?;
        if self.query.objects.accesses() > before {
            self.shortlists.iter_mut().for_each(Shortlists::outdate);
        }
        Ok(is_lost)
    }

    /// Pruning by objects. Different objects outrank the members in different parts of a box, so
    /// one that resists is halved, into at most `pieces` pieces.
    fn rules_out(&self, probes: &Rect, enough: u64, pieces: &mut u32) -> Result<bool> {
        if self.outranked_throughout(probes, enough)? {
            return Ok(true);
        }
        *pieces = pieces.saturating_sub(1);
        if *pieces == 0
            || self.has_a_hopeful_point(probes, enough + 3 * enough / u64::from(*pieces))
        {
            return Ok(false);
        }
        let Some([lower, upper]) = probes.halves(self.query.metric.longest_axis(probes)) else {
            return Ok(false);
        };
        Ok(self.rules_out(&lower, enough, pieces)? && self.rules_out(&upper, enough, pieces)?)
    }

    /// Tries the members that are worst off in the box, as many as a probe cannot do without.
    fn outranked_throughout(&self, probes: &Rect, enough: u64) -> Result<bool> {
        let (members, middle) = (self.query.members, probes.centre());
        let measure = |member: &[f64]| self.order.measure(member, &middle);
        let outranked = |member| self.known.outranks(member, probes, enough, self.place);
        let (threshold, decisive) = members.decisive(measure);
        Interrupt::check_after(self.known.len() + members.count())?;
        if !outranked(members.get(decisive)) {
            return Ok(false);
        }
        if !members.all_needed() {
            for member in members.iter().filter(|member| measure(member) >= threshold) {
                Interrupt::check_after(self.known.len())?;
                if !outranked(member) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether fewer than `enough` objects are known to outrank a member at the box's likeliest
    /// point. Where few pieces are left, it takes many more than k to finish a proof.
    fn has_a_hopeful_point(&self, probes: &Rect, enough: u64) -> bool {
        let Inverse { metric, members, .. } = self.query;
        let probe = match members.all_needed() {
            _ if !O::FAVOURS_NEAR_PROBES => probes.centre(),
            true => probes.nearest_to(&self.centre),
            false => probes
                .nearest_to(members.get(members.decisive(|q| metric.min_distance(probes, q)).1)),
        };
        let decisive = members.get(members.decisive(|member| self.order.measure(member, &probe)).1);
        !self.known.outranks(decisive, &Rect::at(&probe), enough, self.place)
    }

    fn refine(&mut self, leaf: &Node) -> Result<()> {
        let (query @ Inverse { metric, members, .. }, rank, probes) =
            (self.query, self.rank, leaf.boxes());
        self.order.decisive(members, probes, &mut self.distances)?;
        query.work.add_candidates(leaf.len());
        let ((mut open, counted), mut probe) = (self.not_refuted(probes)?, probes.point(0));
        // Likely answers go first. They need their pages anyway, and those then refute the others.
        open.sort_unstable_by_key(|(_, contest)| ordered_bits(contest.limit));
        for &(i, members_contest) in open.iter().filter(|(i, _)| query.may_answer(leaf.keys()[*i]))
        {
            Interrupt::check_after(self.known.len() + members.named_count())?;
            probes.copy_point(i, &mut probe);
            if self.member_is_lost(&probe, members_contest, counted)? {
                continue;
            }
            let unwanted = members.best_unwanted(|object| self.order.measure(object, &probe));
            if unwanted
                .map_or(Ok(true), |best| self.known.is_lost(&probe, contest(query, rank, best)))?
            {
                let is_farthest = members.all_needed() || !O::FAVOURS_NEAR_PROBES;
                let distance = if is_farthest {
                    self.distances[i]
                } else {
                    members.farthest_distance(metric, &probe)
                };
                self.hits.push(leaf.keys()[i], distance, probes.coordinates(i));
            }
        }
        self.hits.check()
    }
}
