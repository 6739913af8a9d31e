//! Answers on standard output, and statistics beside them.

use std::io::{self, IsTerminal, Stdout};
use std::time::Duration;

use inverq::{AnswerStream, Info, Stats, Value};
use inverq_formats::{Format, Header, Origin, Row, RowWriter, WriteOptions};
use serde_json::{Map, json};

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

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// Write the rows in this format
    #[arg(long, value_parser = one_of(FORMATS))]
    pub format: Option<Format>,
    /// In CSV, leave out the apostrophe that keeps a spreadsheet from running text as a formula
    #[arg(long)]
    raw_text: bool,
}

impl OutputFlags {
    pub fn of(format: Option<Format>) -> OutputFlags {
        OutputFlags { format, raw_text: false }
    }

    pub fn needs_positions(&self) -> bool {
        self.format == Some(Format::GeoJson)
    }

    pub fn writer(&self, header: &Header, memory: Option<usize>) -> Result<RowWriter<Stdout>> {
        let terminal = io::stdout().is_terminal();
        let format = self.format.unwrap_or(if terminal { Format::Table } else { Format::Csv });
        if terminal && format == Format::Parquet {
            return Err(Failure::refused("Parquet is not text; send it to a file with > FILE"));
        }
        Ok(RowWriter::new(
            io::stdout(),
            format,
            header,
            &WriteOptions { raw_text: self.raw_text, terminal, memory },
        ))
    }

    /// Prints an answer whose objects are from the index that `info` describes.
    pub fn print(&self, answer: &mut AnswerStream, info: Info, memory: usize) -> Result<()> {
        let header = header(info, answer.has_distances().then_some("distance"));
        // The rows take at most half of the answer's memory by now.
        let mut writer = self.writer(&header, Some(memory / 2))?;
        while let Some(hit) = answer.next_hit()? {
            let measure = hit.distance.map(Value::Float);
            writer.write(&Row { id: hit.id, position: hit.position, kept: hit.kept, measure })?;
        }
        Ok(writer.finish()?)
    }
}

pub fn header(info: Info, measure: Option<&str>) -> Header {
    Header {
        crs: Origin::of(&info).crs,
        coordinates: info.axes,
        kept: info.kept,
        measure: measure.map(String::from),
        geo: info.geo,
    }
}

pub fn stats_json(stats: &Stats) -> serde_json::Value {
    let micros = |time: Duration| time.as_nanos() as f64 / 1e3;
    json!({
        "page_reads": stats.page_reads,
        "page_accesses": stats.page_accesses,
        "lookup_reads": stats.lookup_reads,
        "micros": micros(stats.elapsed),
        "pruned": stats.pruned().map(|(filter, count)| (filter.into(), count.into())).collect::<Map<_, _>>(),
        "candidates": stats.candidates,
        "refinements": stats.refinements,
        "refinement_reads": stats.refinement_reads,
        "refinement_micros": micros(stats.refinement_elapsed),
    })
}

pub fn say_stats(stats: &Stats) {
    say(stats_json(stats));
}
