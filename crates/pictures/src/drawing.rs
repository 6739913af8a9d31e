//! A scene laid out in pixels: paths from the bottom up, and then points.

use inverq::Result;

use crate::layer::{Dot, Layer};
use crate::mark::Mark;
use crate::scene::{Medium, Scene};
use crate::shapes::{Shape, Shapes};
use crate::surroundings::gather;
use crate::text::shortened;
use crate::view::{Pixel, View};
use crate::{basemap, circles, framing};

const SEA: &str = "#e3eef5";
pub const WHITE: &str = "#ffffff";

/// Up to this many dots of a layer in view have their full size.
const MAX_FULL_SIZE_DOTS: f64 = 150.0;
/// Beyond that, their radius falls with this power of their number. At 0.5 their total area would stay
/// the same. With a smaller power, more dots still cover more area.
const SHRINKING_EXPONENT: f64 = 0.3;
/// A dot with a smaller radius in pixels would be hard to see.
const MIN_RADIUS: f64 = 1.3;

/// All that a picture shows, ready to be written as SVG or as a web page.
pub struct Drawing {
    pub title: String,
    pub view: View,
    pub background: &'static str,
    /// The shapes, from the bottom up.
    pub shapes: Vec<Shape>,
    /// The layers of points, from the bottom up. They lie above all shapes.
    pub layers: Vec<Layer>,
    /// The names of the axes that go across and up.
    pub axis_names: [Option<String>; 2],
    /// A line in small print, which credits the map or says that axes are left out.
    pub note: Option<String>,
}

impl Drawing {
    /// Lays a scene out, and reads the objects around it from its indexes.
    pub fn of(scene: &Scene<'_>, medium: Medium) -> Result<Drawing> {
        let circles = circles::around_members(scene);
        let framed = framing::positions(scene, &circles)?;
        let view = View::around(&framed, scene.axes, &scene.info);
        let mut shapes = Shapes::new(&view, medium);
        let has_map = scene.info.geo && view.length(1) >= basemap::MIN_DEGREES;
        if has_map {
            shapes.add_map();
        }
        let mut layers = Vec::new();
        // The objects come last, so that the probes do not hide them.
        for set in scene.sets.iter().rev() {
            let (layer, density) = gather(set, scene, &view, medium)?;
            if let Some(density) = density {
                shapes.add_density(&density, &layer);
            }
            layers.push(layer);
        }
        layers.extend(scene.layers.iter().cloned());
        if let Some(region) = scene.region {
            shapes.add_region(region);
        }
        shapes.add_circles(&circles);
        shapes.add_links(&scene.links, scene.pair_count);
        shapes.add_pages(scene.pages);

        let dimensions = scene.info.dimensions;
        let projection = (dimensions > 2).then(|| format!("Projected onto 2 of {dimensions} axes"));
        // On the Earth, the ticks say which axis is which.
        let name_of = |axis: usize| (!scene.info.geo).then(|| shortened(&scene.info.axes[axis]));
        Ok(Drawing {
            title: scene.title.clone(),
            background: if has_map { SEA } else { WHITE },
            shapes: shapes.finish(),
            layers,
            axis_names: view.axes.map(|axis| axis.and_then(name_of)),
            note: projection.or(has_map.then(|| basemap::CREDIT.into())),
            view,
        })
    }

    /// The pixel and the radius of each dot of a layer.
    pub fn pixels_and_radii<'a>(
        &'a self,
        layer: &'a Layer,
    ) -> impl Iterator<Item = (Pixel, f64)> + 'a {
        let pixel_of = |dot: &Dot| self.view.pixel(&dot.position);
        let in_view = layer.dots.iter().filter(|dot| self.view.contains(pixel_of(dot))).count();
        let shrinking = (MAX_FULL_SIZE_DOTS / in_view as f64).powf(SHRINKING_EXPONENT).min(1.0);
        let radius = layer.mark.radius() * shrinking;
        let largest = layer.dots.iter().map(|dot| dot.number).fold(f64::MIN_POSITIVE, f64::max);
        layer.dots.iter().map(move |dot| {
            // It is the area that shows a number.
            let share = if layer.mark == Mark::Sized {
                (dot.number.max(0.0) / largest).sqrt()
            } else {
                1.0
            };
            (pixel_of(dot), (radius * share).max(MIN_RADIUS))
        })
    }
}
