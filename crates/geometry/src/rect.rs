//! One point and one box.

use smallvec::SmallVec;

/// A position; on the stack for the usual numbers of dimensions.
pub type Point = SmallVec<[f64; INLINE]>;

/// The kernels are specialised up to five dimensions, and this many keep a point within a cache line.
const INLINE: usize = 6;

/// Collects coordinates into a point, several times faster than `collect` does.
#[inline(always)]
pub fn point_of(mut coordinates: impl ExactSizeIterator<Item = f64>) -> Point {
    match coordinates.len() {
        len @ ..=INLINE => {
            Point::from_buf_and_len(std::array::from_fn(|_| coordinates.next().unwrap_or(0.0)), len)
        }
        _ => Point::from_vec(coordinates.collect()),
    }
}

/// A closed, axis-aligned box. That of a node is its minimum bounding rectangle (MBR).
#[derive(Debug, PartialEq)]
pub struct Rect {
    /// The lowest corner.
    pub min: Point,
    /// The highest corner.
    pub max: Point,
}

impl Clone for Rect {
    // The derived version copies element by element.
    #[inline]
    fn clone(&self) -> Self {
        Rect::new(&self.min, &self.max)
    }
}

impl Rect {
    /// The box between two corners.
    #[inline]
    pub fn new(min: &[f64], max: &[f64]) -> Rect {
        Rect { min: point_of(min.iter().copied()), max: point_of(max.iter().copied()) }
    }

    /// The box that holds one point.
    #[inline]
    pub fn at(point: &[f64]) -> Rect {
        Rect::new(point, point)
    }

    /// The box that holds nothing, and grows to fit whatever it is made to include.
    pub fn empty(dimensions: usize) -> Rect {
        Rect {
            min: point_of(std::iter::repeat_n(f64::INFINITY, dimensions)),
            max: point_of(std::iter::repeat_n(f64::NEG_INFINITY, dimensions)),
        }
    }

    /// The smallest box around some points, given one after another.
    pub fn around(points: &[f64], dimensions: usize) -> Rect {
        let mut rect = Rect::empty(dimensions);
        for (axis, (low, high)) in rect.min.iter_mut().zip(&mut rect.max).enumerate() {
            let mut i = axis;
            while let Some(&x) = points.get(i) {
                *low = lesser(*low, x);
                *high = greater(*high, x);
                i += dimensions;
            }
        }
        rect
    }

    /// The number of axes.
    #[inline]
    pub fn dimensions(&self) -> usize {
        self.min.len()
    }

    /// The lower and upper end on each axis.
    #[inline]
    pub fn sides(&self) -> impl ExactSizeIterator<Item = (f64, f64)> {
        self.min.iter().copied().zip(self.max.iter().copied())
    }

    /// Whether no point lies in the box.
    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.sides().all(|(low, high)| low <= high)
    }

    /// Grows to hold the box between two corners.
    #[inline]
    pub fn include(&mut self, min: &[f64], max: &[f64]) {
        for (low, &x) in self.min.iter_mut().zip(min) {
            *low = lesser(*low, x);
        }
        for (high, &x) in self.max.iter_mut().zip(max) {
            *high = greater(*high, x);
        }
    }

    /// Shrinks to the part that lies in `other`.
    #[inline]
    pub fn clip(&mut self, other: &Rect) {
        for (low, &x) in self.min.iter_mut().zip(&other.min) {
            *low = greater(*low, x);
        }
        for (high, &x) in self.max.iter_mut().zip(&other.max) {
            *high = lesser(*high, x);
        }
    }

    /// Whether the point lies in the box or on its boundary.
    #[inline]
    pub fn contains(&self, point: &[f64]) -> bool {
        self.sides().zip(point).all(|((low, high), &x)| low <= x && x <= high)
    }

    /// Whether all of `other` lies in the box.
    #[inline]
    pub fn holds(&self, other: &Rect) -> bool {
        self.contains(&other.min) && self.contains(&other.max)
    }

    /// The middle of the box.
    #[inline]
    pub fn centre(&self) -> Point {
        point_of(self.sides().map(|(low, high)| 0.5 * (low + high)))
    }

    /// The point of the box that is closest to `point`.
    #[inline]
    pub fn nearest_to(&self, point: &[f64]) -> Point {
        point_of(self.sides().zip(point).map(|((low, high), &x)| lesser(greater(x, low), high)))
    }

    /// Cuts a slab that lies outside `hole` off this box, and returns it. Returns `None` once only
    /// the part inside is left. The two boxes must intersect.
    ///
    /// A slab ends at the float next to the hole, so no point is in both.
    #[inline]
    pub fn cut_off_outside(&mut self, hole: &Rect) -> Option<Rect> {
        let sticks_out = |(own, hole): ((f64, f64), (f64, f64))| own.0 < hole.0 || own.1 > hole.1;
        let axis = self.sides().zip(hole.sides()).position(sticks_out)?;
        let mut slab = self.clone();
        if self.min[axis] < hole.min[axis] {
            slab.max[axis] = hole.min[axis].next_down();
            self.min[axis] = hole.min[axis];
        } else {
            slab.min[axis] = hole.max[axis].next_up();
            self.max[axis] = hole.max[axis];
        }
        Some(slab)
    }

    /// The disjoint boxes that make up this one without `hole`, which must intersect it.
    pub fn without(&self, hole: &Rect) -> impl Iterator<Item = Rect> {
        let mut rest = self.clone();
        std::iter::from_fn(move || rest.cut_off_outside(hole))
    }

    /// The two halves on either side of the middle of `axis`, unless that side is too short.
    #[inline]
    pub fn halves(&self, axis: usize) -> Option<[Rect; 2]> {
        let middle = 0.5 * (self.min[axis] + self.max[axis]);
        (self.min[axis] < middle && middle < self.max[axis]).then(|| {
            let mut lower = self.clone();
            let mut upper = self.clone();
            lower.max[axis] = middle;
            upper.min[axis] = middle;
            [lower, upper]
        })
    }
}

/// `f64::max` as one instruction, with the result of the vector instruction.
#[inline(always)]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `f64::min` as one instruction, with the result of the vector instruction.
#[inline(always)]
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
