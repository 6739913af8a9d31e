//! Many pruning regions, indexed by the orthants around the members that they intersect.
//!
//! A region opens away from the members, so most intersect one orthant, and a probe needs only the list of
//! its own. The index starts as one list, and splits along one more axis whenever a list grows long.

use inverq_geometry::{BoxList, Point, Rect};

/// A set of the first 64 members, with a bit for each. Any further ones are left to refinement.
pub(super) type MemberSet = u64;

/// A list with more regions than this makes the index split. A shorter one takes only a dozen kernel steps.
const MAX_LEN_BEFORE_SPLIT: usize = 96;
/// A region that crosses the centre is in several lists, so more splits would mostly make copies.
const MAX_SPLIT_AXES: usize = 6;
/// The room that a list starts with.
const USUAL_LEN: usize = 64;

/// The regions that intersect one orthant.
#[derive(Clone)]
pub(super) struct Orthant {
    pub(super) regions: BoxList,
    /// For each region, the one member that is dominated in it.
    pub(super) dominated_members: Vec<MemberSet>,
}

impl Orthant {
    fn new(dimensions: usize) -> Orthant {
        let regions = BoxList::with_capacity(dimensions, USUAL_LEN);
        Orthant { regions, dominated_members: Vec::with_capacity(USUAL_LEN) }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.dominated_members.len()
    }

    pub(super) fn push(&mut self, region: &Rect, member_bit: MemberSet) {
        debug_assert_eq!(member_bit.count_ones(), 1);
        self.regions.push(region);
        self.dominated_members.push(member_bit);
    }

    pub(super) fn swap_remove(&mut self, i: usize) {
        self.regions.swap_remove(i);
        self.dominated_members.swap_remove(i);
    }

    /// The regions that reach below `middle` on an axis, or with `is_upper` those that reach it or above.
    fn half(&self, axis: usize, middle: f64, is_upper: bool) -> Orthant {
        let regions = self.regions.view();
        let ends = if is_upper { regions.highs(axis) } else { regions.lows(axis) };
        let mut half = Orthant::new(regions.dimensions());
        for i in (0..self.len()).filter(|&i| (ends[i] >= middle) == is_upper) {
            half.push(&regions.rect(i), self.dominated_members[i]);
        }
        half
    }
}

#[derive(Clone)]
pub(super) struct OrthantIndex {
    centre: Point,
    /// A power of two of them. Bit `axis` of an orthant's number is set if it is not below the centre there.
    orthants: Vec<Orthant>,
    /// The most regions that an orthant has had.
    max_len: usize,
}

impl OrthantIndex {
    pub(super) fn new(centre: Point) -> OrthantIndex {
        OrthantIndex { orthants: vec![Orthant::new(centre.len())], centre, max_len: 0 }
    }

    #[inline]
    pub(super) fn centre(&self) -> &[f64] {
        &self.centre
    }

    #[inline]
    pub(super) fn max_len(&self) -> usize {
        self.max_len
    }

    #[inline]
    fn split_axes(&self) -> usize {
        self.orthants.len().trailing_zeros() as usize
    }

    #[inline]
    fn number_of(&self, point: &[f64]) -> usize {
        let sides =
            point.iter().zip(&self.centre[..self.split_axes()]).map(|(x, centre)| x >= centre);
        sides.rev().fold(0, |number, is_upper| 2 * number + usize::from(is_upper))
    }

    /// The numbers of the orthants that a box intersects.
    ///
    /// They are all that have the bits of its lowest corner, and no bits but those of its highest. Setting
    /// the other bits before adding 1 makes the carry skip them.
    #[inline]
    fn numbers_of(&self, rect: &Rect) -> impl Iterator<Item = usize> + use<> {
        let first = self.number_of(&rect.min);
        let last = self.number_of(&rect.max);
        let next =
            move |&number: &usize| (number < last).then(|| (((number | !last) + 1) & last) | first);
        std::iter::successors(Some(first), next)
    }

    /// The orthant of a point, which has all regions that hold the point.
    #[inline]
    pub(super) fn at(&self, point: &[f64]) -> &Orthant {
        &self.orthants[self.number_of(point)]
    }

    /// The orthants that a box intersects. They have all regions that intersect it, some more than once.
    #[inline]
    pub(super) fn intersecting(&self, rect: &Rect) -> impl Iterator<Item = &Orthant> {
        self.numbers_of(rect).map(|number| &self.orthants[number])
    }

    /// Makes a change to each orthant that a region intersects.
    pub(super) fn update(&mut self, region: &Rect, mut change: impl FnMut(&mut Orthant)) {
        let mut max_len = 0;
        for number in self.numbers_of(region) {
            change(&mut self.orthants[number]);
            max_len = max_len.max(self.orthants[number].len());
        }
        self.max_len = self.max_len.max(max_len);
        if max_len > MAX_LEN_BEFORE_SPLIT
            && self.split_axes() < MAX_SPLIT_AXES.min(self.centre.len())
        {
            self.split();
        }
    }

    /// Splits every orthant along the next axis, which gives the numbers a new highest bit.
    fn split(&mut self) {
        let axis = self.split_axes();
        let mut halves = Vec::with_capacity(2 * self.orthants.len());
        for is_upper in [false, true] {
            halves.extend(
                self.orthants.iter().map(|orthant| orthant.half(axis, self.centre[axis], is_upper)),
            );
        }
        self.orthants = halves;
    }
}
