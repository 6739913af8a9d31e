//! From a data file to an index.

use std::path::Path;

use inverq::{Builder, Database, Info, Method, Schema};
use inverq_formats::{LoadError, ReadOptions, Source, page_size_warning};

use crate::failure::{Failure, Result};
use crate::messages::{counted, say, warn};
use crate::progress;
use crate::values::{List, Numbers, list, numbers, one_of};

pub const METHODS: &[(&str, Method, &str)] = &[
    ("bulk", Method::Bulk, "Pack all objects at once, from the top of the tree down"),
    ("insert", Method::Insert, "Insert one object at a time, as an R*-tree does"),
];

/// How a data file is read.
#[derive(clap::Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Reading a data file")]
pub struct ReadFlags {
    /// Take the coordinates from these columns, given by name or by position from 1 [default:
    /// detected]
    #[arg(long, value_name = "A,B,…", value_parser = list)]
    columns: Option<List>,
    /// Take the ids from this column [default: the column named id, or else row numbers from 0]
    #[arg(long, value_name = "COLUMN")]
    id: Option<String>,
    /// Use row numbers from 0 as ids, even if a column is named id
    #[arg(long, conflicts_with = "id")]
    row_ids: bool,
    /// Store these columns in the index, and return them with answers
    #[arg(long, value_name = "A,B,…", value_parser = list)]
    keep: Option<List>,
    /// Say whether the first row names the columns [default: detected]
    #[arg(long, value_name = "yes|no", hide_possible_values = true, value_parser = one_of(&[("yes", true, ""), ("no", false, "")]))]
    header: Option<bool>,
    /// Read text in this encoding, such as windows-1252 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Split fields at this character; the words tab and space are accepted too [default: detected]
    #[arg(long, value_name = "CHAR")]
    separator: Option<String>,
    /// Read numbers with this decimal mark, which is . or , [default: detected]
    #[arg(long, value_name = "CHAR")]
    decimal: Option<char>,
    /// Treat this character as the quote around a field; none turns quoting off [default: "]
    #[arg(long, value_name = "CHAR|none")]
    quote: Option<String>,
    /// Let this character, such as \, escape a quote inside a quoted field [default: a quote is
    /// escaped only by doubling it]
    #[arg(long, value_name = "CHAR")]
    escape: Option<char>,
    /// Read this sheet of a workbook, given by name or by number from 1 [default: the only one with
    /// data]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Read this layer of a GeoPackage, KML or GPX file, this file of a zip archive, or this array
    /// of a JSON document [default: the only one with data]
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
    /// Take the centroid of each line or area as its position
    #[arg(long)]
    centroids: bool,
    /// Skip rows that have a missing or unreadable coordinate, or a geometry that is not a point,
    /// and report how many were skipped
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
            row_ids: self.row_ids,
            quote: self.quote.clone(),
            escape: self.escape,
            sheet: self.sheet.clone(),
            layer: self.layer.clone(),
            centroids: self.centroids,
            skip_invalid: self.skip_invalid,
            ..ReadOptions::default()
        }
    }
}

/// The flags that name the columns of a second data file.
pub struct OwnColumns<'a> {
    /// The word that the flags start with: `probes` or `candidates`.
    pub owner: &'static str,
    pub columns: &'a Option<List>,
    pub id: &'a Option<String>,
    pub keep: &'a Option<List>,
}

impl OwnColumns<'_> {
    pub fn any_given(&self) -> bool {
        self.columns.is_some() || self.id.is_some() || self.keep.is_some()
    }
}

