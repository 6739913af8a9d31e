//! What the frame of a picture must take in.

use inverq::{Bounds, Query, Result, Ties};

use crate::axis_order::AxisOrder;
use crate::circles::Circle;
use crate::scene::Scene;

/// The frame takes in this many neighbours of the first member, so that its rivals show.
const NEIGHBOURS_IN_VIEW: u64 = 12;

/// The positions that must be in view.
pub fn positions(scene: &Scene<'_>, circles: &[Circle]) -> Result<Vec<Vec<f64>>> {
    let dots = scene.layers.iter().flat_map(|layer| &layer.dots).map(|dot| &dot.position);
    let mut positions: Vec<Vec<f64>> = dots.chain(scene.links.iter().flatten()).cloned().collect();
    if let Some(member) = scene.members().next() {
        let objects = scene.objects();
        let query = Query::knn(member, NEIGHBOURS_IN_VIEW).ties(Ties::Exclude);
        let neighbours = objects.index.query(&objects.filtered(query))?;
        positions.extend(neighbours.iter().map(|hit| hit.position.into()));
    } else {
        // Without members, a scene is about all its sets.
        positions.extend(bounds_of_sets(scene)?.iter().flat_map(corners_and_middle));
    }
    if let Some(region) = scene.region {
        let boxes = region.inside.iter().chain(&region.boundary);
        positions.extend(boxes.flat_map(corners_and_middle));
    }
    if are_circles_framed(scene)? {
        positions.extend(circles.iter().flatten().cloned());
    }
    Ok(positions)
}

/// The box around each set, in the order of the picture's axes.
fn bounds_of_sets(scene: &Scene<'_>) -> Result<Vec<Bounds>> {
    let mut boxes = Vec::new();
    for set in &scene.sets {
        let Some(bounds) = set.index.bounds()? else { continue };
        // Objects on both sides of the date line have a box that goes the long way round the Earth.
        let may_cross_date_line = scene.info.geo && bounds.max[0] - bounds.min[0] > 180.0;
        if !may_cross_date_line {
            let axes = AxisOrder::between(&scene.info, &set.index.info());
            boxes.push(axes.bounds_to_picture(&bounds));
        }
    }
    Ok(boxes)
}

/// The positions that stand for a box. On the Earth, its middle tells which way round it goes.
fn corners_and_middle(bounds: &Bounds) -> [Vec<f64>; 3] {
    let sides = bounds.min.iter().zip(&bounds.max);
    let middle = sides.map(|(low, high)| low.midpoint(*high)).collect();
    [bounds.min.clone(), middle, bounds.max.clone()]
}

/// Whether the frame takes in the circles. If they are larger than the data, that would make the data
/// too small to see. On the Earth, a circle cannot grow without limit.
fn are_circles_framed(scene: &Scene<'_>) -> Result<bool> {
    if scene.info.geo {
        return Ok(true);
    }
    let Some(radius) = scene.radius else { return Ok(false) };
    let longest_side = scene.objects().index.bounds()?.map_or(0.0, |bounds| {
        bounds.min.iter().zip(&bounds.max).map(|(low, high)| high - low).fold(0.0, f64::max)
    });
    Ok(radius <= longest_side)
}
