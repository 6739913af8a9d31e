//! Points, boxes, and the rules of distance and dominance. No I/O.
//!
//! Every step of the distance formula (subtract, scale, square, add) is monotone under rounding.
//! A bound on a box that takes the same steps in the same order is therefore a true bound on what
//! the formula gives for any point of the box, with no tolerance. Most pruning rests on that.
//!
//! A [`Metric`] is the formula for one pair of points. [`Kernels`] apply it, and the tests on boxes,
//! to many entries at once.

mod coarse_radius;
mod columns;
mod kernels;
mod metric;
mod rect;
mod simd;
mod squared_distance;
mod union;

pub use coarse_radius::CoarseRadius;
pub use columns::{BoxList, Boxes, LANES, PointList};
pub use kernels::{
    BLOCK, Bound, Kernels, Lanes, MAX_PRUNABLE_DIMENSIONS, Matches, NearEntries, Radii, ones,
};
pub use metric::{Metric, score};
pub use rect::{Point, Rect, point_of};
pub use simd::Isa;
pub use squared_distance::SquaredDistance;
pub use union::union_of;

/// The most coordinates that a position can have.
pub const MAX_DIMENSIONS: usize = 64;

/// The largest magnitude of a coordinate, weighted or not. Squared distances stay finite below it.
pub const MAX_COORDINATE: f64 = 1e150;
