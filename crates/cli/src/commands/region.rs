//! `inverq region`

use std::io::{self, Write};
use std::path::PathBuf;

use inverq::{Algorithm, Bounds, Info, Inverse, Region, Value};
use inverq_formats::{Header, Origin, Row, printable_json};
use inverq_options::InverseOptions;
use serde_json::json;

use crate::failure::{Failure, Result};
use crate::filters::WhereFlag;
use crate::members::MemberFlags;
use crate::messages::{say, warn};
use crate::open::{Inputs, OpenFlags};
use crate::output::{OutputFlags, say_stats};
use crate::parameters::{Parameters, PredicateName};
use crate::plot::PlotFlags;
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
                        inverq region knn hotels.iqdb -k 5 --ids 4,17,23 --format geojson --plot where.svg")]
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
    /// Write the boxes in this format
    #[arg(long)]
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
        let query = self.query()?;
        let snapshot = self.open.open(Inputs::new(&self.index, &self.selection))?.objects;
        self.parameters.check_unit(&snapshot)?;
        let info = snapshot.info();
        if self.format == Some(Format::Geojson) && info.dimensions != 2 {
            return Err(Failure::refused(
                "GeoJSON needs two dimensions; --format json takes any number",
            ));
        }
        let region = snapshot.region(&query, self.tolerance)?;
        if self.plot.plot.is_some() {
            let title = format!("Region of {}", self.parameters.describe(self.predicate));
            self.plot.draw(&crate::plot::Scene {
                region: Some(&region),
                ..self.members.scene(title, &snapshot)?
            })?;
        }
        self.print(&region, &info)?;
        let measure = if info.geo { "area" } else { "volume" };
        let (per_unit, unit) = if info.geo { (1e6, " km²") } else { (1.0, "") };
        let [least, most] =
            [region.min_volume, region.max_volume].map(|volume| rounded(volume / per_unit));
        say(format_args!(
            "{measure}: {least:?} to {most:?}{unit}, in {} boxes",
            boxes(&region).count()
        ));
        if let Some(cause) = &region.shortfall {
            warn(format_args!(
                "{:.1} % is undecided, which is above --tolerance: {cause}",
                100.0 * region.undecided
            ));
        }
        if self.open.stats {
            say_stats(&region.stats);
        }
        Ok(())
    }

    fn query(&self) -> Result<Inverse> {
        let predicate = self.parameters.predicate(self.predicate)?;
        self.members.require_any()?;
        let options = InverseOptions {
            predicate,
            ids: self.members.ids(),
            points: self.members.points(),
            without: self.members.without(),
            at_least: self.members.at_least,
            // The probes are all points of space, and there is one algorithm for those.
            probes: None,
            algorithm: Algorithm::Auto,
            ties: self.parameters.ties,
            trace_leaves: false,
            ids_only: false,
            filter: self.selection.filter(),
            probes_filter: None,
            with_members: false,
        };
        Ok(options.into_query())
    }

    fn print(&self, region: &Region, info: &Info) -> Result<()> {
        let rows = match self.format {
            Some(Format::Json) => return Ok(print_json(region)?),
            Some(Format::Geojson) => return Ok(print_geojson(region, info)?),
            Some(Format::Table) => Some(inverq_formats::Format::Table),
            Some(Format::Csv) => Some(inverq_formats::Format::Csv),
            Some(Format::Jsonl) => Some(inverq_formats::Format::Jsonl),
            Some(Format::Parquet) => Some(inverq_formats::Format::Parquet),
            None => None,
        };
        let ends = ["min", "max"]
            .iter()
            .flat_map(|end| info.axes.iter().map(move |axis| format!("{end}_{axis}")));
        let header =
            Header { coordinates: ends.collect(), kept: vec!["part".into()], ..Header::default() };
        OutputFlags::new(None, rows).start(&[])?.write_rows(
            &header,
            Some(self.open.answer_memory()),
            |writer| {
                for (i, (part, Bounds { min, max, .. })) in boxes(region).enumerate() {
                    writer.write(&Row {
                        id: &i.into(),
                        position: &[&min[..], max].concat(),
                        kept: &[Value::from(part)],
                        added: &[],
                    })?;
                }
                Ok(())
            },
        )
    }
}

/// Rounds to four significant digits.
fn rounded(x: f64) -> f64 {
    format!("{x:.3e}").parse().unwrap_or(x)
}

fn boxes(region: &Region) -> impl Iterator<Item = (&'static str, &Bounds)> {
    let inside = region.inside.iter().map(|bounds| ("inside", bounds));
    inside.chain(region.boundary.iter().map(|bounds| ("boundary", bounds)))
}

/// Writes a JSON array item by item, since a tree of all would take a kilobyte for each.
fn write_list(
    out: &mut impl Write,
    items: impl Iterator<Item = serde_json::Value>,
) -> io::Result<()> {
    write!(out, "[")?;
    for (i, item) in items.enumerate() {
        write!(out, "{}{item}", if i == 0 { "" } else { "," })?;
    }
    write!(out, "]")
}

fn print_json(region: &Region) -> io::Result<()> {
    let corners = |bounds: &Bounds| json!({"min": bounds.min, "max": bounds.max});
    let mut out = io::BufWriter::new(io::stdout());
    write!(out, r#"{{"inside":"#)?;
    write_list(&mut out, region.inside.iter().map(corners))?;
    write!(out, r#","boundary":"#)?;
    write_list(&mut out, region.boundary.iter().map(corners))?;
    let volume = json!({"min": region.min_volume, "max": region.max_volume});
    writeln!(out, r#","volume":{volume},"undecided":{}}}"#, json!(region.undecided))?;
    out.flush()
}

/// GeoJSON's longitudes end at 180, so what lies beyond is cut off and moved.
fn print_geojson(region: &Region, info: &Info) -> io::Result<()> {
    let features = boxes(region).flat_map(|(part, Bounds { min, max, .. })| {
        let west = min[0];
        let east = max[0];
        let south = min[1];
        let north = max[1];
        let spans = if !info.geo || east <= 180.0 {
            vec![(west, east)]
        } else if west < 180.0 {
            vec![(west, 180.0), (-180.0, east - 360.0)]
        } else {
            vec![(west - 360.0, east - 360.0)]
        };
        spans.into_iter().map(move |(west, east)| {
            let ring = [[west, south], [east, south], [east, north], [west, north], [west, south]];
            let geometry = json!({"type": "Polygon", "coordinates": [ring]});
            json!({"type": "Feature", "properties": {"part": part}, "geometry": geometry})
        })
    });
    let mut out = io::BufWriter::new(io::stdout());
    write!(out, r#"{{"type":"FeatureCollection","#)?;
    if let Some(crs) = Origin::of(info).crs.filter(|crs| !crs.is_wgs_84()) {
        write!(out, r#""crs":{},"#, printable_json(&crs.to_geojson()))?;
    }
    write!(out, r#""features":"#)?;
    write_list(&mut out, features)?;
    writeln!(out, "}}")?;
    out.flush()
}
