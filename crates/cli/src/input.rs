//! From a data file to an index.

use std::path::Path;

use inverq::{Builder, Database, Error, Id, Method, Schema, Value};
use inverq_formats::{Batch, Column, Layout, ReadOptions, Source};

use crate::failure::{Failure, Result, say, warn};
use crate::origin::Origin;
use crate::progress;
use crate::values::{List, Numbers, list, numbers, one_of, size};

const METHODS: &[(&str, Method, &str)] = &[
    ("bulk", Method::Bulk, "Packed from the top down"),
    ("insert", Method::Insert, "By the R*-tree's insertion, one object at a time"),
];

/// How a data file is read.
#[derive(clap::Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Reading a data file")]
pub struct ReadFlags {
    /// The coordinates, by name or by position from 1 [default: detected]
    #[arg(long, value_name = "A,B,…", value_parser = list)]
    columns: Option<List>,
    /// The column of ids [default: one named id, or else row numbers from 0]
    #[arg(long, value_name = "COLUMN")]
    id: Option<String>,
    /// Columns to store, and return with answers
    #[arg(long, value_name = "A,B,…", value_parser = list)]
    keep: Option<List>,
    /// Whether the first row names the columns [default: detected]
    #[arg(long, value_name = "yes|no", hide_possible_values = true, value_parser = one_of(&[("yes", true, ""), ("no", false, "")]))]
    header: Option<bool>,
    /// The encoding of text, such as windows-1252 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// What separates fields: a character, tab or space [default: detected]
    #[arg(long, value_name = "CHAR")]
    separator: Option<String>,
    /// The decimal mark: . or , [default: detected]
    #[arg(long, value_name = "CHAR")]
    decimal: Option<char>,
    /// Skip rows with a missing or unreadable coordinate, and say how many
    #[arg(long)]
    skip_invalid: bool,
}

impl ReadFlags {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            columns: self.columns.clone().map(|list| list.0),
            id: self.id.clone(),
            keep: self.keep.clone().unwrap_or_default().0,
            header: self.header,
            encoding: self.encoding.clone(),
            separator: self.separator.clone(),
            decimal: self.decimal,
            skip_invalid: self.skip_invalid,
            ..ReadOptions::default()
        }
    }
}

/// All that says what index a data file becomes.
#[derive(clap::Args, Clone, Default, PartialEq)]
pub struct BuildFlags {
    #[command(flatten)]
    read: ReadFlags,
    /// Positions are longitude and latitude in degrees, and distances follow great circles
    #[arg(long, conflicts_with_all = ["normalize", "weights"])]
    geo: bool,
    /// Weigh each axis so that the data spans 1 on it
    #[arg(long, conflicts_with = "weights")]
    normalize: bool,
    /// A positive weight for each axis
    #[arg(long, value_name = "W,W,…", allow_hyphen_values = true, value_parser = numbers)]
    weights: Option<Numbers>,
    /// The memory for objects; any more go to scratch files beside the index [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<usize>,
    /// The size of a page: a power of two from 1024 to 65536 [default: 1024]
    #[arg(long, value_name = "BYTES")]
    page_size: Option<usize>,
    /// How the tree is made [default: bulk]
    #[arg(long, value_parser = one_of(METHODS))]
    method: Option<Method>,
}

impl BuildFlags {
    pub fn any_given(&self) -> bool {
        *self != BuildFlags::default()
    }

    fn schema(&self, layout: &Layout) -> Schema {
        let names = |columns: &[Column]| {
            columns.iter().map(|column| column.name.clone()).collect::<Vec<_>>()
        };
        let mut schema =
            if self.geo { Schema::geo() } else { Schema::new(layout.coordinates.len()) };
        if self.normalize {
            schema = schema.normalize();
        }
        schema = self.weights.iter().fold(schema, |schema, weights| schema.weights(&weights.0));
        schema = self.page_size.into_iter().fold(schema, Schema::page_size);
        schema
            .axes(names(&layout.coordinates))
            .keep(names(&layout.kept))
            .note(Origin::of(layout).to_note())
    }

