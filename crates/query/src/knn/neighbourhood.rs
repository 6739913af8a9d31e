//! What a query has learned about the objects, kept so that no page is needed twice.

use std::collections::BinaryHeap;

use inverq_geometry::{BoxList, Boxes, PointList, Rect};
use inverq_index::{Child, Node, Result};

use super::order::Order;
use crate::inverse::Inverse;
use crate::ordered::ordered_bits;
use crate::rank::Contest;

/// Every object is either one of the known points, or below exactly one unread entry.
pub(super) struct Neighbourhood<'a, O> {
    query: Inverse<'a>,
    order: O,
    points: PointList,
    /// An entry that has been read is banished from here, and its count is 0.
    unread: BoxList,
    children: Vec<Child>,
    /// Past this many points and entries, pages are consulted and not kept.
    capacity: usize,
    undecided: BinaryHeap<Undecided>,
}

/// An entry that has objects on both sides of a limit, for all that its box tells.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Undecided {
    promise: u64,
    child: Child,
    place: Option<usize>,
}

/// Bounds on the number of objects within a limit.
#[derive(Default)]
struct Tally {
    certain: u64,
    possible: u64,
}

impl Tally {
    fn is_open(&self, enough: u64) -> bool {
        self.certain < enough && self.certain + self.possible >= enough
    }
}

impl<'a, O: Order> Neighbourhood<'a, O> {
    pub(super) fn new(query: Inverse<'a>, order: O, k: u64) -> Result<Self> {
        let (metric, tree, what_ifs) = (query.metric, query.objects, query.members.what_ifs());
        let dimensions = metric.dimensions();
        let mut known = Neighbourhood {
            query,
            order,
            points: PointList::with_capacity(dimensions, (k.min(64) as usize + 32) * 8),
            unread: BoxList::with_capacity(dimensions, 160),
            children: Vec::with_capacity(160),
            capacity: 4096 + 16 * k.min(1 << 16) as usize + what_ifs.len(),
            undecided: BinaryHeap::with_capacity(32),
        };
        what_ifs
            .chunks_exact(dimensions)
            .for_each(|point| known.points.push(point.iter().copied()));
        if let Some(root) = tree.root() {
            known.keep(&tree.node(root)?);
        }
        Ok(known)
    }

    #[inline]
    pub(super) fn points(&self) -> Boxes<'_> {
        self.points.view()
    }

    /// Where an entry is among the unread ones, if it is.
    #[inline]
    pub(super) fn place_of(&self, child: Child) -> Option<usize> {
        let place = self.children.iter().rposition(|other| other.page == child.page);
        place.filter(|&place| self.children[place].count > 0)
    }

    /// The number of points and entries.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.points.view().len() + self.children.len()
    }

    pub(super) fn unread(&self) -> (Boxes<'_>, &[Child]) {
        (self.unread.view(), &self.children)
    }

    /// Reads an unread entry, and says whether there was room for it.
    pub(super) fn read(&mut self, place: usize) -> Result<bool> {
        Ok(self.learn(place, &self.query.objects.node(self.children[place])?))
    }

    /// Replaces an unread entry by its node's content, if there is room.
    pub(super) fn learn(&mut self, place: usize, node: &Node) -> bool {
        let has_room = self.len() < self.capacity;
        if has_room {
            self.unread.tombstone(place);
            self.children[place].count = 0;
            self.keep(node);
        }
        has_room
    }

    fn keep(&mut self, node: &Node) {
        if node.is_leaf() {
            self.points.append(node.boxes());
        } else {
            self.unread.append(node.boxes());
            self.children.extend((0..node.len()).map(|i| node.child(i)));
        }
    }

    /// Whether `enough` objects are known to be strictly better than `member`, from anywhere in
    /// `probes`. The unread entry at `except` is left out.
    #[inline]
    pub(super) fn outranks(
        &self,
        member: &[f64],
        probes: &Rect,
        enough: u64,
        except: Option<usize>,
    ) -> bool {
        let known = self.order.count_better(self.points(), member, probes, enough);
        // Once many points are known, the unread entries lie too far out to add much.
        let are_few = self.points().len() as u64 <= enough.saturating_mul(2);
        known >= enough
            || (are_few || enough - known <= enough / 8) && {
                let closer = self.order.better(self.unread.view(), member, probes);
                let unread = closer.filter(|&i| Some(i) != except).map(|i| self.children[i].count);
                known + unread.sum::<u64>() >= enough
            }
    }

    /// Refinement: whether enough objects are within the limit of `probe`. The counts of unread
    /// entries bound the number, and a page is read only while the bounds disagree.
    #[inline]
    pub(super) fn is_lost(&mut self, probe: &[f64], contest: Contest) -> Result<bool> {
        self.is_lost_to_later(probe, contest, 0)
    }

    /// The same, where the `first` points have been counted off the contest already.
    #[inline]
    pub(super) fn is_lost_to_later(
        &mut self,
        probe: &[f64],
        contest: Contest,
        first: usize,
    ) -> Result<bool> {
        let later = self.points().part(first..self.points().len());
        let certain = self.order.count_within(later, probe, contest.limit, contest.enough);
        if certain >= contest.enough {
            return Ok(true);
        }
        self.count_unread(probe, contest, Tally { certain, possible: 0 })
    }

    fn count_unread(&mut self, probe: &[f64], contest: Contest, mut tally: Tally) -> Result<bool> {
        let Contest { limit, enough } = contest;
        let mut undecided = std::mem::take(&mut self.undecided);
        undecided.clear();
        let mut sort = Sort { order: self.order, probe, limit, undecided: &mut undecided };
        sort.entries(self.unread.view(), |i| (self.children[i], Some(i)), &mut tally);
        if tally.is_open(enough) {
            let query = self.query;
            query.refining(1, || self.settle(&mut sort, &mut tally, enough))?;
        }
        self.undecided = undecided;
        Ok(tally.certain >= enough)
    }

    fn settle(&mut self, sort: &mut Sort<'_, O>, tally: &mut Tally, enough: u64) -> Result<()> {
        while tally.is_open(enough)
            && let Some(Undecided { child, place, .. }) = sort.undecided.pop()
        {
            let (node, first_place) = (self.query.objects.node(child)?, self.children.len());
            let kept = place.is_some_and(|place| self.learn(place, &node));
            tally.possible -= child.count;
            if node.is_leaf() {
                tally.certain +=
                    self.order.count_within(node.boxes(), sort.probe, sort.limit, enough);
            } else {
                sort.entries(
                    node.boxes(),
                    |i| (node.child(i), kept.then_some(first_place + i)),
                    tally,
                );
            }
        }
        Ok(())
    }
}

/// Sorts entries into those within a limit, those beyond it, and the undecided.
struct Sort<'a, O> {
    order: O,
    probe: &'a [f64],
    limit: f64,
    undecided: &'a mut BinaryHeap<Undecided>,
}

impl<O: Order> Sort<'_, O> {
    fn entries(
        &mut self,
        boxes: Boxes<'_>,
        entry: impl Fn(usize) -> (Child, Option<usize>),
        tally: &mut Tally,
    ) {
        let order = self.order;
        for i in order.within(boxes, self.probe, self.limit) {
            let (child, place) = entry(i);
            let (nearest, farthest) = order.bounds(boxes.sides(i), self.probe);
            if farthest <= self.limit {
                tally.certain += child.count;
            } else {
                let share_inside = (self.limit - nearest) / (farthest - nearest);
                let promise = ordered_bits(share_inside * child.count as f64);
                tally.possible += child.count;
                self.undecided.push(Undecided { promise, child, place });
            }
        }
    }
}
