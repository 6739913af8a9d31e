//! The objects around a scene: each one where they are few, and their density where they are many.

use inverq::{Bounds, Query, Result, Ties};

use crate::layer::Layer;
use crate::scene::{Medium, Scene, Set};
use crate::view::{Pixel, View};

/// With more objects in view than this, their density is drawn.
const MAX_DOTS: u64 = 4000;
/// The density is counted in squares of about this many pixels on a side.
const CELL_PIXELS: f64 = 10.0;
/// A web page has the objects of an area with one of these multiples of the frame's sides, which is the
/// first with few enough.
const PANNING_AREAS: [f64; 4] = [1e4, 8.0, 3.0, 1.0];

/// The number of objects in each cell of a grid over the frame, row by row.
pub struct Density {
    pub columns: usize,
    pub cell: Pixel,
    pub counts: Vec<u64>,
}

impl Density {
    /// The corners of a cell.
    pub fn corners(&self, cell: usize) -> [Pixel; 2] {
        let place = [cell % self.columns, cell / self.columns];
        [0, 1].map(|step| [0, 1].map(|axis| (place[axis] + step) as f64 * self.cell[axis]))
    }
}

/// Finds the objects of a set that a picture has room for, and their density if that leaves some in the
/// frame out.
pub fn gather(
    set: &Set<'_>,
    scene: &Scene<'_>,
    view: &View,
    medium: Medium,
) -> Result<(Layer, Option<Density>)> {
    let mut layer = scene.layer(set.mark, set.name, &set.index.info(), None);
    let Some(bounds) = set.index.bounds()? else { return Ok((layer, None)) };
    let axes = layer.axes.clone();
    let bounds = Bounds::new(&axes.to_picture(&bounds.min), &axes.to_picture(&bounds.max));
    let queries = |corners: [Pixel; 2]| {
        let windows = view.windows(corners, &bounds).into_iter();
        windows.map(|window| {
            filtered(Query::window(&axes.to_source(&window.min), &axes.to_source(&window.max)), set)
        })
    };
    let count = |corners: [Pixel; 2]| {
        queries(corners).map(|query| Ok(set.index.count(&query)?.0)).sum::<Result<u64>>()
    };

    let areas = if medium == Medium::Html { &PANNING_AREAS[..] } else { &[1.0] };
    for scale in areas {
        let corners =
            [-scale, *scale].map(|side| view.size.map(|length| length * (1.0 + side) / 2.0));
        if count(corners)? <= MAX_DOTS {
            for query in queries(corners) {
                set.index
                    .query(&query)?
                    .iter()
                    .for_each(|hit| layer.add(Some(hit.id), hit.position, hit.kept, None));
            }
            // A web page says how many it leaves out.
            if medium == Medium::Html && *scale < PANNING_AREAS[0] && set.filter.is_none() {
                layer.count = set.index.len();
            }
            return Ok((layer, None));
        }
    }

    let [columns, rows] = view.size.map(|length| (length / CELL_PIXELS) as usize);
    let rows = if view.axes[1].is_some() { rows } else { 1 };
    let cell = [view.size[0] / columns as f64, view.size[1] / rows as f64];
    let mut density = Density { columns, cell, counts: Vec::new() };
    for i in 0..columns * rows {
        let corners = density.corners(i);
        density.counts.push(count(corners)?);
        if medium == Medium::Html && density.counts[i] > 0 {
            // Each cell gets one object to point at.
            let mut spot = view.position(spot_in(corners, i));
            if view.is_geographic {
                spot =
                    vec![(spot[0] + 180.0).rem_euclid(360.0) - 180.0, spot[1].clamp(-90.0, 90.0)];
            }
            let nearest = Query::knn(&axes.to_source(&spot), 1).ties(Ties::Exclude);
            set.index
                .query(&filtered(nearest, set))?
                .iter()
                .for_each(|hit| layer.add(Some(hit.id), hit.position, hit.kept, None));
        }
    }
    layer.count = count([[0.0; 2], view.size])?;
    Ok((layer, Some(density)))
}

pub fn filtered(query: Query, set: &Set<'_>) -> Query {
    match set.filter {
        Some(filter) => query.filter(filter),
        None => query,
    }
}

/// A pixel in a cell. Multiples of irrational numbers spread evenly, so the cells' spots form no grid.
fn spot_in([low, high]: [Pixel; 2], cell: usize) -> Pixel {
    let shares = [std::f64::consts::SQRT_2, std::f64::consts::E]
        .map(|step| ((cell * cell) as f64 * step).fract());
    [0, 1].map(|axis| low[axis] + shares[axis] * (high[axis] - low[axis]))
}
