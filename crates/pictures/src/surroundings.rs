//! The objects around a scene: each one where they are few, and their density where they are many.

use inverq::{Bounds, Query, Result, Ties};

use crate::axis_order::AxisOrder;
use crate::layer::Layer;
use crate::scene::{Medium, Scene, Set};
use crate::view::{Pixel, View, wrapped_longitude};

/// With more objects in view than this, their density is drawn.
const MAX_DOTS: u64 = 4000;
/// The density is counted in squares of about this many pixels on a side.
const CELL_PIXELS: f64 = 10.0;
/// An area whose sides are this many times those of the frame is taken to hold all objects.
const WHOLE_AREA: f64 = 1e4;
/// A web page can be panned, so it has the objects of an area around the frame. The sides of that are the
/// first of these multiples of the frame's at which it has few enough objects.
const PANNING_AREAS: [f64; 4] = [WHOLE_AREA, 8.0, 3.0, 1.0];

/// The number of objects in each cell of a grid over the frame, row by row.
pub struct Density {
    columns: usize,
    /// The width and the height of a cell.
    cell_size: Pixel,
    pub counts: Vec<u64>,
}

impl Density {
    /// The corners of a cell.
    pub fn corners(&self, cell: usize) -> [Pixel; 2] {
        let column_and_row = [cell % self.columns, cell / self.columns];
        [0, 1].map(|step| {
            [0, 1].map(|axis| (column_and_row[axis] + step) as f64 * self.cell_size[axis])
        })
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
    let search = Search { set, view, bounds: axes.bounds_to_picture(&bounds), axes };

    let scales = if medium == Medium::Html { &PANNING_AREAS[..] } else { &[1.0] };
    for &scale in scales {
        let corner = |side: f64| view.size.map(|length| length * (1.0 + side) / 2.0);
        let area = [corner(-scale), corner(scale)];
        if search.count(area)? > MAX_DOTS {
            continue;
        }
        for query in search.queries(area) {
            search.add_hits(&query, &mut layer)?;
        }
        // A web page says how many it leaves out.
        if medium == Medium::Html && scale < WHOLE_AREA && set.filter.is_none() {
            layer.count = set.index.len();
        }
        return Ok((layer, None));
    }

    let density = search.density()?;
    if medium == Medium::Html {
        search.add_samples(&density, &mut layer)?;
    }
    layer.count = search.count([[0.0; 2], view.size])?;
    Ok((layer, Some(density)))
}

/// Searches a set for the objects in boxes of pixels.
struct Search<'a> {
    set: &'a Set<'a>,
    view: &'a View,
    axes: AxisOrder,
    /// The box around the set, in the order of the picture's axes.
    bounds: Bounds,
}

impl Search<'_> {
    /// The queries for a box of pixels. One that spans the date line takes two.
    fn queries(&self, corners: [Pixel; 2]) -> Vec<Query> {
        let query_for = |window: &Bounds| {
            let min = self.axes.to_source(&window.min);
            let max = self.axes.to_source(&window.max);
            self.set.filtered(Query::window(&min, &max))
        };
        self.view.windows(corners, &self.bounds).iter().map(query_for).collect()
    }

    fn count(&self, corners: [Pixel; 2]) -> Result<u64> {
        self.queries(corners).iter().map(|query| Ok(self.set.index.count(query)?.0)).sum()
    }

    fn add_hits(&self, query: &Query, layer: &mut Layer) -> Result<()> {
        for hit in self.set.index.query(query)?.iter() {
            layer.add(Some(hit.id), hit.position, hit.kept, None);
        }
        Ok(())
    }

    fn density(&self) -> Result<Density> {
        let view = self.view;
        let [columns, rows] = view.size.map(|length| (length / CELL_PIXELS) as usize);
        let rows = if view.axes[1].is_some() { rows } else { 1 };
        let cell_size = [view.size[0] / columns as f64, view.size[1] / rows as f64];
        let mut density = Density { columns, cell_size, counts: Vec::new() };
        for cell in 0..columns * rows {
            let count = self.count(density.corners(cell))?;
            density.counts.push(count);
        }
        Ok(density)
    }

    /// Adds one object for each cell that has any, so that a reader has something to point at.
    fn add_samples(&self, density: &Density, layer: &mut Layer) -> Result<()> {
        for cell in (0..density.counts.len()).filter(|&cell| density.counts[cell] > 0) {
            let mut position = self.view.position(scattered_pixel(density.corners(cell), cell));
            if self.view.is_geographic {
                position = vec![wrapped_longitude(position[0]), position[1].clamp(-90.0, 90.0)];
            }
            let nearest = Query::knn(&self.axes.to_source(&position), 1).ties(Ties::Exclude);
            self.add_hits(&self.set.filtered(nearest), layer)?;
        }
        Ok(())
    }
}

/// A pixel in a cell. Multiples of irrational numbers spread evenly, so the pixels of all cells form no grid.
fn scattered_pixel([low, high]: [Pixel; 2], cell: usize) -> Pixel {
    let shares = [std::f64::consts::SQRT_2, std::f64::consts::E]
        .map(|step| ((cell * cell) as f64 * step).fract());
    [0, 1].map(|axis| low[axis] + shares[axis] * (high[axis] - low[axis]))
}
