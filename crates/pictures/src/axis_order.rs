//! Positions of an index that has the picture's axes in another order.

use inverq::{Bounds, Info};
use inverq_index::axis_order;

/// For each axis of the picture, the axis of another index that has its name.
#[derive(Clone)]
pub(crate) struct AxisOrder(Vec<usize>);

impl AxisOrder {
    /// Matches the axes by name. On the Earth, or if the names differ, they keep their order.
    pub(crate) fn between(picture: &Info, source: &Info) -> AxisOrder {
        let by_name = (!picture.geo).then(|| axis_order(&picture.axes, &source.axes)).flatten();
        AxisOrder(by_name.map_or_else(|| (0..source.dimensions).collect(), Vec::from))
    }

    /// Puts a position of the other index into the order of the picture's axes.
    pub(crate) fn to_picture(&self, position: &[f64]) -> Vec<f64> {
        self.0.iter().map(|&axis| position[axis]).collect()
    }

    /// Puts a box of the other index into the order of the picture's axes.
    pub(crate) fn bounds_to_picture(&self, bounds: &Bounds) -> Bounds {
        Bounds::new(&self.to_picture(&bounds.min), &self.to_picture(&bounds.max))
    }

    /// Puts a position of the picture into the order of the other index's axes.
    pub(crate) fn to_source(&self, position: &[f64]) -> Vec<f64> {
        let mut reordered = position.to_vec();
        for (&axis, &number) in self.0.iter().zip(position) {
            reordered[axis] = number;
        }
        reordered
    }
}
