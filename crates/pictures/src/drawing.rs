//! A scene laid out in pixels: paths from the bottom up, and then points.

use inverq::{Bounds, Query, Region, Result, Ties};

use crate::basemap;
use crate::layer::{AxisOrder, Layer, Mark, shortened};
use crate::outlines::{Coverage, circle};
use crate::path::Path;
use crate::scene::{Medium, Scene};
use crate::surroundings::{Density, filtered, gather};
use crate::view::{Pixel, View};

/// The frame takes in this many neighbours of a member, so that its competitors show.
const NEIGHBOURS_IN_VIEW: u64 = 12;
/// Up to this many members get their circles.
const MAX_CIRCLES: usize = 12;
const MAX_PAGES: usize = 3000;
/// A region with a larger undecided share shows it, and not only a line through its middle.
const MAX_HIDDEN_UNDECIDED: f64 = 0.02;
/// A line leaves out steps of fewer pixels.
const TOLERANCE: f64 = 1.2;
const DENSITY_SHADES: u64 = 8;

const SEA: &str = "#e3eef5";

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

const LAND: Style = Style { fill: "#fbfaf6", ..line("#9db4c0", 0.7) };
const BORDER: Style = line("#c4bfb6", 0.7);
const REGION: Style = Style { fill: "#009e73", opacity: 0.22, ..line("#009e73", 1.3) };
const UNDECIDED: Style = Style { fill: "#e69f00", opacity: 0.35, ..line("none", 0.0) };
const CIRCLE: Style = Style { is_dashed: true, ..line("#d55e00", 1.0) };
const LINK: Style = line("#0072b2", 0.6);
const PAGE: Style = line("#cc79a7", 0.8);

pub struct Shape {
    pub path: String,
    pub style: Style,
    /// What the legend calls it, if it is there.
    pub name: Option<String>,
}

pub struct Drawing {
    pub title: String,
    pub view: View,
    pub background: &'static str,
    pub shapes: Vec<Shape>,
    pub layers: Vec<Layer>,
    /// The names of the axes that go across and up.
    pub axis_names: [Option<String>; 2],
    /// The small print.
    pub note: Option<String>,
}

impl Drawing {
    pub fn of(scene: &Scene<'_>, medium: Medium) -> Result<Drawing> {
        let circles = circles_of(scene);
        let view = View::around(&framed_positions(scene, &circles)?, scene.axes, &scene.info);
        let mut shapes = Shapes { view: &view, medium, list: Vec::new() };
        let has_map = scene.info.geo && view.length(1) >= basemap::MIN_DEGREES;
        if has_map {
            shapes.add_map();
        }
        let mut layers = Vec::new();
        // The objects come last, so that the probes do not hide them.
        for set in scene.sets.iter().rev() {
            let (layer, density) = gather(set, scene, &view, medium)?;
            density.inspect(|density| shapes.add_density(density, &layer));
            layers.push(layer);
        }
        layers.extend(scene.layers.iter().cloned());
        scene.region.inspect(|region| shapes.add_region(region));
        shapes.add_lines(scene, &circles);

        let dimensions = scene.info.dimensions;
        let projection = (dimensions > 2).then(|| format!("Projected onto 2 of {dimensions} axes"));
        Ok(Drawing {
            title: scene.title.clone(),
            background: if has_map { SEA } else { "#ffffff" },
            shapes: shapes.list,
            layers,
            axis_names: view.axes.map(|axis| {
                axis.filter(|_| !scene.info.geo).map(|axis| shortened(&scene.info.axes[axis]))
            }),
            note: projection.or(has_map.then(|| basemap::CREDIT.into())),
            view,
        })
    }

