//! From the user's coordinates to pixels.

use inverq::{Bounds, Info};

/// The pixels to the left of the data, which leave room for the numbers of the vertical axis.
pub const LEFT: i32 = 90;
/// The pixels above the data, which leave room for the title and an axis's name.
pub const TOP: i32 = 64;
/// The side of the square in which the data is drawn, in pixels.
pub const SIDE: i32 = 560;

pub type Pixel = (i32, i32);

/// A box of the user's space, and which axes go across and up.
pub struct View {
    min: Vec<f64>,
    max: Vec<f64>,
    pub axes: [Option<usize>; 2],
}

impl View {
    pub fn around(
        [mut min, mut max]: [Vec<f64>; 2],
        (across, up): (usize, Option<usize>),
        info: &Info,
    ) -> View {
        let mut scales = info.weights.clone();
        if info.geo {
            // A degree of longitude shrinks towards the poles, but the picture must keep a width.
            scales[0] = (0.5 * (min[1] + max[1])).to_radians().cos().max(0.1);
        }
        let lengths: Vec<f64> =
            (0..min.len()).map(|axis| (max[axis] - min[axis]) * scales[axis]).collect();
        let longer = lengths[across].max(lengths[up.unwrap_or(across)]);
        for axis in 0..min.len() {
            // Circles stay round, unless the axes are in very different units.
            let length = if lengths[axis] > longer / 8.0 || lengths[axis] == 0.0 {
                longer.max(lengths[axis])
            } else {
                lengths[axis]
            };
            let middle = 0.5 * (min[axis] + max[axis]);
            // The view is a fifth larger than its content, and never too narrow for `f64`.
            let half_width = if length > 0.0 { 0.6 * length / scales[axis] } else { 1.0 }
                .max(middle.abs() * 1e-14);
            min[axis] = middle - half_width;
            max[axis] = middle + half_width;
        }
        View { min, max, axes: [Some(across), up] }
    }

    /// The corners of a part of the view, given as shares of its sides, unless it misses the data.
    pub fn window(&self, from: [f64; 2], to: [f64; 2], data: &Bounds) -> Option<[Vec<f64>; 2]> {
        let mut min = self.min.clone();
        let mut max = self.max.clone();
        for (side, axis) in
            self.axes.iter().enumerate().filter_map(|(side, axis)| Some((side, (*axis)?)))
        {
            let at = |share: f64| self.min[axis] + (self.max[axis] - self.min[axis]) * share;
            min[axis] = at(from[side]);
            max[axis] = at(to[side]);
        }
        for axis in 0..min.len() {
            min[axis] = min[axis].max(data.min[axis]);
            max[axis] = max[axis].min(data.max[axis]);
        }
        min.iter().zip(&max).all(|(low, high)| low <= high).then_some([min, max])
    }

    fn share(&self, axis: usize, x: f64) -> f64 {
        ((x - self.min[axis]) / (self.max[axis] - self.min[axis])).clamp(0.0, 1.0)
    }

    /// In one dimension, `height` stands in for the missing share.
    pub fn pixel(&self, position: &[f64], height: f64) -> Pixel {
        pixel_at(self.axes.map(|axis| axis.map_or(height, |axis| self.share(axis, position[axis]))))
    }

    pub fn corners(&self, bounds: &Bounds) -> [Pixel; 2] {
        [self.pixel(&bounds.min, 0.45), self.pixel(&bounds.max, 0.55)]
    }

    /// Round numbers along an axis, with their shares.
    pub fn ticks(&self, axis: usize) -> impl Iterator<Item = (String, f64)> {
        let low = self.min[axis];
        let high = self.max[axis];
        let power = ((high - low) / 4.0).log10().floor();
        let step = [5.0, 2.0, 1.0]
            .map(|digit| digit * 10f64.powf(power))
            .into_iter()
            .find(|step| 4.0 * step <= high - low);
        let step = step.unwrap_or(high - low);
        let values = (0..12)
            .map(move |i| ((low / step).ceil() + f64::from(i)) * step + 0.0)
            .filter(move |&x| x <= high);
        values.map(move |x| {
            let digits = (low.abs().max(high.abs()).log10().floor() - power).max(0.0) as usize;
            let text = if power.abs() < 6.0 {
                format!("{x:.*}", -power as usize)
            } else {
                format!("{x:.*e}", digits.min(16))
            };
            (text, self.share(axis, x))
        })
    }
}

pub fn pixel_at([across, up]: [f64; 2]) -> Pixel {
    (
        LEFT + (across * f64::from(SIDE)).round() as i32,
        TOP + SIDE - (up * f64::from(SIDE)).round() as i32,
    )
}
