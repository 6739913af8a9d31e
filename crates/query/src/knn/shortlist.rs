//! The few known objects that can matter to the probes in one box.
//!
//! Under top-k, a large share of all probes may answer, and each would go through all that is
//! known. Most of that is worse than the members for the whole of a leaf, and its surroundings.

use inverq_geometry::{BoxList, Boxes, MAX_COORDINATE, PointList, Rect, ones};
use inverq_index::{Interrupt, Result};

use super::neighbourhood::Neighbourhood;
use super::order::Order;
use crate::members::Members;
use crate::rank::Contest;

/// The shortlists of the leaf in hand.
pub(super) struct Shortlists<'a, O> {
    order: O,
    members: &'a Members,
    k: u64,
    /// For the leaf and its surroundings, so that the next leaves can use it too.
    wide: Shortlist,
    /// For the leaf alone.
    narrow: Shortlist,
}

impl<'a, O: Order> Shortlists<'a, O> {
    pub(super) fn new(order: O, members: &'a Members, k: u64, dimensions: usize) -> Self {
        let [wide, narrow] = [dimensions; 2].map(Shortlist::new);
        Shortlists { order, members, k, wide, narrow }
    }

    /// Whether no probe of a leaf can answer. If some may, its list is ready for them.
    pub(super) fn rule_out_or_prepare(
        &mut self,
        leaf: &Rect,
        known: &Neighbourhood<'_, O>,
    ) -> Result<bool> {
        let Shortlists { order, members, k, ref mut wide, ref mut narrow } = *self;
        if !wide.probes.holds(leaf) {
            let (unread, children) = known.unread();
            wide.select(
                order,
                members,
                surroundings(leaf),
                known.points(),
                (unread, |i| children[i].count),
            )?;
        }
        let mut members_out = 0;
        for member in members.iter() {
            Interrupt::check_after(wide.points.view().len())?;
            members_out +=
                usize::from(order.count_better(wide.points.view(), member, leaf, k) >= k);
            if members_out == members.too_many_out() {
                return Ok(true);
            }
        }
        let entries = (wide.entries.view(), |i: usize| wide.counts[i]);
        narrow.select(order, members, leaf.clone(), wide.points.view(), entries)?;
        Ok(false)
    }

    /// Has the next leaf start afresh, since more is known by now.
    pub(super) fn outdate(&mut self) {
        self.wide.probes = Rect::empty(self.wide.probes.dimensions());
    }

    /// Whether a member loses its contest, if the leaf's list can tell.
    #[inline]
    pub(super) fn is_lost(
        &self,
        probe: &[f64],
        Contest { limit, enough }: Contest,
    ) -> Option<bool> {
        let list = Some(&self.narrow).filter(|list| list.probes.contains(probe))?;
        let certain = self.order.count_within(list.points.view(), probe, limit, enough);
        let unread =
            || self.order.within(list.entries.view(), probe, limit).map(|i| list.counts[i]);
        (certain >= enough || certain + unread().sum::<u64>() < enough).then_some(certain >= enough)
    }
}

fn surroundings(leaf: &Rect) -> Rect {
    let mut around = leaf.clone();
    for (axis, (low, high)) in leaf.sides().enumerate() {
        let reach = (1.5 * (high - low)).min(MAX_COORDINATE);
        (around.min[axis], around.max[axis]) = (low - reach, high + reach);
    }
    around
}

/// Every object that is not listed, or below a listed entry, is worse than all members throughout.
struct Shortlist {
    probes: Rect,
    points: PointList,
    entries: BoxList,
    counts: Vec<u64>,
    /// A bit for each item of the list that is being sifted.
    keep: Vec<u64>,
}

impl Shortlist {
    fn new(dimensions: usize) -> Shortlist {
        let (points, entries) =
            (PointList::with_capacity(dimensions, 0), BoxList::with_capacity(dimensions, 0));
        Shortlist {
            probes: Rect::empty(dimensions),
            points,
            entries,
            counts: Vec::new(),
            keep: Vec::new(),
        }
    }

    /// Starts afresh from some points, and some entries with their counts.
    fn select(
        &mut self,
        order: impl Order,
        members: &Members,
        probes: Rect,
        points: Boxes<'_>,
        (entries, count): (Boxes<'_>, impl Fn(usize) -> u64),
    ) -> Result<()> {
        self.probes = probes;
        self.points.clear();
        self.entries.clear();
        self.counts.clear();
        self.mark(order, members, points)?;
        marked(&self.keep).for_each(|i| self.points.push(points.coordinates(i)));
        self.mark(order, members, entries)?;
        for i in marked(&self.keep).filter(|&i| count(i) > 0) {
            self.entries.push(&entries.rect(i));
            self.counts.push(count(i));
        }
        Ok(())
    }

    fn mark(&mut self, order: impl Order, members: &Members, entries: Boxes<'_>) -> Result<()> {
        self.keep.clear();
        self.keep.resize(entries.len().div_ceil(64), 0);
        for member in members.iter() {
            Interrupt::check_after(entries.len())?;
            order
                .not_worse(entries, member, &self.probes)
                .for_each(|i| self.keep[i / 64] |= 1 << (i % 64));
        }
        Ok(())
    }
}

fn marked(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(place, &word)| ones(word).map(move |bit| 64 * place + bit))
}
