//! `inverq region`

use std::path::PathBuf;

use inverq::{Algorithm, Info, Inverse, Region};
use inverq_formats::{Format as RowFormat, write_shapes};
use inverq_options::{InverseOptions, Predicate};
use inverq_pictures::Scene;

use crate::boxes;
use crate::failure::{Failure, Result};
use crate::filters::WhereFlag;
use crate::members::MemberFlags;
use crate::messages::{say, warn};
use crate::open::{Inputs, OpenFlags, Opened};
use crate::output::{Output, OutputFlags, say_stats};
use crate::parameters::{Parameters, PredicateName};
use crate::plot::{PlotFlags, fine_region};
use crate::titles;
use crate::values::number;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// Write an aligned row for each box; this is the default on a terminal
    Table,
    /// Write a CSV row for each box; this is the default for a file or a pipe
    Csv,
    /// Write each box as a JSON object on its own line
    Jsonl,
    /// Write one JSON object, with the lists `inside` and `boundary`
    Json,
    /// Write a polygon for each box; this needs two dimensions
    Geojson,
    /// Write a Parquet file with a row for each box
    Parquet,
}

/// Find the part of space from which a query has all the given objects in its result
#[derive(clap::Args)]
#[command(after_help = "Example: where are hotels 4, 17 and 23 all among the 5 nearest?\n  \
                        inverq region knn hotels.iqdb -k 5 --ids 4,17,23 --polygons -o where.geojson")]
pub struct Args {
    /// The forward query that the probe asks: range, knn or skyline
    #[arg(hide_possible_values = true)]
    predicate: PredicateName,
    /// The index, or a data file
    index: PathBuf,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    members: MemberFlags,
    #[command(flatten)]
    selection: WhereFlag,
    /// Stop refining once at most this share of the volume is undecided
    #[arg(long, value_name = "T", default_value = "0.05", allow_hyphen_values = true, value_parser = number)]
    tolerance: f64,
    /// Dissolve the boxes into two MultiPolygons, for the inside and the boundary; this needs two
    /// dimensions
    #[arg(long, help_heading = "Output")]
    polygons: bool,
    /// Write to this file, in the format that its ending names: .csv, .jsonl, .json, .geojson, .parquet
    /// or .txt [default: standard output]
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Write the boxes in this format
    #[arg(long, help_heading = "Output")]
    format: Option<Format>,
    #[command(flatten)]
    plot: PlotFlags,
    #[command(flatten)]
    open: OpenFlags,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if self.predicate == PredicateName::Topk {
            return Err(Failure::refused("region takes range, knn or skyline"));
        }
        if self.polygons && self.is_json() {
            return Err(Failure::refused(
                "--polygons takes any format but json; geojson is the usual one",
            ));
        }
        let predicate = self.parameters.predicate(self.predicate)?;
        self.members.require_any()?;
        let inputs = Inputs::new(&self.index, &self.selection);
        self.plot.check_path(&inputs.paths(), self.output.as_deref())?;
        let output =
            OutputFlags::new(self.output.clone(), self.row_format()).start(&inputs.paths())?;
        let opened = self.open.open(inputs)?;
        self.parameters.check_space(&opened, self.predicate.has_distances())?;
        let info = opened.objects.info();
        if output.format == RowFormat::GeoJson && info.dimensions != 2 {
            return Err(Failure::refused(
                "GeoJSON needs two dimensions; --format json takes any number",
            ));
        }
        let region = opened.objects.region(&self.query(predicate), self.tolerance);
        let region = region.map_err(|error| Failure::with_similar_ids(error, &opened.objects))?;
        self.draw(&opened, predicate, &region)?;
        self.write(output, &region, &info)?;
        summarize(&region, &info);
        if self.open.stats {
            say_stats(&region.stats);
        }
        Ok(())
    }

    fn is_json(&self) -> bool {
        let ending = self.output.as_ref().and_then(|path| path.extension());
        match self.format {
            Some(format) => format == Format::Json,
            None => ending.is_some_and(|ending| ending.eq_ignore_ascii_case("json")),
        }
    }

    fn row_format(&self) -> Option<RowFormat> {
        match self.format {
            // JSON is no format of rows, and is as much text as JSON Lines is.
            None => self.is_json().then_some(RowFormat::Jsonl),
            Some(Format::Json | Format::Jsonl) => Some(RowFormat::Jsonl),
            Some(Format::Table) => Some(RowFormat::Table),
            Some(Format::Csv) => Some(RowFormat::Csv),
            Some(Format::Geojson) => Some(RowFormat::GeoJson),
            Some(Format::Parquet) => Some(RowFormat::Parquet),
        }
    }

    fn query(&self, predicate: Predicate) -> Inverse {
        let options = InverseOptions {
            predicate,
            ids: self.members.ids(),
            points: self.members.points(),
            without: self.members.without(),
            at_least: self.members.at_least,
            filter: self.selection.filter(),
            // The probes are all points of space, and there is one algorithm for those.
            probes: None,
            probes_filter: None,
            algorithm: Algorithm::Auto,
            ties: self.parameters.ties,
            trace_leaves: false,
            ids_only: false,
            with_members: false,
        };
        options.into_query()
    }

    fn write(&self, mut output: Output, region: &Region, info: &Info) -> Result<()> {
        let out = &mut output.destination;
        if self.polygons {
            let polygons = region.polygons()?;
            let shapes = [("inside", &polygons.inside[..]), ("boundary", &polygons.boundary)];
            write_shapes(out, output.format, &shapes, info)?;
        } else if self.is_json() {
            boxes::write_json(out, region)?;
        } else if output.format == RowFormat::GeoJson {
            boxes::write_geojson(out, region, info)?;
        } else {
            return boxes::write_rows(output, region, info, self.open.answer_memory());
        }
        output.destination.finish()
    }

    fn draw(&self, opened: &Opened, predicate: Predicate, region: &Region) -> Result<()> {
        let title = titles::of_region(predicate, &self.parameters, &self.members);
        let Some(mut scene) = self.plot.scene(title, opened)? else { return Ok(()) };
        self.members.add_to(&mut scene, &opened.objects)?;
        let fine = fine_region(&opened.objects, &self.query(predicate))?;
        let radius = self.parameters.eps.map(|eps| eps.value);
        self.plot.save(&Scene { region: Some(fine.as_ref().unwrap_or(region)), radius, ..scene })
    }
}

fn summarize(region: &Region, info: &Info) {
    if !region.ties.is_empty() {
        say(
            "the region leaves out a line on which a probe qualifies only if two members tie exactly; \
             --format json lists it as `ties`",
        );
    }
    let measure = if info.geo { "area" } else { "volume" };
    let (per_unit, unit) = if info.geo { (1e6, " km²") } else { (1.0, "") };
    let [least, most] =
        [region.min_volume, region.max_volume].map(|volume| rounded(volume / per_unit));
    let count = region.inside.len() + region.boundary.len();
    let boxes = if count == 1 { "1 box".into() } else { format!("{count} boxes") };
    say(format_args!(
        "{measure}: {least:?} to {most:?}{unit}, in {boxes} within the objects' bounds"
    ));
    if let Some(cause) = &region.shortfall {
        warn(format_args!(
            "{:.1} % is undecided, which is above --tolerance: {cause}",
            100.0 * region.undecided
        ));
    }
}

/// Rounds to four significant digits.
fn rounded(x: f64) -> f64 {
    format!("{x:.3e}").parse().unwrap_or(x)
}
