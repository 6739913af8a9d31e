//! `--plot`: a picture of a query. This file decides what is in it, and [`canvas`] draws.

mod canvas;
mod view;

use std::io::Write;
use std::path::{Path, PathBuf};

use canvas::{Canvas, Mark};
use inverq::{Answer, Bounds, Id, Info, Query, Region, Snapshot};
use inverq_index::axis_order;
use view::View;

use crate::failure::{Failure, Result};
use crate::values::{List, list};

/// With more objects in view than this, their density is drawn instead.
const MAX_DOTS: u64 = 3000;
/// The density is counted in a grid with this many cells on a side, each about 12 pixels wide.
const DENSITY_CELLS: usize = 48;
/// The view takes in this many neighbours of a member, so that it is never empty.
const NEIGHBOURS_IN_VIEW: u64 = 12;

#[derive(clap::Args)]
#[command(next_help_heading = "Picture")]
pub struct PlotFlags {
    /// Draw the members, the answer and the objects around them to an SVG file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Draw these two axes, given by name or by position from 1 [default: the first two]
    #[arg(long, value_name = "A,B", requires = "plot", value_parser = list)]
    plot_axes: Option<List>,
}

/// A position, with the id of its object if it has one.
pub type LabelledPoint = (Vec<f64>, Option<Id>);

/// What there is to draw.
pub struct Scene<'a> {
    pub title: String,
    /// The indexes whose objects lie around, each with its name in the legend.
    pub sets: Vec<(&'a Snapshot, &'static str)>,
    pub members: Vec<LabelledPoint>,
    pub unwanted: Vec<LabelledPoint>,
    pub answer: Option<&'a Answer>,
    pub region: Option<&'a Region>,
}

impl PlotFlags {
    pub fn draw(&self, scene: &Scene<'_>) -> Result<()> {
        let Some(path) = &self.plot else { return Ok(()) };
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
            return Err(Failure::refused("--plot writes SVG, so its file's name must end in .svg"));
        }
        let info = scene.sets[0].0.info();
        let mut canvas = Canvas::new(View::around(scene.extent(&info)?, self.axes(&info)?, &info));
        if let Some(region) = scene.region {
            canvas.areas(Mark::Boundary, &region.boundary);
            canvas.areas(Mark::Inside, &region.inside);
        }
        for (&(set, name), mark) in scene.sets.iter().zip([Mark::Object, Mark::Probe]) {
            draw_surroundings(
                &mut canvas,
                set,
                &AxisOrder::between(&info, &set.info()),
                mark,
                name,
            )?;
        }
        if let Some(answer) = scene.answer {
            canvas.outlines(answer.leaves());
            let positions = scene.positions_of_answer(&info);
            let dots =
                positions.iter().zip(answer.ids()).map(|(position, id)| (&position[..], Some(id)));
            canvas.dots(Mark::Answer, "answers", dots);
        }
        canvas.dots(
            Mark::Unwanted,
            "unwanted",
            scene.unwanted.iter().map(|(position, id)| (&position[..], id.as_ref())),
        );
        canvas.dots(
            Mark::Member,
            "members",
            scene.members.iter().map(|(position, id)| (&position[..], id.as_ref())),
        );
        let svg = canvas.finish(&scene.title, &info).map_err(Failure::other)?;
        save(path, &svg).map_err(|error| Failure::of_file(path, &error))
    }

    /// Returns the axes that go across and up. An index with one dimension has none that goes up.
    fn axes(&self, info: &Info) -> Result<(usize, Option<usize>)> {
        let Some(List(names)) = &self.plot_axes else {
            return Ok((0, (info.dimensions > 1).then_some(1)));
        };
        let find = |name: &String| {
            let by_position = || {
                name.parse::<usize>().ok()?.checked_sub(1).filter(|&axis| axis < info.dimensions)
            };
            info.axes
                .iter()
                .position(|axis| axis.to_lowercase() == name.to_lowercase())
                .or_else(by_position)
        };
        match names.iter().map(find).collect::<Vec<_>>()[..] {
            [Some(across), Some(up)] if across != up => Ok((across, Some(up))),
            _ => Err(Failure::refused(format_args!(
                "--plot-axes takes two of: {}",
                info.axes.join(", ")
            ))),
        }
    }
}

