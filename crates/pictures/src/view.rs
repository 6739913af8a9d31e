//! From the user's coordinates to pixels.
//!
//! The map is linear on each axis. On the Earth that is the equirectangular projection, which is true to
//! scale along the middle of the picture.

use inverq::{Bounds, Info};

/// A place in the frame, in pixels from its top left corner.
pub type Pixel = [f64; 2];

/// The width of the frame in pixels, and the limits of its height.
pub const WIDTH: f64 = 680.0;
const MIN_HEIGHT: f64 = 340.0;
const MAX_HEIGHT: f64 = 600.0;
/// The height of the frame for an index with one dimension.
const LINE_HEIGHT: f64 = 140.0;
/// The frame is this many times as large as its content.
const MARGIN: f64 = 1.16;
/// If the content is more than this many times as long on one axis, the axes seem to be in different units,
/// and each gets a scale of its own.
const MAX_ELONGATION: f64 = 8.0;
/// No pixel is farther out than this, so that all stay finite.
const FAR: f64 = 1e7;

/// A box of the user's space, and which axes go across and up.
pub struct View {
    /// On the Earth, the longitudes may be beyond ±180.
    min: Vec<f64>,
    max: Vec<f64>,
    pub axes: [Option<usize>; 2],
    pub is_geographic: bool,
    /// The width and the height of the frame.
    pub size: Pixel,
}

impl View {
    /// The view that frames some positions.
    pub fn around(
        positions: &[Vec<f64>],
        (across, up): (usize, Option<usize>),
        info: &Info,
    ) -> View {
        let side = |axis: usize| {
            let numbers = positions.iter().map(|position| position[axis]);
            if info.geo && axis == 0 { shortest_arc(numbers) } else { range_of(numbers) }
        };
        let (min, max) = (0..info.dimensions).map(side).unzip();
        let mut view = View {
            min,
            max,
            axes: [Some(across), up],
            is_geographic: info.geo,
            size: [WIDTH, LINE_HEIGHT],
        };
        let mut scales = info.weights.clone();
        if info.geo {
            // A degree of longitude shrinks towards the poles, but the picture must keep a width.
            scales[0] = view.middle(1).to_radians().cos().max(0.1);
        }
        let mut lengths: Vec<f64> = (0..info.dimensions)
            .map(|axis| (view.max[axis] - view.min[axis]) * scales[axis])
            .collect();
        if let Some(up) = up {
            let shape = lengths[up] / lengths[across];
            let has_one_scale =
                info.geo || !shape.is_normal() || shape.max(1.0 / shape) <= MAX_ELONGATION;
            let wanted = if has_one_scale && !shape.is_nan() { shape } else { 0.75 };
            view.size[1] = (WIDTH * wanted).clamp(MIN_HEIGHT, MAX_HEIGHT).round();
            if has_one_scale {
                let per_pixel = (lengths[across] / WIDTH).max(lengths[up] / view.size[1]);
                lengths[across] = per_pixel * WIDTH;
                lengths[up] = per_pixel * view.size[1];
            }
        }
        for (axis, length) in lengths.into_iter().enumerate() {
            let half = if length > 0.0 { MARGIN * length / scales[axis] / 2.0 } else { 1.0 };
            view.set_side(axis, half);
        }
        view
    }

    /// Gives an axis a new length about its middle.
    fn set_side(&mut self, axis: usize, half_length: f64) {
        let mut middle = self.middle(axis);
        // The view is never too narrow for `f64`.
        let mut half = half_length.max(middle.abs() * 1e-14);
        if self.is_geographic && axis == 0 && half >= 180.0 {
            middle = 0.0;
            half = 180.0;
        } else if self.is_geographic && axis == 1 {
            half = half.min(90.0);
            middle = middle.clamp(half - 90.0, 90.0 - half);
        }
        self.min[axis] = middle - half;
        self.max[axis] = middle + half;
    }

    fn middle(&self, axis: usize) -> f64 {
        self.min[axis].midpoint(self.max[axis])
    }

    pub fn length(&self, axis: usize) -> f64 {
        self.max[axis] - self.min[axis]
    }

    /// The pixel of a position, with `shift` added to its first coordinate. In one dimension, it is halfway up.
    pub fn shifted_pixel(&self, position: &[f64], shift: f64) -> Pixel {
        let coordinate = |axis: usize| if axis == 0 { position[0] + shift } else { position[axis] };
        let share = |axis: usize| (coordinate(axis) - self.min[axis]) / self.length(axis);
        let [across, up] = self.axes.map(|axis| axis.map_or(0.5, share));
        [across * self.size[0], (1.0 - up) * self.size[1]].map(|x| x.clamp(-FAR, FAR))
    }

    /// The pixel of a position. On the Earth, it is the one nearest to the middle of the view.
    pub fn pixel(&self, position: &[f64]) -> Pixel {
        let turns =
            if self.is_geographic { ((self.middle(0) - position[0]) / 360.0).round() } else { 0.0 };
        self.shifted_pixel(position, 360.0 * turns)
    }

