//! The few known objects that can matter to the vectors in one box.
//!
//! Most known objects score higher than all members under every vector of a leaf, and of its surroundings
//! too. A shortlist leaves them out. It is made in two steps, so that neighbouring leaves share the pass
//! over all known objects: a wide list for the surroundings, and from that a narrow one for each leaf.
//!
//! A list is a copy of a part of the neighbourhood at one time, and so has each object that matters
//! exactly once. It stays right when the neighbourhood learns more, and only becomes less useful.

use inverq_geometry::{BoxList, Boxes, MAX_COORDINATE, PointList, Rect, ones};
use inverq_index::{Interrupt, Result};

use super::score::Score;
use crate::inverse::Query;
use crate::knn::{Neighbourhood, Order};
use crate::rank::CountThreshold;

/// The wide list reaches this many times a leaf's width beyond it on each side. A wider one serves more
/// leaves, and leaves out fewer objects.
const SURROUNDINGS: f64 = 1.5;

const WORD_BITS: usize = u64::BITS as usize;

/// The shortlists of the current leaf.
pub(super) struct Shortlists<'a> {
    query: Query<'a>,
    k: u64,
    /// For the leaf and its surroundings, so that the next leaves can use it too.
    wide: Shortlist,
    /// For the leaf alone.
    narrow: Shortlist,
}

impl<'a> Shortlists<'a> {
    pub(super) fn new(query: Query<'a>, k: u64) -> Self {
        let dimensions = query.metric.dimensions();
        Shortlists {
            query,
            k,
            wide: Shortlist::new(dimensions),
            narrow: Shortlist::new(dimensions),
        }
    }

    /// Whether no vector in a leaf's box is in the answer. If some may be, the list for them is made.
    pub(super) fn rule_out_or_prepare(
        &mut self,
        leaf: &Rect,
        known: &Neighbourhood<'_, Score<'_>>,
    ) -> Result<bool> {
        let Shortlists { query, k, ref mut wide, ref mut narrow } = *self;
        if !wide.vectors.holds(leaf) {
            let max_count = |i: usize| known.count_below(i).max;
            wide.select(query, surroundings(leaf), known.points(), known.entries(), max_count)?;
        }
        let mut members_out = 0;
        for member in query.members.iter() {
            Interrupt::check_after(wide.points.view().len())?;
            let rivals = known.order().count_better(wide.points.view(), member, leaf, k);
            members_out += usize::from(rivals >= k);
            if members_out == query.members.too_many_out() {
                return Ok(true);
            }
        }
        narrow.select(query, leaf.clone(), wide.points.view(), wide.entries.view(), |i| {
            wide.max_counts[i]
        })?;
        Ok(false)
    }

    /// Makes the next leaf start from the neighbourhood again, since that has learned more.
    pub(super) fn invalidate(&mut self) {
        self.wide.vectors = Rect::empty(self.query.metric.dimensions());
    }

    /// Whether a member's threshold is reached under a vector, if the leaf's list can tell.
    #[inline]
    pub(super) fn count_reaches(&self, vector: &[f64], threshold: CountThreshold) -> Option<bool> {
        let CountThreshold { limit, remaining } = threshold;
        let list = &self.narrow;
        if !list.vectors.contains(vector) {
            return None;
        }
        let order = Score(self.query.kernels);
        let certain = order.count_within(list.points.view(), vector, limit, remaining);
        if certain >= remaining {
            return Some(true);
        }
        let possible: u64 =
            order.within(list.entries.view(), vector, limit).map(|i| list.max_counts[i]).sum();
        (certain + possible < remaining).then_some(false)
    }
}

fn surroundings(leaf: &Rect) -> Rect {
    let mut around = leaf.clone();
    for (axis, (low, high)) in leaf.sides().enumerate() {
        let margin = (SURROUNDINGS * (high - low)).min(MAX_COORDINATE);
        around.min[axis] = low - margin;
        around.max[axis] = high + margin;
    }
    around
}

/// Every object that is neither listed nor below a listed entry scores strictly higher than all members,
/// under every vector in `vectors`.
struct Shortlist {
    vectors: Rect,
    points: PointList,
    entries: BoxList,
    /// The most objects below each entry.
    max_counts: Vec<u64>,
    /// Room for a bit for each point or entry that the list is selected from.
    marks: Vec<u64>,
}

impl Shortlist {
    fn new(dimensions: usize) -> Shortlist {
        Shortlist {
            vectors: Rect::empty(dimensions),
            points: PointList::with_capacity(dimensions, 0),
            entries: BoxList::with_capacity(dimensions, 0),
            max_counts: Vec::new(),
            marks: Vec::new(),
        }
    }

    /// Makes this the list for a box of vectors, from some points and entries that hold all that matters.
    fn select(
        &mut self,
        query: Query<'_>,
        vectors: Rect,
        points: Boxes<'_>,
        entries: Boxes<'_>,
        max_count: impl Fn(usize) -> u64,
    ) -> Result<()> {
        self.vectors = vectors;
        self.points.clear();
        self.entries.clear();
        self.max_counts.clear();
        self.mark(query, points)?;
        for i in marked(&self.marks) {
            self.points.push(points.coordinates(i));
        }
        self.mark(query, entries)?;
        // A tombstone fails the test for being higher too, and so is marked.
        for i in marked(&self.marks).filter(|&i| max_count(i) > 0) {
            self.entries.push(&entries.rect(i));
            self.max_counts.push(max_count(i));
        }
        Ok(())
    }

    /// Marks the boxes that are not known to score higher than every member.
    fn mark(&mut self, query: Query<'_>, boxes: Boxes<'_>) -> Result<()> {
        self.marks.clear();
        self.marks.resize(boxes.len().div_ceil(WORD_BITS), 0);
        for member in query.members.iter() {
            Interrupt::check_after(boxes.len())?;
            for i in query.kernels.higher_throughout(boxes, member, &self.vectors).others() {
                self.marks[i / WORD_BITS] |= 1 << (i % WORD_BITS);
            }
        }
        Ok(())
    }
}

fn marked(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(i, &word)| ones(word).map(move |bit| WORD_BITS * i + bit))
}