/// For each axis of the picture, the axis of an index of probes that has its name.
struct AxisOrder(Vec<usize>);

impl AxisOrder {
    fn between(picture: &Info, set: &Info) -> AxisOrder {
        let by_name = (!picture.geo).then(|| axis_order(&picture.axes, &set.axes)).flatten();
        AxisOrder(by_name.map_or_else(|| (0..set.dimensions).collect(), Vec::from))
    }

    fn to_picture(&self, position: &[f64]) -> Vec<f64> {
        self.0.iter().map(|&axis| position[axis]).collect()
    }

    fn to_set(&self, position: &[f64]) -> Vec<f64> {
        let mut reordered = position.to_vec();
        for (&axis, &number) in self.0.iter().zip(position) {
            reordered[axis] = number;
        }
        reordered
    }
}

impl Scene<'_> {
    /// Returns the answer's positions in the picture's order of axes. They are from the last set.
    fn positions_of_answer(&self, picture: &Info) -> Vec<Vec<f64>> {
        let order = AxisOrder::between(picture, &self.sets[self.sets.len() - 1].0.info());
        let hits = self.answer.iter().flat_map(|answer| answer.iter());
        hits.map(|hit| order.to_picture(hit.position)).collect()
    }

    /// The lowest and highest corner of all that must be in view.
    fn extent(&self, info: &Info) -> Result<[Vec<f64>; 2]> {
        let mut corners = [f64::INFINITY, f64::NEG_INFINITY].map(|far| vec![far; info.dimensions]);
        let mut include = |position: &[f64]| {
            for (axis, &x) in position.iter().enumerate() {
                corners[0][axis] = corners[0][axis].min(x);
                corners[1][axis] = corners[1][axis].max(x);
            }
        };
        for (position, _) in self.members.iter().chain(&self.unwanted) {
            include(position);
        }
        for position in self.positions_of_answer(info) {
            include(&position);
        }
        let whole = if self.members.is_empty() { self.sets[0].0.bounds()? } else { None };
        let boxes =
            self.region.iter().flat_map(|region| region.inside.iter().chain(&region.boundary));
        for bounds in boxes.chain(&whole) {
            include(&bounds.min);
            include(&bounds.max);
        }
        if let Some((member, _)) = self.members.first() {
            let neighbours = self.sets[0].0.query(&Query::knn(member, NEIGHBOURS_IN_VIEW))?;
            for hit in neighbours.iter() {
                include(hit.position);
            }
        }
        Ok(corners.map(|corner| {
            corner.into_iter().map(|x| if x.is_finite() { x } else { 0.0 }).collect()
        }))
    }
}

fn draw_surroundings(
    canvas: &mut Canvas,
    set: &Snapshot,
    order: &AxisOrder,
    mark: Mark,
    name: &'static str,
) -> Result<()> {
    let Some(bounds) = set.bounds()? else { return Ok(()) };
    let bounds = Bounds::new(&order.to_picture(&bounds.min), &order.to_picture(&bounds.max));
    let query = |[min, max]: [Vec<f64>; 2]| Query::window(&order.to_set(&min), &order.to_set(&max));
    let Some(window) = canvas.view.window([0.0; 2], [1.0; 2], &bounds).map(query) else {
        return Ok(());
    };
    if set.count(&window)?.0 <= MAX_DOTS {
        let positions: Vec<_> =
            set.query(&window)?.iter().map(|hit| order.to_picture(hit.position)).collect();
        canvas.dots(mark, name, positions.iter().map(|position| (&position[..], None)));
        return Ok(());
    }
    let mut counts = Vec::new();
    for cell in 0..DENSITY_CELLS * DENSITY_CELLS {
        let corner = |step: usize| {
            [cell % DENSITY_CELLS, cell / DENSITY_CELLS]
                .map(|i| (i + step) as f64 / DENSITY_CELLS as f64)
        };
        if let Some(window) = canvas.view.window(corner(0), corner(1), &bounds).map(query) {
            counts.push((corner(0), corner(1), set.count(&window)?.0));
        }
    }
    canvas.density(mark, name, &counts);
    Ok(())
}

fn save(path: &Path, svg: &str) -> std::io::Result<()> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    let mut file =
        tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
    file.write_all(svg.as_bytes())?;
    file.persist(path)?;
    Ok(())
}
