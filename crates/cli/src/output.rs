//! The rows of an answer, and statistics beside them.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use inverq::{AnswerStream, Info, Stats};
use inverq_formats::{Added, Cell, Format, Header, Origin, Row, RowWriter, WriteOptions};
use serde_json::{Map, json};

use crate::destination::{Destination, refuse_to_replace};
use crate::failure::{Failure, Result};
use crate::messages::say;
use crate::values::one_of;

/// The buffer in front of standard output is as large as a pipe on Linux.
pub const OUTPUT_BUFFER_BYTES: usize = 64 << 10;

const FORMATS: &[(&str, Format, &str)] = &[
    ("table", Format::Table, "Write aligned columns; this is the default on a terminal"),
    ("csv", Format::Csv, "Write comma-separated values; this is the default for a file or a pipe"),
    ("jsonl", Format::Jsonl, "Write one JSON object on each line"),
    ("geojson", Format::GeoJson, "Write a GeoJSON FeatureCollection"),
    ("parquet", Format::Parquet, "Write Parquet, or GeoParquet for a --geo index"),
];

const ENDINGS: &[(&str, Format)] = &[
    ("csv", Format::Csv),
    ("jsonl", Format::Jsonl),
    ("ndjson", Format::Jsonl),
    ("geojson", Format::GeoJson),
    ("parquet", Format::Parquet),
    ("geoparquet", Format::Parquet),
    ("txt", Format::Table),
];

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// Write the rows to this file, in the format that its ending names: .csv, .jsonl, .geojson,
    /// .parquet or .txt [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the rows in this format
    #[arg(long, value_parser = one_of(FORMATS))]
    format: Option<Format>,
    /// In CSV, leave out the apostrophe that keeps a spreadsheet from running text as a formula
    #[arg(long)]
    raw_text: bool,
}

/// Output that has been started. A command starts it before its work, so that a wrong path is
/// refused at once.
pub struct Output {
    pub destination: Destination,
    pub format: Format,
    raw_text: bool,
}

impl OutputFlags {
    pub fn new(output: Option<PathBuf>, format: Option<Format>) -> OutputFlags {
        OutputFlags { output, format, raw_text: false }
    }

    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// The format that the flag or the file's ending names, if either does.
    pub fn named_format(&self) -> Option<Format> {
        let by_ending = || {
            let ending = self.output.as_ref()?.extension()?;
            ENDINGS
                .iter()
                .find(|(known, _)| ending.eq_ignore_ascii_case(known))
                .map(|&(_, format)| format)
        };
        self.format.or_else(by_ending)
    }

    /// Starts output whose format is fixed. It must not replace one of the `inputs`.
    pub fn destination(&self, inputs: &[Option<&Path>]) -> Result<Destination> {
        if let Some(path) = &self.output {
            refuse_to_replace(path, inputs)?;
        }
        Destination::new(self.path())
    }

    /// Starts the output of a count or a sum. A bare number is no file of Parquet or GeoJSON.
    pub fn destination_of_number(&self, inputs: &[Option<&Path>]) -> Result<Destination> {
        if let Some(path) = &self.output
            && matches!(self.named_format(), Some(Format::Parquet | Format::GeoJson))
        {
            let problem =
                "a count or a sum is written as plain text, which this format cannot hold";
            return Err(Failure::refused(problem).at(path.display()));
        }
        self.destination(inputs)
    }

    /// Starts the output of rows. It must not replace one of the `inputs`.
    pub fn start(&self, inputs: &[Option<&Path>]) -> Result<Output> {
        let destination = self.destination(inputs)?;
        let is_terminal = destination.is_terminal();
        let format = match (self.named_format(), &self.output) {
            (Some(format), _) => format,
            (None, Some(path)) if path.extension().is_some() => {
                let problem = "the ending is none of .csv, .jsonl, .geojson, .parquet and .txt; --format names the format";
                return Err(Failure::refused(problem).at(path.display()));
            }
            (None, _) if is_terminal => Format::Table,
            (None, _) => Format::Csv,
        };
        if is_terminal && format == Format::Parquet {
            return Err(Failure::refused("Parquet is not text; send it to a file with -o FILE"));
        }
        Ok(Output { destination, format, raw_text: self.raw_text })
    }
}

