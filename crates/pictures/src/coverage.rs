//! A smooth outline around the boxes of a region.
//!
//! A region has thousands of boxes, and their edges would make a large file with a jagged outline. So
//! the boxes are painted into a grid that holds the covered share of each pixel, and marching squares
//! then traces the line along which that share passes one half.

use contour::ContourBuilder;
use inverq::Bounds;

use crate::view::{Pixel, View};

/// How much of each pixel some boxes cover. The boxes may overlap.
pub struct Coverage<'a> {
    view: &'a View,
    /// The grid reaches [`Coverage::BORDER`] pixels beyond the frame, so that no outline runs along that.
    size: [usize; 2],
    shares: Vec<f64>,
}

impl<'a> Coverage<'a> {
    const BORDER: f64 = 4.0;

    pub fn new(view: &'a View) -> Coverage<'a> {
        let size = view.size.map(|side| (side + 2.0 * Coverage::BORDER) as usize);
        Coverage { view, size, shares: vec![0.0; size[0] * size[1]] }
    }

    /// Adds boxes that count with a weight. Each grows by `padding` pixels on every side.
    pub fn add(&mut self, boxes: &[Bounds], weight: f64, padding: f64) {
        let view = self.view;
        for [low, high] in boxes.iter().flat_map(|bounds| view.boxes(bounds)) {
            let size = self.size;
            // This gives each column or row that the box touches, with the share of it that is covered.
            let overlaps = |axis: usize| {
                let start = low[axis] - padding + Coverage::BORDER;
                let end = high[axis] + padding + Coverage::BORDER;
                let cells = start as usize..(end.ceil() as usize).min(size[axis]);
                cells.map(move |i| (i, end.min(i as f64 + 1.0) - start.max(i as f64)))
            };
            for (row, height) in overlaps(1) {
                for (column, width) in overlaps(0) {
                    let share = &mut self.shares[row * size[0] + column];
                    *share = (*share + weight * width * height).min(1.0);
                }
            }
        }
    }

    /// The rings around the pixels that are more than half covered.
    pub fn rings(&self) -> Vec<Vec<Pixel>> {
        // An undecided box counts half, and a thin line of those alone is not part of the outline.
        const THRESHOLD: f64 = 0.51;
        let is_smooth = true;
        let lines = ContourBuilder::new(self.size[0], self.size[1], is_smooth)
            .lines(&self.shares, &[THRESHOLD])
            .unwrap_or_default();
        let rings = lines.iter().flat_map(|lines| lines.geometry());
        rings
            .map(|ring| {
                ring.coords().map(|at| [at.x - Coverage::BORDER, at.y - Coverage::BORDER]).collect()
            })
            .collect()
    }
}
