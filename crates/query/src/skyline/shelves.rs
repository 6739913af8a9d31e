//! Many pruning regions, sorted by the orthants around the members that they meet.
//!
//! A region opens away from the members, so most meet one orthant, and a probe needs only the
//! shelf of its own. The axes come into use one at a time, as the shelves fill.

use inverq_geometry::{BoxList, Point, Rect};

/// A set of the first 64 members. Any further ones are left to refinement.
pub(super) type MemberSet = u64;

/// A shelf with more regions than this brings in another axis, up to [`MAX_AXES`].
const FULL: usize = 96;
const MAX_AXES: usize = 6;

#[derive(Clone)]
pub(super) struct Shelf {
    pub(super) boxes: BoxList,
    /// The member that each region puts out.
    pub(super) losers: Vec<MemberSet>,
}

impl Shelf {
    fn new(dimensions: usize) -> Shelf {
        Shelf { boxes: BoxList::with_capacity(dimensions, 64), losers: Vec::with_capacity(64) }
    }

    pub(super) fn push(&mut self, region: &Rect, loser: MemberSet) {
        self.boxes.push(region);
        self.losers.push(loser);
    }

    pub(super) fn swap_remove(&mut self, i: usize) {
        self.boxes.swap_remove(i);
        self.losers.swap_remove(i);
    }
}

#[derive(Clone)]
pub(super) struct Shelves {
    pub(super) centre: Point,
    /// Bit `axis` of a shelf's place says that it is for what is not below the centre there.
    shelves: Vec<Shelf>,
    /// The most regions that a shelf has had.
    longest: usize,
}

impl Shelves {
    pub(super) fn new(centre: Point) -> Shelves {
        Shelves { shelves: vec![Shelf::new(centre.len())], centre, longest: 0 }
    }

    #[inline]
    pub(super) fn longest(&self) -> usize {
        self.longest
    }

    #[inline]
    fn axes(&self) -> usize {
        self.shelves.len().trailing_zeros() as usize
    }

    #[inline]
    fn place_of(&self, point: &[f64]) -> usize {
        let sides = point.iter().zip(&self.centre[..self.axes()]).map(|(x, centre)| x >= centre);
        sides.rev().fold(0, |place, is_upper| 2 * place + usize::from(is_upper))
    }

    /// The places of the orthants that a box meets.
    #[inline]
    fn places_of(&self, rect: &Rect) -> impl Iterator<Item = usize> + use<> {
        let (first, last) = (self.place_of(&rect.min), self.place_of(&rect.max));
        let next =
            move |&place: &usize| (place < last).then(|| (((place | !last) + 1) & last) | first);
        std::iter::successors(Some(first), next)
    }

    /// It has all regions that hold `point`.
    #[inline]
    pub(super) fn at(&self, point: &[f64]) -> &Shelf {
        &self.shelves[self.place_of(point)]
    }

    /// They have all regions that meet `rect`, some more than once.
    #[inline]
    pub(super) fn intersecting(&self, rect: &Rect) -> impl Iterator<Item = &Shelf> {
        self.places_of(rect).map(|place| &self.shelves[place])
    }

    /// Changes each shelf that a region belongs on.
    pub(super) fn change(&mut self, region: &Rect, mut change: impl FnMut(&mut Shelf)) {
        let mut longest = 0;
        for place in self.places_of(region) {
            change(&mut self.shelves[place]);
            longest = longest.max(self.shelves[place].losers.len());
        }
        self.longest = self.longest.max(longest);
        if longest > FULL && self.axes() < MAX_AXES.min(self.centre.len()) {
            self.use_another_axis();
        }
    }

    fn use_another_axis(&mut self) {
        let (axis, dimensions) = (self.axes(), self.centre.len());
        let side = |shelf: &Shelf, is_upper: bool| {
            let (boxes, mut side) = (shelf.boxes.view(), Shelf::new(dimensions));
            let ends = if is_upper { boxes.highs(axis) } else { boxes.lows(axis) };
            let intersecting =
                (0..boxes.len()).filter(|&i| (ends[i] >= self.centre[axis]) == is_upper);
            intersecting.for_each(|i| side.push(&boxes.rect(i), shelf.losers[i]));
            side
        };
        let sides =
            [false, true].map(|is_upper| self.shelves.iter().map(move |shelf| (shelf, is_upper)));
        self.shelves =
            sides.into_iter().flatten().map(|(shelf, is_upper)| side(shelf, is_upper)).collect();
    }
}
