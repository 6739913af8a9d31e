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
const ONE_AXIS_HEIGHT: f64 = 140.0;
/// The frame is this many times as large as its content.
const MARGIN: f64 = 1.16;
/// If the content is more than this many times as long on one axis, the axes seem to be in different units,
/// and each gets a scale of its own.
const MAX_ELONGATION: f64 = 8.0;
/// The ratio of height to width for a frame whose content does not suggest one.
const DEFAULT_ASPECT: f64 = 0.75;
/// A degree of longitude shrinks towards the poles, but not below this share of a degree of latitude, so
/// that the picture keeps a width.
const MIN_LONGITUDE_SCALE: f64 = 0.1;
/// Half a side is at least this share of its coordinates, so that `f64` can tell its ends apart.
const MIN_RELATIVE_HALF_LENGTH: f64 = 1e-14;
/// In one dimension, a box is drawn as a band that reaches this many pixels above and below the points.
const HALF_BAND: f64 = ONE_AXIS_HEIGHT / 8.0;
/// No pixel is farther out than this, so that all stay finite.
const MAX_PIXEL: f64 = 1e7;

/// A box of the user's space, and which axes go across and up.
pub struct View {
    /// On the Earth, the longitudes may be beyond ±180.
    min: Vec<f64>,
    max: Vec<f64>,
    /// The axis that goes across, and the one that goes up. In one dimension, none goes up.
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
            size: [WIDTH, ONE_AXIS_HEIGHT],
        };
        let mut scales = info.weights.clone();
        if info.geo {
            scales[0] = view.middle(1).to_radians().cos().max(MIN_LONGITUDE_SCALE);
        }
        let mut lengths: Vec<f64> = (0..info.dimensions)
            .map(|axis| (view.max[axis] - view.min[axis]) * scales[axis])
            .collect();
        if let Some(up) = up {
            [lengths[across], lengths[up]] = view.fit_frame(lengths[across], lengths[up]);
        }
        for (axis, length) in lengths.into_iter().enumerate() {
            // Content without an extent gets one unit on either side.
            let half = if length > 0.0 { MARGIN * length / scales[axis] / 2.0 } else { 1.0 };
            view.set_side(axis, half);
        }
        view
    }

    /// Chooses the height of the frame for content of a width and a height. Returns the width and the
    /// height that the frame then shows, which are larger where both axes must have one scale.
    fn fit_frame(&mut self, width: f64, height: f64) -> [f64; 2] {
        let aspect = height / width;
        let has_one_scale =
            self.is_geographic || !aspect.is_normal() || aspect.max(1.0 / aspect) <= MAX_ELONGATION;
        let wanted = if has_one_scale && !aspect.is_nan() { aspect } else { DEFAULT_ASPECT };
        self.size[1] = (WIDTH * wanted).clamp(MIN_HEIGHT, MAX_HEIGHT).round();
        if !has_one_scale {
            return [width, height];
        }
        let per_pixel = (width / WIDTH).max(height / self.size[1]);
        self.size.map(|pixels| per_pixel * pixels)
    }

    /// Gives an axis a new length about its middle. On the Earth, the view never goes past a pole or more
    /// than once round.
    fn set_side(&mut self, axis: usize, half_length: f64) {
        let mut middle = self.middle(axis);
        let mut half = half_length.max(middle.abs() * MIN_RELATIVE_HALF_LENGTH);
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

    /// The least and the greatest coordinate in view on an axis.
    pub fn ends(&self, axis: usize) -> [f64; 2] {
        [self.min[axis], self.max[axis]]
    }

    pub fn length(&self, axis: usize) -> f64 {
        self.max[axis] - self.min[axis]
    }

    /// The pixel of a position, with `shift` added to its first coordinate. In one dimension, it is halfway up.
    pub fn shifted_pixel(&self, position: &[f64], shift: f64) -> Pixel {
        let coordinate = |axis: usize| if axis == 0 { position[0] + shift } else { position[axis] };
        let share = |axis: usize| (coordinate(axis) - self.min[axis]) / self.length(axis);
        let [across, up] = self.axes.map(|axis| axis.map_or(0.5, share));
        [across * self.size[0], (1.0 - up) * self.size[1]].map(|x| x.clamp(-MAX_PIXEL, MAX_PIXEL))
    }

    /// The pixel of a position. On the Earth, it is the one nearest to the middle of the view.
    pub fn pixel(&self, position: &[f64]) -> Pixel {
        let shift =
            if self.is_geographic { shift_towards(position[0], self.middle(0)) } else { 0.0 };
        self.shifted_pixel(position, shift)
    }

    /// What to add to the first coordinate of a shape to get each copy of it that may be in view.
    pub fn shifts(&self) -> &'static [f64] {
        if self.is_geographic { &[-360.0, 0.0, 360.0] } else { &[0.0] }
    }

    /// The top left and the bottom right pixel of each copy of a box.
    pub fn boxes<'a>(&'a self, bounds: &'a Bounds) -> impl Iterator<Item = [Pixel; 2]> + 'a {
        let half_band = if self.axes[1].is_some() { 0.0 } else { HALF_BAND };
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

    /// The parts of the box `data` that a box of pixels shows. There are two if that spans the date line.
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
}

/// The same longitude, from −180 up to 180.
pub fn wrapped_longitude(longitude: f64) -> f64 {
    (longitude + 180.0).rem_euclid(360.0) - 180.0
}

/// The multiple of 360° that must be added to a longitude to bring it closest to `target`.
pub fn shift_towards(longitude: f64, target: f64) -> f64 {
    360.0 * ((target - longitude) / 360.0).round()
}

/// The least and the greatest of some numbers, or zeros if there are none.
fn range_of(numbers: impl Iterator<Item = f64>) -> (f64, f64) {
    numbers.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
}

/// The west and the east end of the shortest arc that has some longitudes. It leaves out their widest gap.
fn shortest_arc(longitudes: impl Iterator<Item = f64>) -> (f64, f64) {
    let mut sorted: Vec<f64> = longitudes.map(wrapped_longitude).collect();
    sorted.sort_by(f64::total_cmp);
    let over_date_line = sorted.windows(2).map(|gap| (gap[1], gap[0] + 360.0));
    let plain = range_of(sorted.iter().copied());
    over_date_line.fold(plain, |best, arc| if arc.1 - arc.0 < best.1 - best.0 { arc } else { best })
}
