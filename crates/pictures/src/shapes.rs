//! All of a picture that lies beneath its points: the map, densities, a region, circles, links and pages.

use inverq::{Bounds, Polygon, Region};

use crate::basemap;
use crate::circles::Circle;
use crate::coverage::Coverage;
use crate::layer::Layer;
use crate::path::Path;
use crate::scene::Medium;
use crate::surroundings::Density;
use crate::text::with_count;
use crate::view::{View, shift_towards};

/// The boxes of at most this many pages are drawn, which keeps the file small.
const MAX_PAGES: usize = 3000;
/// A region with a larger undecided share shows it, and not only a line through its middle.
const MAX_HIDDEN_UNDECIDED: f64 = 0.02;
/// Undecided boxes grow by this many pixels on each side, so that a thin line of them shows.
const UNDECIDED_PADDING: f64 = 0.75;
/// The lines of the map leave out steps of fewer pixels, which hardly show.
const MAP_MIN_STEP: f64 = 1.2;
/// The outline of a region is smoother than a coast, so it can have longer steps.
const OUTLINE_MIN_STEP: f64 = 2.4;
/// A density has this many shades, which is about as many as a reader can tell apart.
const DENSITY_SHADES: u64 = 8;
/// The opacity of a shade is its number divided by this. Even the darkest lets the map show through.
const OPAQUE_SHADE: f64 = 20.0;

/// How a path looks. A colour of `none` draws nothing.
#[derive(Clone, Copy)]
pub struct Style {
    pub fill: &'static str,
    pub opacity: f64,
    pub stroke: &'static str,
    pub width: f64,
    pub is_dashed: bool,
}

const fn line(stroke: &'static str, width: f64) -> Style {
    Style { fill: "none", opacity: 1.0, stroke, width, is_dashed: false }
}

const NO_LINE: Style = line("none", 0.0);
const LAND: Style = Style { fill: "#fbfaf6", ..line("#9db4c0", 0.7) };
const BORDER: Style = line("#c4bfb6", 0.7);
const REGION: Style = Style { fill: "#009e73", opacity: 0.22, ..line("#009e73", 1.3) };
const UNDECIDED: Style = Style { fill: "#e69f00", opacity: 0.35, ..NO_LINE };
const CIRCLE: Style = Style { is_dashed: true, ..line("#d55e00", 1.0) };
const LINK: Style = line("#0072b2", 0.6);
const PAGE: Style = line("#cc79a7", 0.8);

/// Lines or areas that share a style.
pub struct Shape {
    /// The outline, in the notation of SVG's paths.
    pub path: String,
    pub style: Style,
    /// What the legend calls it, if it is there.
    pub name: Option<String>,
}

/// Collects the shapes of a picture, from the bottom up.
pub struct Shapes<'a> {
    view: &'a View,
    medium: Medium,
    list: Vec<Shape>,
}

impl<'a> Shapes<'a> {
    pub fn new(view: &'a View, medium: Medium) -> Shapes<'a> {
        Shapes { view, medium, list: Vec::new() }
    }

    pub fn finish(self) -> Vec<Shape> {
        self.list
    }

    fn new_path(&self) -> Path<'a> {
        Path::new(self.view, self.medium)
    }

    /// Adds a shape, unless none of it can show. It then has no entry in the legend either.
    fn add(&mut self, path: Path<'_>, style: Style, name: Option<String>) {
        if !path.data.is_empty() {
            self.list.push(Shape { path: path.data, style, name });
        }
    }

    pub fn add_map(&mut self) {
        let mut coasts = self.new_path();
        let mut borders = self.new_path();
        for line in basemap::lines() {
            let path = if line.is_coast { &mut coasts } else { &mut borders };
            path.add_positions(&line.points, MAP_MIN_STEP);
        }
        self.add(coasts, LAND, None);
        self.add(borders, BORDER, None);
    }

