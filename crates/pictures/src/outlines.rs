//! The outlines of a region and of circles.

use contour::ContourBuilder;
use inverq::{Bounds, Info};

use crate::view::{Pixel, View};

const EARTH_RADIUS: f64 = 6_371_008.8;
const POINTS_ON_CIRCLE: u32 = 180;

/// How much of each pixel some boxes cover. Its contour is a smooth outline of the boxes, which may overlap.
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
        let lines = ContourBuilder::new(self.size[0], self.size[1], true)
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

/// The positions at a distance from a centre, in the plane of two axes. On the Earth, their longitudes do
/// not jump, and so the line around a pole is not closed.
pub fn circle(centre: &[f64], radius: f64, [across, up]: [usize; 2], info: &Info) -> Vec<Vec<f64>> {
    let mut positions: Vec<Vec<f64>> = Vec::new();
    for step in 0..=POINTS_ON_CIRCLE {
        let bearing = f64::from(step % POINTS_ON_CIRCLE) / f64::from(POINTS_ON_CIRCLE)
            * std::f64::consts::TAU;
        let mut position = centre.to_vec();
        if info.geo {
            position = destination(centre, bearing, radius / EARTH_RADIUS).into();
            let before = positions.last().map_or(centre[0], |before| before[0]);
            position[0] += 360.0 * ((before - position[0]) / 360.0).round();
        } else {
            position[across] += radius * bearing.sin() / info.weights[across];
            position[up] += radius * bearing.cos() / info.weights[up];
        }
        positions.push(position);
    }
    positions
}

/// Where one gets to on a great circle. The bearing and the angle that is travelled are in radians.
fn destination(start: &[f64], bearing: f64, angle: f64) -> [f64; 2] {
    let (sin_start, cos_start) = start[1].to_radians().sin_cos();
    let (sin_angle, cos_angle) = angle.min(std::f64::consts::PI).sin_cos();
    let sin_end = (sin_start * cos_angle + cos_start * sin_angle * bearing.cos()).clamp(-1.0, 1.0);
    let east = (bearing.sin() * sin_angle * cos_start).atan2(cos_angle - sin_start * sin_end);
    [start[0] + east.to_degrees(), sin_end.asin().to_degrees()]
}