    /// The pixel and the radius of each dot of a layer.
    pub fn spots<'a>(&'a self, layer: &'a Layer) -> impl Iterator<Item = (Pixel, f64)> + 'a {
        /// Dots shrink once there are more than this many, down to this radius.
        const ROOMY_COUNT: f64 = 150.0;
        const MIN_RADIUS: f64 = 1.3;
        let largest = layer.dots.iter().map(|dot| dot.number).fold(f64::MIN_POSITIVE, f64::max);
        let in_view = layer
            .dots
            .iter()
            .filter(|dot| self.view.contains(self.view.pixel(&dot.position)))
            .count();
        let radius = layer.mark.radius() * (ROOMY_COUNT / in_view as f64).powf(0.3).min(1.0);
        layer.dots.iter().map(move |dot| {
            let share = if layer.mark == Mark::Sized {
                (dot.number.max(0.0) / largest).sqrt()
            } else {
                1.0
            };
            (self.view.pixel(&dot.position), (radius * share).max(MIN_RADIUS))
        })
    }
}

/// What the legend says of a layer, unless it has nothing to show.
pub fn caption(layer: &Layer) -> Option<String> {
    let shown = layer.dots.len() as u64;
    if shown == 0 && layer.mark != Mark::Answer {
        return None;
    }
    Some(counted(&layer.name, shown, layer.count))
}

fn counted(name: &str, shown: u64, count: u64) -> String {
    if shown < count { format!("{name} ({shown} of {count})") } else { format!("{name} ({count})") }
}

fn circles_of(scene: &Scene<'_>) -> Vec<Vec<Vec<f64>>> {
    let radius =
        scene.radius.filter(|radius| radius.is_finite() && scene.members().count() <= MAX_CIRCLES);
    let (across, up) = scene.axes;
    let around_members = |(radius, up)| {
        scene.members().map(move |member| circle(member, radius, [across, up], &scene.info))
    };
    radius.zip(up).into_iter().flat_map(around_members).collect()
}

/// The positions that must be in view.
fn framed_positions(scene: &Scene<'_>, circles: &[Vec<Vec<f64>>]) -> Result<Vec<Vec<f64>>> {
    let dots = scene.layers.iter().flat_map(|layer| &layer.dots).map(|dot| &dot.position);
    let mut positions: Vec<Vec<f64>> = dots.chain(scene.links.iter().flatten()).cloned().collect();
    let objects = &scene.sets[0];
    if let Some(member) = scene.members().next() {
        let neighbours = Query::knn(member, NEIGHBOURS_IN_VIEW).ties(Ties::Exclude);
        positions.extend(
            objects
                .index
                .query(&filtered(neighbours, objects))?
                .iter()
                .map(|hit| hit.position.into()),
        );
    }
    let whole = objects.index.bounds()?;
    let mut boxes: Vec<Bounds> = scene
        .region
        .iter()
        .flat_map(|region| region.inside.iter().chain(&region.boundary))
        .cloned()
        .collect();
    // Without members, a scene is about all its sets. The bounds of degrees may span the wrong way round.
    for set in scene.sets.iter().filter(|_| scene.members().next().is_none()) {
        let axes = AxisOrder::between(&scene.info, &set.index.info());
        let bounds = set
            .index
            .bounds()?
            .filter(|bounds| !scene.info.geo || bounds.max[0] - bounds.min[0] <= 180.0);
        boxes.extend(bounds.map(|bounds| {
            Bounds::new(&axes.to_picture(&bounds.min), &axes.to_picture(&bounds.max))
        }));
    }
    for bounds in boxes {
        let middle =
            bounds.min.iter().zip(&bounds.max).map(|(low, high)| low.midpoint(*high)).collect();
        positions.extend([bounds.min, middle, bounds.max]);
    }
    // A circle that is much larger than the data would leave only a speck of that.
    let longest_side = whole.map_or(0.0, |whole| {
        whole.min.iter().zip(&whole.max).map(|(low, high)| high - low).fold(0.0, f64::max)
    });
    if scene.info.geo || scene.radius.is_some_and(|radius| radius <= longest_side) {
        positions.extend(circles.iter().flatten().cloned());
    }
    Ok(positions)
}

struct Shapes<'a> {
    view: &'a View,
    medium: Medium,
    list: Vec<Shape>,
}