    /// What to add to the first coordinate of a shape to get each copy of it that may be in view.
    pub fn shifts(&self) -> &'static [f64] {
        if self.is_geographic { &[-360.0, 0.0, 360.0] } else { &[0.0] }
    }

    /// The top left and the bottom right pixel of each copy of a box.
    pub fn boxes<'a>(&'a self, bounds: &'a Bounds) -> impl Iterator<Item = [Pixel; 2]> + 'a {
        let half_band = if self.axes[1].is_some() { 0.0 } else { LINE_HEIGHT / 8.0 };
        self.shifts().iter().map(move |shift| {
            let [[left, bottom], [right, top]] =
                [&bounds.min, &bounds.max].map(|corner| self.shifted_pixel(corner, *shift));
            [[left, top - half_band], [right, bottom + half_band]]
        })
    }

    /// The position at a pixel. On the axes that are not drawn, it is in the middle of the view.
    pub fn position(&self, [x, y]: Pixel) -> Vec<f64> {
        let mut position: Vec<f64> = (0..self.min.len()).map(|axis| self.middle(axis)).collect();
        for (axis, share) in self.axes.into_iter().zip([x / self.size[0], 1.0 - y / self.size[1]]) {
            if let Some(axis) = axis {
                position[axis] = self.min[axis] + share * self.length(axis);
            }
        }
        position
    }

    /// The boxes of `data` that a box of pixels shows.
    pub fn windows(
        &self,
        [[left, top], [right, bottom]]: [Pixel; 2],
        data: &Bounds,
    ) -> Vec<Bounds> {
        let low = self.position([left, bottom]);
        let high = self.position([right, top]);
        let window = |&shift: &f64| {
            let mut window = Bounds::new(&self.min, &self.max);
            for axis in self.axes.into_iter().flatten() {
                window.min[axis] = low[axis];
                window.max[axis] = high[axis];
            }
            if self.is_geographic {
                // Beyond half a turn from the middle, the same objects would come again.
                window.min[0] = window.min[0].max((self.middle(0) - 180.0).next_up()) + shift;
                window.max[0] = window.max[0].min(self.middle(0) + 180.0) + shift;
            }
            for axis in 0..low.len() {
                window.min[axis] = window.min[axis].max(data.min[axis]);
                window.max[axis] = window.max[axis].min(data.max[axis]);
            }
            window.min.iter().zip(&window.max).all(|(low, high)| low <= high).then_some(window)
        };
        self.shifts().iter().filter_map(window).collect()
    }

    pub fn contains(&self, [x, y]: Pixel) -> bool {
        (0.0..=self.size[0]).contains(&x) && (0.0..=self.size[1]).contains(&y)
    }

    /// Round numbers along an axis, each with its share of the way from the low end.
    pub fn ticks(&self, axis: usize) -> Vec<(String, f64)> {
        let length = self.length(axis);
        let power = (length / 4.0).log10().floor();
        let steps = [5.0, 2.0, 1.0].map(|digit| digit * 10f64.powf(power));
        let step = steps.into_iter().find(|step| 4.0 * step <= length).unwrap_or(length);
        let first = (self.min[axis] / step).ceil();
        // Adding 0 turns −0 into 0.
        let values =
            (0..12).map(|i| (first + f64::from(i)) * step + 0.0).filter(|&x| x <= self.max[axis]);
        values.map(|x| (self.spell(axis, x, power), (x - self.min[axis]) / length)).collect()
    }

    /// Spells a tick whose last digit stands for a power of ten.
    fn spell(&self, axis: usize, x: f64, power: f64) -> String {
        let decimals = -power as usize;
        if self.is_geographic {
            let degrees = if axis == 0 { (x + 180.0).rem_euclid(360.0) - 180.0 } else { x };
            let [negative, positive] = [["W", "E"], ["S", "N"]][axis];
            let side = if degrees % 180.0 == 0.0 {
                ""
            } else if degrees < 0.0 {
                negative
            } else {
                positive
            };
            return format!("{:.decimals$}°{side}", degrees.abs());
        }
        if power.abs() < 6.0 {
            return format!("{x:.decimals$}");
        }
        let largest = self.min[axis].abs().max(self.max[axis].abs());
        format!("{x:.*e}", ((largest.log10().floor() - power) as usize).min(16))
    }
}

/// The least and the greatest of some numbers, or zeros if there are none.
fn range_of(numbers: impl Iterator<Item = f64>) -> (f64, f64) {
    numbers.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
}

/// The west and the east end of the shortest arc that has some longitudes. It leaves out their widest gap.
fn shortest_arc(longitudes: impl Iterator<Item = f64>) -> (f64, f64) {
    let mut sorted: Vec<f64> = longitudes.map(|x| (x + 180.0).rem_euclid(360.0) - 180.0).collect();
    sorted.sort_by(f64::total_cmp);
    let over_date_line = sorted.windows(2).map(|gap| (gap[1], gap[0] + 360.0));
    let plain = range_of(sorted.iter().copied());
    over_date_line.fold(plain, |best, arc| if arc.1 - arc.0 < best.1 - best.0 { arc } else { best })
}
