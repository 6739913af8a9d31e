//! The circles that show the range of each member.

use std::f64::consts::TAU;

use inverq::Info;
use inverq_index::EARTH_RADIUS;

use crate::scene::Scene;
use crate::view::shift_towards;

/// With this many corners, a polygon that fills the frame still looks round.
const POINTS_ON_CIRCLE: u32 = 180;
/// With more members than this, the circles would hide the rest of the picture, so none is drawn.
const MAX_CIRCLES: usize = 12;

/// The positions along a circle. On the Earth their longitudes do not jump, and so the line around a
/// pole is not closed.
pub type Circle = Vec<Vec<f64>>;

/// A circle around each member, if the scene has a radius and two axes.
pub fn around_members(scene: &Scene<'_>) -> Vec<Circle> {
    let (Some(radius), (across, Some(up))) = (scene.radius, scene.axes) else { return Vec::new() };
    if !radius.is_finite() || scene.members().count() > MAX_CIRCLES {
        return Vec::new();
    }
    scene.members().map(|member| circle(member, radius, [across, up], &scene.info)).collect()
}

/// The positions at a distance from a centre, in the plane of two axes.
fn circle(centre: &[f64], radius: f64, [across, up]: [usize; 2], info: &Info) -> Circle {
    let mut positions = Circle::new();
    for step in 0..=POINTS_ON_CIRCLE {
        // The last position must equal the first exactly, for the line to count as a ring.
        let bearing = f64::from(step % POINTS_ON_CIRCLE) / f64::from(POINTS_ON_CIRCLE) * TAU;
        let mut position = centre.to_vec();
        if info.geo {
            position = destination(centre, bearing, radius / EARTH_RADIUS).into();
            let longitude_before = positions.last().map_or(centre[0], |before| before[0]);
            position[0] += shift_towards(position[0], longitude_before);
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
