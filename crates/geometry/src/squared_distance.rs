//! The tree's measure of distance, as a type that cannot be mistaken for the user's.

/// A squared distance between two points of the tree, by the formula of a [`Metric`](crate::Metric).
///
/// A user's distance is its square root, or on a sphere an arc in metres. Queries take and give this
/// type wherever the two could be confused. Inside the kernels it is a plain number, since they treat
/// distances and scores alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct SquaredDistance(pub f64);

impl SquaredDistance {
    /// The largest squared distance whose rounded square root is at most `radius`.
    ///
    /// `radius * radius` is off by a rounding, which would lose or gain the points on the sphere.
    pub fn of_radius(radius: f64) -> SquaredDistance {
        let mut limit = radius * radius;
        while limit.sqrt() > radius {
            limit = limit.next_down();
        }
        while limit < f64::INFINITY && limit.next_up().sqrt() <= radius {
            limit = limit.next_up();
        }
        SquaredDistance(limit)
    }
}