impl Shapes<'_> {
    fn add(&mut self, style: Style, name: Option<String>, draw: impl FnOnce(&mut Path<'_>)) {
        let mut path = Path::new(self.view, self.medium);
        draw(&mut path);
        if !path.data.is_empty() {
            self.list.push(Shape { path: path.data, style, name });
        }
    }

    fn add_map(&mut self) {
        for (style, is_coast) in [(LAND, true), (BORDER, false)] {
            let lines = basemap::lines().filter(|line| line.is_coast == is_coast);
            self.add(style, None, |path| {
                lines.for_each(|line| path.add_positions(&line.points, TOLERANCE))
            });
        }
    }

    /// Adds a shape for each shade. The shades follow the square roots of the counts, so that sparse cells show.
    fn add_density(&mut self, density: &Density, layer: &Layer) {
        let most = density.counts.iter().copied().max().unwrap_or(1) as f64;
        let shade_of =
            |count: u64| ((count as f64 / most).sqrt() * DENSITY_SHADES as f64).ceil() as u64;
        for shade in 1..=DENSITY_SHADES {
            let style = Style {
                fill: layer.mark.colour(),
                opacity: shade as f64 / 20.0,
                ..line("none", 0.0)
            };
            let name = (shade == DENSITY_SHADES)
                .then(|| format!("density of {} {}", layer.count, layer.name));
            let cells = (0..density.counts.len()).filter(|&i| shade_of(density.counts[i]) == shade);
            self.add(style, name, |path| cells.for_each(|i| path.add_box(density.corners(i))));
        }
    }

    fn add_region(&mut self, region: &Region) {
        let named = |name: &str| Some(name.to_owned());
        // A web page is zoomed, so it gets the exact shapes.
        if self.medium == Medium::Html
            && let Ok(polygons) = region.polygons()
        {
            for (polygons, style, name) in
                [(polygons.boundary, UNDECIDED, "undecided"), (polygons.inside, REGION, "region")]
            {
                let rings = polygons.iter().flat_map(|polygon| &polygon.rings);
                self.add(style, named(name), |path| {
                    rings.for_each(|ring| path.add_positions(ring, 0.0))
                });
            }
            return;
        }
        let view = self.view;
        let shows_undecided = region.undecided > MAX_HIDDEN_UNDECIDED;
        let mut add_outline = |coverage: Coverage<'_>, style, name| {
            self.add(style, named(name), |path| {
                coverage.rings().iter().for_each(|ring| path.add(ring, 2.0 * TOLERANCE))
            });
        };
        let mut inside = Coverage::new(view);
        inside.add(&region.inside, 1.0, 0.0);
        if shows_undecided {
            let mut boundary = Coverage::new(view);
            boundary.add(&region.boundary, 1.0, 0.75);
            add_outline(boundary, UNDECIDED, "undecided");
        } else {
            inside.add(&region.boundary, 0.5, 0.0);
        }
        add_outline(inside, REGION, "region");
    }

    fn add_lines(&mut self, scene: &Scene<'_>, circles: &[Vec<Vec<f64>>]) {
        let view = self.view;
        self.add(CIRCLE, Some("range of each member".into()), |path| {
            for (circle, shift) in circles
                .iter()
                .flat_map(|circle| view.shifts().iter().map(move |shift| (circle, shift)))
            {
                let shifted = |position: &Vec<f64>| view.shifted_pixel(position, *shift);
                path.add(&circle.iter().map(shifted).collect::<Vec<_>>(), 0.0);
            }
        });
        self.add(
            LINK,
            Some(counted("pairs", scene.links.len() as u64, scene.pair_count)),
            |path| {
                for [probe, object] in &scene.links {
                    // A line takes the short way round the Earth.
                    let turns = if view.is_geographic {
                        ((probe[0] - object[0]) / 360.0).round()
                    } else {
                        0.0
                    };
                    for shift in view.shifts() {
                        path.add(
                            &[
                                view.shifted_pixel(probe, *shift),
                                view.shifted_pixel(object, shift + 360.0 * turns),
                            ],
                            0.0,
                        );
                    }
                }
            },
        );
        let pages = &scene.pages[..scene.pages.len().min(MAX_PAGES)];
        self.add(
            PAGE,
            Some(counted("leaf pages read", pages.len() as u64, scene.pages.len() as u64)),
            |path| {
                pages
                    .iter()
                    .flat_map(|page| view.boxes(page))
                    .for_each(|corners| path.add_box(corners));
            },
        );
    }
}