    /// Adds a shape for each shade. The shades follow the square roots of the counts, so that sparse cells show.
    pub fn add_density(&mut self, density: &Density, layer: &Layer) {
        let most = density.counts.iter().copied().max().unwrap_or(1) as f64;
        let shade_of =
            |count: u64| ((count as f64 / most).sqrt() * DENSITY_SHADES as f64).ceil() as u64;
        for shade in 1..=DENSITY_SHADES {
            let mut path = self.new_path();
            for (cell, &count) in density.counts.iter().enumerate() {
                if shade_of(count) == shade {
                    path.add_box(density.corners(cell));
                }
            }
            let opacity = shade as f64 / OPAQUE_SHADE;
            let style = Style { fill: layer.mark.colour(), opacity, ..NO_LINE };
            let name = (shade == DENSITY_SHADES)
                .then(|| format!("density of {} {}", layer.count, layer.name));
            self.add(path, style, name);
        }
    }

    pub fn add_region(&mut self, region: &Region) {
        // A web page is zoomed, so it gets the exact shapes.
        if self.medium == Medium::Html
            && let Ok(polygons) = region.polygons()
        {
            self.add_polygons(&polygons.boundary, UNDECIDED, "undecided");
            self.add_polygons(&polygons.inside, REGION, "region");
            return;
        }
        let mut inside = Coverage::new(self.view);
        inside.add(&region.inside, 1.0, 0.0);
        if region.undecided > MAX_HIDDEN_UNDECIDED {
            let mut boundary = Coverage::new(self.view);
            boundary.add(&region.boundary, 1.0, UNDECIDED_PADDING);
            self.add_outline(&boundary, UNDECIDED, "undecided");
        } else {
            // At half their weight, the undecided boxes draw the outline towards their middle.
            inside.add(&region.boundary, 0.5, 0.0);
        }
        self.add_outline(&inside, REGION, "region");
    }

    fn add_polygons(&mut self, polygons: &[Polygon], style: Style, name: &str) {
        let mut path = self.new_path();
        for ring in polygons.iter().flat_map(|polygon| &polygon.rings) {
            path.add_positions(ring, 0.0);
        }
        self.add(path, style, Some(name.into()));
    }

    fn add_outline(&mut self, coverage: &Coverage<'_>, style: Style, name: &str) {
        let mut path = self.new_path();
        for ring in coverage.rings() {
            path.add(&ring, OUTLINE_MIN_STEP);
        }
        self.add(path, style, Some(name.into()));
    }

    pub fn add_circles(&mut self, circles: &[Circle]) {
        let mut path = self.new_path();
        for circle in circles {
            path.add_positions(circle, 0.0);
        }
        self.add(path, CIRCLE, Some("range of each member".into()));
    }

    /// Adds lines from probes to objects, which stand for the first of `pair_count` pairs.
    pub fn add_links(&mut self, links: &[[Vec<f64>; 2]], pair_count: u64) {
        let view = self.view;
        let mut path = self.new_path();
        for [probe, object] in links {
            // A line takes the short way round the Earth.
            let object_shift =
                if view.is_geographic { shift_towards(object[0], probe[0]) } else { 0.0 };
            for &shift in view.shifts() {
                let start = view.shifted_pixel(probe, shift);
                let end = view.shifted_pixel(object, shift + object_shift);
                path.add(&[start, end], 0.0);
            }
        }
        self.add(path, LINK, Some(with_count("pairs", links.len() as u64, pair_count)));
    }

    /// Adds the boxes of the leaf pages that a query read.
    pub fn add_pages(&mut self, pages: &[Bounds]) {
        let shown = &pages[..pages.len().min(MAX_PAGES)];
        let mut path = self.new_path();
        for corners in shown.iter().flat_map(|page| self.view.boxes(page)) {
            path.add_box(corners);
        }
        let name = with_count("leaf pages read", shown.len() as u64, pages.len() as u64);
        self.add(path, PAGE, Some(name));
    }
}
