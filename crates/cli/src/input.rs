//! From a data file to an index.

use std::path::Path;

use inverq::{Builder, Database, Method, Schema};
use inverq_formats::{LoadError, ReadOptions, Source};

use crate::failure::{Failure, Result};
use crate::messages::{counted, say, warn};

use crate::progress;
use crate::values::{List, Numbers, list, numbers, one_of};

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

    fn schema(&self, source: &Source) -> Schema {
        let mut schema = if self.normalize { source.schema().normalize() } else { source.schema() };
        schema = self.weights.iter().fold(schema, |schema, weights| schema.weights(&weights.0));
        self.page_size.into_iter().fold(schema, Schema::page_size)
    }

    pub fn build(
        &self,
        input: &Path,
        output: &Path,
        overwrite: bool,
        memory: Option<usize>,
    ) -> Result<Database> {
        let mut source = open(input, &ReadOptions { geo: self.geo, ..self.read.options() })?;
        let start = if overwrite { Builder::force_create } else { Builder::create };
        let builder = start(output, &self.schema(&source))?.method(self.method.unwrap_or_default());
        let (builder, progress) =
            (memory.into_iter().fold(builder, Builder::memory), progress::reading(&source));
        let filled = source.fill(builder, progress)?;
        report_oddities(filled.source());
        let _bar = progress::busy("packing");
        filled.finish().map_err(|error| with_remedy(error, "--id can name another column"))
    }
}

/// Opens a data file, and says what was chosen.
pub fn open(path: &Path, options: &ReadOptions) -> Result<Source> {
    let source = Source::open(path, options)?;
    let layout = source.layout();
    let coordinates: Vec<&str> =
        layout.coordinates.iter().map(|column| column.name.as_str()).collect();
    let ids = layout.id.as_ref().map_or("row numbers", |column| &column.name);
    say(format_args!("{}: {}", source.name(), layout.format));
    say(format_args!("coordinates: {}; ids: {ids}", coordinates.join(", ")));
    Ok(source)
}

/// Says what was odd about a file that has been read.
pub fn report_oddities(source: &Source) {
    source.layout().warnings.iter().for_each(warn);
    if source.skipped() > 0 {
        say(format_args!("skipped {}", counted(source.skipped(), "invalid row")));
    }
}

/// `remedy` is for an id that is taken.
pub fn with_remedy(error: LoadError, remedy: &str) -> Failure {
    match error {
        LoadError::Object { error: inverq::Error::DuplicateId { .. }, .. } => {
            Failure::refused(format_args!("{error}; {remedy}"))
        }
        other => other.into(),
    }
}