    pub fn build(&self, input: &Path, output: &Path, overwrite: bool) -> Result<Database> {
        let mut source =
            Source::open(input, &ReadOptions { geo: self.geo, ..self.read.options() })?;
        announce(&source);
        let start = if overwrite { Builder::overwrite } else { Builder::create };
        let builder =
            start(output, &self.schema(source.layout()))?.method(self.method.unwrap_or_default());
        let (mut builder, mut lines) =
            (self.memory.into_iter().fold(builder, Builder::memory), Lines::default());
        feed(&mut source, |batch, i| {
            lines.push(batch.lines[i]);
            builder.insert_with(id(batch, i, 0), position(batch, i), kept(batch, i))
        })?;
        let _bar = progress::busy("packing");
        builder.finish().map_err(|error| match error {
            Error::DuplicateId { ordinal: Some(ordinal), .. } => {
                let problem = format_args!("{error}; --id can name another column");
                let place =
                    lines.get(ordinal).map_or(source.name().into(), |line| place(&source, line));
                Failure::refused(problem).at(place)
            }
            other => other.into(),
        })
    }
}

/// The id in a column, or else the row's number, counted from `first_row`.
pub fn id(batch: &Batch, i: usize, first_row: u64) -> Id {
    batch
        .ids
        .as_ref()
        .map_or_else(|| Id::from(first_row.saturating_add(batch.rows[i])), |ids| ids[i].clone())
}

pub fn position(batch: &Batch, i: usize) -> &[f64] {
    &batch.coordinates[i * batch.dimensions..][..batch.dimensions]
}

pub fn kept(batch: &Batch, i: usize) -> &[Value] {
    if batch.kept.is_empty() {
        return &[];
    }
    let columns = batch.kept.len() / batch.len();
    &batch.kept[i * columns..][..columns]
}

fn place(source: &Source, line: u64) -> String {
    format!("{}, {}", source.name(), source.place(line))
}

/// Says what was chosen.
pub fn announce(source: &Source) {
    let layout = source.layout();
    let coordinates: Vec<&str> =
        layout.coordinates.iter().map(|column| column.name.as_str()).collect();
    let ids = layout.id.as_ref().map_or("row numbers", |column| &column.name);
    say(format_args!("{}: {}", source.name(), layout.format));
    say(format_args!("coordinates: {}; ids: {ids}", coordinates.join(", ")));
}

/// Hands each object of a file to `take`, then says what was odd about the file.
pub fn feed(
    source: &mut Source,
    mut take: impl FnMut(&Batch, usize) -> inverq::Result<()>,
) -> Result<()> {
    let bar = progress::reading(source);
    while let Some(batch) = source.next_batch()? {
        bar.set_position(source.progress().0);
        for i in 0..batch.len() {
            take(&batch, i).map_err(|error| match Failure::from(error) {
                refusal @ Failure::Refused(_) => refusal.at(place(source, batch.lines[i])),
                other => other,
            })?;
        }
    }
    drop(bar);
    source.layout().warnings.iter().for_each(warn);
    match source.skipped() {
        0 => {}
        1 => say("skipped 1 invalid row"),
        rows => say(format_args!("skipped {rows} invalid rows")),
    }
    Ok(())
}

/// The line of each object, kept as the places where the step between lines changes.
#[derive(Default)]
struct Lines {
    /// From this ordinal on, lines start here and go on in such steps.
    runs: Vec<(u64, u64, u64)>,
    count: u64,
    last: u64,
}

impl Lines {
    /// With more runs than this, memory matters more than the line of a repeated id.
    const MAX_RUNS: usize = 1 << 20;

    fn push(&mut self, line: u64) {
        let step = line.wrapping_sub(std::mem::replace(&mut self.last, line));
        if self.runs.last().is_none_or(|run| run.2 != step) && self.runs.len() < Lines::MAX_RUNS {
            self.runs.push((self.count, line, step));
        }
        self.count += 1;
    }

    fn get(&self, ordinal: u64) -> Option<u64> {
        let runs = self.runs.partition_point(|run| run.0 <= ordinal);
        let (first, line, step) = self.runs[runs - 1];
        (runs < Lines::MAX_RUNS).then(|| line + (ordinal - first) * step)
    }
}
