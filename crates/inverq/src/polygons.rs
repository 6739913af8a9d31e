//! A region in two dimensions, as shapes.

use inverq_geometry::union_of;

use crate::error::{Error, Result};
use crate::region::Region;
use crate::snapshot::Bounds;

/// The result of [`Region::polygons`]. Each list is a valid MultiPolygon by the rules of Simple Features,
/// which GEOS and PostGIS follow.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Polygons {
    /// The union of the boxes of [`Region::inside`].
    pub inside: Vec<Polygon>,
    /// The union of the boxes of [`Region::boundary`].
    pub boundary: Vec<Polygon>,
}

/// A connected area.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Polygon {
    /// The shell, which runs anticlockwise, and then each hole, which runs clockwise. The last position of
    /// a ring repeats its first.
    pub rings: Vec<Vec<[f64; 2]>>,
}

impl Region {
    /// Dissolves the boxes into polygons, which cover exactly the same area. On a geographic index, they
    /// are cut at the date line, and their longitudes are from −180 to 180.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(2))?;
    /// builder.insert("a", &[0.0, 0.0])?;
    /// builder.insert("b", &[4.0, 4.0])?;
    /// let region = builder.finish()?.read()?.region(&Inverse::range(3.0).ids(["a"]), 0.05)?;
    /// assert!(region.inside.len() > 10);
    /// assert_eq!(region.polygons()?.inside.len(), 1);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Invalid`] unless the index has two dimensions.
    pub fn polygons(&self) -> Result<Polygons> {
        if self.dimensions != 2 {
            return Err(Error::Invalid(format!(
                "polygons need two dimensions, but the index has {}",
                self.dimensions
            )));
        }
        let dissolve = |boxes: &[Bounds]| {
            let mut corners = Vec::with_capacity(boxes.len());
            for Bounds { min, max } in boxes {
                for [west, east] in self.spans(min[0], max[0]) {
                    corners.push([[west, min[1]], [east, max[1]]]);
                }
            }
            union_of(&corners).into_iter().map(|rings| Polygon { rings }).collect()
        };
        Ok(Polygons { inside: dissolve(&self.inside), boundary: dissolve(&self.boundary) })
    }

    /// The parts of a box's first side. What lies beyond the date line is cut off, and moved west. A part
    /// may end before it starts, and is then empty.
    fn spans(&self, low: f64, high: f64) -> [[f64; 2]; 2] {
        if self.is_geographic {
            [[low, high.min(180.0)], [low.max(180.0) - 360.0, high - 360.0]]
        } else {
            [[low, high], [0.0, 0.0]]
        }
    }
}