impl Output {
    /// Whether the format has no use for rows without a position.
    pub fn needs_positions(&self) -> bool {
        self.format == Format::GeoJson
    }

    /// Lets `write` add rows, and then ends the output.
    pub fn write_rows(
        self,
        header: &Header,
        memory: Option<usize>,
        write: impl FnOnce(&mut RowWriter<Destination>) -> Result<()>,
    ) -> Result<()> {
        let options = WriteOptions {
            raw_text: self.raw_text,
            terminal: self.destination.is_terminal(),
            memory,
        };
        let mut writer = RowWriter::new(self.destination, self.format, header, &options);
        write(&mut writer)?;
        writer.finish()?.finish()
    }

    /// Writes an answer whose objects are from the index that `info` describes. With the names of the
    /// members, a column lists those that each probe has.
    pub fn write_answer(
        self,
        answer: &mut AnswerStream,
        info: Info,
        members: Option<&[String]>,
        memory: usize,
    ) -> Result<()> {
        let added = [
            answer.has_distances().then_some(Added::Distance),
            answer.has_scores().then_some(Added::Score),
            members.map(|_| Added::Members),
        ];
        let header = header(info, added.into_iter().flatten().collect());
        // The rows take at most half of the answer's memory by now.
        self.write_rows(&header, Some(memory / 2), |writer| {
            while let Some(hit) = answer.next_hit()? {
                let list = members.map(|names| list_of(hit.members.iter().map(|&i| &names[i][..])));
                let list = list.as_deref().map_or(Cell::Null, Cell::Text);
                // The writer leaves out the cells that the header does not name.
                let added = match hit.distance.or(hit.score) {
                    Some(measure) => [Cell::Float(measure), list],
                    None => [list, Cell::Null],
                };
                writer.write(&Row {
                    id: hit.id,
                    position: hit.position,
                    kept: hit.kept,
                    added: &added,
                })?;
            }
            Ok(())
        })
    }
}

/// Writes a count or a sum on a line of its own.
pub fn write_number(mut destination: Destination, number: Cell<'_>) -> Result<()> {
    writeln!(destination, "{number}")?;
    destination.finish()
}

/// Joins items with commas, and quotes them as a flag such as `--ids` needs.
fn list_of<'a>(items: impl Iterator<Item = &'a str>) -> String {
    let quoted = |item: &str| {
        if item.contains([',', '"']) || item.trim() != item {
            format!("\"{}\"", item.replace('"', "\"\""))
        } else {
            item.into()
        }
    };
    items.map(quoted).collect::<Vec<String>>().join(",")
}

pub fn header(info: Info, added: Vec<Added>) -> Header {
    Header {
        crs: Origin::of(&info).crs,
        coordinates: info.axes,
        kept: info.kept,
        added,
        geo: info.geo,
        is_uniform: false,
    }
}

pub fn stats_json(stats: &Stats) -> serde_json::Value {
    let micros = |time: Duration| time.as_nanos() as f64 / 1e3;
    json!({
        "page_reads": stats.page_reads,
        "page_accesses": stats.page_accesses,
        "lookup_reads": stats.lookup_reads,
        "micros": micros(stats.elapsed),
        "pruned": stats.pruned().map(|(rule, count)| (rule.into(), count.into())).collect::<Map<_, _>>(),
        "candidates": stats.candidates,
        "refinements": stats.refinements,
        "refinement_reads": stats.refinement_reads,
        "refinement_micros": micros(stats.refinement_elapsed),
    })
}

pub fn say_stats(stats: &Stats) {
    say(stats_json(stats));
}
