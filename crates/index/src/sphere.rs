//! Longitude and latitude as unit vectors. The chord between two grows with their great-circle
//! distance, so every Euclidean rule holds, at the poles and across the date line too.
//!
//! The functions come from `libm`, which gives the same bits on every machine.

use inverq_geometry::{Point, Rect};

use crate::error::Result;
use crate::require;

/// The Earth's mean radius, in metres.
pub const EARTH_RADIUS: f64 = 6_371_008.8;

/// The squared chord between antipodes, with room for rounding.
const BEYOND_ANTIPODES: f64 = 4.1;

/// How far to either side of an estimated squared chord the search for the exact one starts, as a
/// share of it. Both ends are tested, so this affects only speed.
const SEARCH_WINDOW: f64 = 1e-14;

/// How far a box around unit vectors is widened. Exactness rests on this: it covers the rounding of
/// the sines, the cosines and their products, both at the corners and within the cell.
const ROUNDING_MARGIN: f64 = 4.0 * f64::EPSILON;

pub(crate) fn validate(longitude: f64, latitude: f64) -> Result<()> {
    require!(
        (-180.0..=360.0).contains(&longitude),
        "the longitude {longitude:?} is not from -180 to 360"
    );
    let hint = if longitude.abs() <= 90.0 { "; the longitude comes first" } else { "" };
    require!(latitude.abs() <= 90.0, "the latitude {latitude:?} is not within ±90{hint}");
    Ok(())
}

/// Returns the sine and the cosine of an angle. Whole quarter turns are taken off exactly, so all
/// coordinates of one point on the Earth, such as longitudes −180 and 180, give one vector.
fn sine_and_cosine(degrees: f64) -> (f64, f64) {
    let quarters = (degrees / 90.0 + 0.5).floor();
    let (sine, cosine) = libm::sincos((degrees - 90.0 * quarters).to_radians());
    match quarters as i64 & 3 {
        0 => (sine, cosine),
        1 => (cosine, -sine),
        2 => (-sine, -cosine),
        _ => (-cosine, sine),
    }
}

pub(crate) fn unit_vector(longitude: f64, latitude: f64) -> Point {
    let (sin_longitude, cos_longitude) = sine_and_cosine(longitude);
    let (sin_latitude, cos_latitude) = sine_and_cosine(latitude);
    Point::from_slice(&[cos_latitude * cos_longitude, cos_latitude * sin_longitude, sin_latitude])
}

/// The longitude and latitude of a vector. This inverts [`unit_vector`], up to rounding.
pub(crate) fn degrees(vector: &[f64]) -> Point {
    let latitude = libm::atan2(vector[2], libm::hypot(vector[0], vector[1]));
    Point::from_slice(&[libm::atan2(vector[1], vector[0]).to_degrees(), latitude.to_degrees()])
}

/// The area of a cell of longitude and latitude, in square metres.
pub(crate) fn area(cell: &Rect) -> f64 {
    let height = cell.max[1] - cell.min[1];
    let middle = cell.centre()[1];
    // This is the difference of the sines of the two latitudes, in a form that does not cancel.
    let sines_apart = 2.0 * sine_and_cosine(middle).1 * sine_and_cosine(0.5 * height).0;
    EARTH_RADIUS * EARTH_RADIUS * (cell.max[0] - cell.min[0]).to_radians() * sines_apart
}

/// Returns 0, for longitude, if a cell is at least as wide as it is high, and otherwise 1.
pub(crate) fn longer_axis(cell: &Rect) -> usize {
    let widest = sine_and_cosine(cell.nearest_to(&[0.0, 0.0])[1]).1 * (cell.max[0] - cell.min[0]);
    usize::from(widest < cell.max[1] - cell.min[1])
}

/// The great-circle distance between two unit vectors, from their squared Euclidean distance.
pub(crate) fn metres(squared_chord: f64) -> f64 {
    2.0 * EARTH_RADIUS * libm::asin((0.5 * squared_chord.sqrt()).min(1.0))
}

/// The largest squared chord that [`metres`] puts within `eps`.
pub(crate) fn squared_chord_limit(eps: f64) -> f64 {
    if metres(BEYOND_ANTIPODES) <= eps {
        return BEYOND_ANTIPODES;
    }
    let guess = (2.0 * libm::sin(0.5 * eps / EARTH_RADIUS)).powi(2);
    let below = guess * (1.0 - SEARCH_WINDOW);
    let above = guess * (1.0 + SEARCH_WINDOW);
    // This is a binary search on the bits, which are ordered as the numbers are, none being
    // negative.
    let mut within = if metres(below) <= eps { below } else { 0.0 }.to_bits();
    let mut beyond = if metres(above) > eps { above } else { BEYOND_ANTIPODES }.to_bits();
    while beyond - within > 1 {
        let middle = within.midpoint(beyond);
        if metres(f64::from_bits(middle)) <= eps { within = middle } else { beyond = middle }
    }
    f64::from_bits(within)
}

/// A box around the vectors of a cell of longitude and latitude.
pub(crate) fn box_around(cell: &Rect) -> Rect {
    // Each coordinate is monotone in both angles between multiples of 90°.
    let angles = |axis: usize| {
        let low = cell.min[axis];
        let high = cell.max[axis];
        let turning = (-2..8)
            .map(|quarter| 90.0 * f64::from(quarter))
            .filter(move |x| (low..high).contains(x));
        turning.chain([low, high])
    };
    let mut around = Rect::empty(3);
    for longitude in angles(0) {
        for latitude in angles(1) {
            let vector = unit_vector(longitude, latitude);
            around.include(&vector, &vector);
        }
    }
    for axis in 0..3 {
        around.min[axis] -= ROUNDING_MARGIN;
        around.max[axis] += ROUNDING_MARGIN;
    }
    around
}