/// All that says what index a data file becomes.
#[derive(clap::Args, Clone, Default, PartialEq)]
pub struct BuildFlags {
    #[command(flatten)]
    read: ReadFlags,
    /// Treat positions as longitude and latitude in degrees, and measure distances in metres along
    /// great circles
    #[arg(long, conflicts_with_all = ["normalize", "weights"])]
    geo: bool,
    /// Weight each axis so that the data spans a distance of 1 along it
    #[arg(long, conflicts_with = "weights")]
    normalize: bool,
    /// Multiply the differences on each axis by these positive weights
    #[arg(long, value_name = "W,W,…", allow_hyphen_values = true, value_parser = numbers)]
    weights: Option<Numbers>,
    /// Give each object a radius of its own from this column, for `inverse range` without --eps;
    /// with --geo it is in metres
    #[arg(long, value_name = "COLUMN")]
    radius: Option<String>,
    /// Use pages of this size, which is a power of two from 1024 to 65536 [default: 1024]
    #[arg(long, value_name = "BYTES")]
    page_size: Option<usize>,
    /// Choose how the tree is built [default: bulk]
    #[arg(long, value_parser = one_of(METHODS))]
    method: Option<Method>,
}

impl BuildFlags {
    pub fn any_given(&self) -> bool {
        *self != BuildFlags::default()
    }

    /// The options for reading the objects.
    pub fn options(&self) -> ReadOptions {
        ReadOptions { geo: self.geo, radius: self.radius.clone(), ..self.read.options() }
    }

    /// The options for reading a data file of probes or candidates for the index `objects`.
    ///
    /// The flags for a data file apply to it too. But if the objects are from a data file as well,
    /// and this file's columns have flags of their own, the others are the objects' alone.
    pub fn options_beside(
        &self,
        own: &OwnColumns<'_>,
        objects: &Info,
        objects_were_read: bool,
    ) -> Result<ReadOptions> {
        if self.geo && !objects.geo {
            return Err(Failure::refused(format_args!(
                "the index was built without --geo, so its {} cannot have it",
                own.owner
            )));
        }
        let mut options = self.options();
        if objects_were_read && own.any_given() {
            options = ReadOptions { columns: None, id: None, keep: Vec::new(), ..options };
        }
        if let Some(List(columns)) = own.columns {
            options.columns = Some(columns.clone());
        }
        if let Some(id) = own.id {
            options.id = Some(id.clone());
            options.row_ids = false;
        }
        if let Some(List(keep)) = own.keep {
            options.keep = keep.clone();
        }
        Ok(options.beside_index(objects))
    }

    fn schema(&self, source: &Source) -> Schema {
        let mut schema = source.schema();
        if self.normalize {
            schema = schema.normalize();
        }
        if let Some(Numbers(weights)) = &self.weights {
            schema = schema.weights(weights);
        }
        if let Some(bytes) = self.page_size {
            schema = schema.page_size(bytes);
        }
        schema
    }

    /// Builds the index of a source.
    pub fn build(
        &self,
        mut source: Source,
        output: &Path,
        overwrite: bool,
        memory: Option<usize>,
        knn_radii: &[u64],
    ) -> Result<Database> {
        let schema = self.schema(&source).knn_radii(knn_radii);
        let start = if overwrite { Builder::force_create } else { Builder::create };
        let mut builder = start(output, &schema)?.method(self.method.unwrap_or_default());
        if let Some(bytes) = memory {
            builder = builder.memory(bytes);
        }
        if let Some(warning) = page_size_warning(&schema, self.page_size)? {
            warn(warning);
        }
        let progress = progress::reading(&source);
        let filled = source.fill(builder, progress)?;
        report_warnings(filled.source());
        let _bar = progress::busy("packing");
        let remedy = "--id can name another column, and --row-ids numbers the rows";
        filled.finish().map_err(|error| with_remedy(error, remedy))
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

/// Prints the warnings about a file that has been read, and how many rows were skipped.
pub fn report_warnings(source: &Source) {
    for warning in &source.layout().warnings {
        warn(warning);
    }
    if source.skipped() > 0 {
        say(format_args!("skipped {}", counted(source.skipped(), "invalid row")));
    }
}

/// Turns an error into a failure, and adds `remedy` to the message if an id was already taken.
pub fn with_remedy(error: LoadError, remedy: &str) -> Failure {
    match error {
        LoadError::Object { error: inverq::Error::DuplicateId { .. }, .. } => {
            Failure::refused(format_args!("{error}; {remedy}"))
        }
        other => other.into(),
    }
}
