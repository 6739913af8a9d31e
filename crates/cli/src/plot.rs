//! `--plot`: a picture of a query.

use std::io::Write;
use std::path::{Path, PathBuf};

use inverq::{Info, Inverse, Region, Snapshot};
use inverq_pictures::{Mark, Medium, Scene, Set};

use crate::destination::{Destination, is_same_file, refuse_to_replace};
use crate::failure::{Failure, Result};
use crate::open::Opened;
use crate::values::{List, list};

/// The share of a drawn region that may stay undecided, which leaves an outline of less than a pixel.
const TOLERANCE: f64 = 0.005;

#[derive(clap::Args)]
#[command(next_help_heading = "Picture")]
pub struct PlotFlags {
    /// Draw the answer and the objects around it, as a picture in FILE.svg or as a web page to pan and
    /// zoom in FILE.html
    #[arg(long, value_name = "FILE", value_parser = picture_file)]
    plot: Option<(PathBuf, Medium)>,
    /// Draw these two axes, given by name or by position from 1 [default: the first two]
    #[arg(long, value_name = "A,B", requires = "plot", value_parser = list)]
    plot_axes: Option<List>,
}

fn picture_file(text: &str) -> std::result::Result<(PathBuf, Medium), &'static str> {
    let ending = Path::new(text).extension().unwrap_or_default().to_ascii_lowercase();
    match ending.to_str() {
        Some("svg") => Ok((text.into(), Medium::Svg)),
        Some("html" | "htm") => Ok((text.into(), Medium::Html)),
        _ => Err("the name of a picture must end in .svg or .html"),
    }
}

impl PlotFlags {
    /// Refuses a picture that would replace an index, one of the `inputs` or the command's `output`.
    pub fn check_path(&self, inputs: &[Option<&Path>], output: Option<&Path>) -> Result<()> {
        let Some((path, _)) = &self.plot else { return Ok(()) };
        if output.is_some_and(|output| is_same_file(output, path)) {
            return Err(Failure::refused("--plot and -o name the same file").at(path.display()));
        }
        refuse_to_replace(path, inputs)
    }

    /// Starts a scene with a query's objects and probes, if a picture is wanted.
    pub fn scene<'a>(&self, title: String, opened: &'a Opened) -> Result<Option<Scene<'a>>> {
        let mut sets = vec![Set {
            index: &opened.objects,
            filter: opened.filter.as_ref(),
            mark: Mark::Object,
            name: "objects",
        }];
        if opened.other_probes.is_some() || opened.probes_filter.is_some() {
            sets.push(opened.set_of_probes("probes"));
        }
        self.scene_of(title, sets)
    }

    /// Starts a scene with any sets, if a picture is wanted.
    pub fn scene_of<'a>(&self, title: String, sets: Vec<Set<'a>>) -> Result<Option<Scene<'a>>> {
        if self.plot.is_none() {
            return Ok(None);
        }
        let mut scene = Scene::new(title, sets);
        if let Some(List(names)) = &self.plot_axes {
            scene.axes = axes_named(names, &scene.info)?;
        }
        Ok(Some(scene))
    }

    pub fn save(&self, scene: &Scene<'_>) -> Result<()> {
        let Some((path, medium)) = &self.plot else { return Ok(()) };
        let text = inverq_pictures::draw(scene, *medium)?;
        let mut file = Destination::new(Some(path))?;
        file.write_all(text.as_bytes())?;
        file.finish()
    }
}

impl Opened {
    pub fn set_of_probes(&self, name: &'static str) -> Set<'_> {
        Set { index: self.probes(), filter: self.probes_filter.as_ref(), mark: Mark::Probe, name }
    }
}

/// Finds a region finely enough for a smooth outline. In more than two dimensions, that would take too long.
pub fn fine_region(objects: &Snapshot, query: &Inverse) -> inverq::Result<Option<Region>> {
    (objects.dimensions() <= 2).then(|| objects.region(query, TOLERANCE)).transpose()
}

fn axes_named(names: &[String], info: &Info) -> Result<(usize, Option<usize>)> {
    let find = |name: &String| {
        let by_position =
            || name.parse::<usize>().ok()?.checked_sub(1).filter(|&axis| axis < info.dimensions);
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
