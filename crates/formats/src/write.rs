//! The writers of answers: a table for people, and CSV, JSON and Parquet for programs.

mod cell;
mod column_type;
mod csv;
mod geojson;
mod header;
mod jsonl;
mod names;
mod parquet;
mod parquet_column;
mod shapes;
mod spool;
mod table;

use std::io::{self, BufWriter, Write};

use inverq::{Id, Value};
use smallvec::SmallVec;

pub use cell::Cell;
pub use header::{Added, Header};
pub use shapes::write_shapes;

/// A row with up to this many cells needs no allocation.
const USUAL_COLUMNS: usize = 12;

/// A form of output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Aligned columns.
    Table,
    /// Comma-separated values, with a header.
    Csv,
    /// One flat JSON object a line.
    Jsonl,
    /// A FeatureCollection.
    GeoJson,
    /// Parquet, or GeoParquet for [`Header::geo`] or [`Header::crs`]. Nothing comes out before [`RowWriter::finish`],
    /// unless the header [is uniform](Header::is_uniform).
    Parquet,
}

/// One object of an answer, with a value for each column of the [`Header`].
#[derive(Clone, Debug)]
pub struct Row<'a> {
    /// The object's id.
    pub id: &'a Id,
    /// Its coordinates.
    pub position: &'a [f64],
    /// Its kept values.
    pub kept: &'a [Value],
    /// Its values in the added columns.
    pub added: &'a [Cell<'a>],
}

/// How users' text is written.
#[derive(Clone, Copy, Debug, Default)]
pub struct WriteOptions {
    /// Write CSV text without the apostrophe that keeps a spreadsheet from running it.
    pub raw_text: bool,
    /// The output is a terminal, so CSV escapes control characters as the other formats do.
    pub terminal: bool,
    /// About the most memory to use. Only Parquet needs more than a few megabytes.
    pub memory: Option<usize>,
}

enum Style {
    Table(table::Table),
    Csv(csv::Csv),
    Jsonl(jsonl::Jsonl),
    GeoJson(geojson::GeoJson),
    Parquet(Box<parquet::Parquet>),
}

/// Writes rows as they come, through a buffer of its own.
///
/// ```
/// use inverq_formats::{Format, Header, Row, RowWriter, WriteOptions};
///
/// let header = Header { coordinates: vec!["x".into()], ..Header::default() };
/// let mut out = Vec::new();
/// let mut writer = RowWriter::new(&mut out, Format::Csv, &header, &WriteOptions::default());
/// writer.write(&Row { id: &7.into(), position: &[0.5], kept: &[], added: &[] })?;
/// writer.finish()?;
/// assert_eq!(out, b"id,x\n7,0.5\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct RowWriter<W: Write> {
    out: BufWriter<W>,
    style: Style,
    /// The numbers of coordinates, of kept values and of added ones.
    shape: [usize; 3],
}

impl<W: Write + Send> RowWriter<W> {
    /// A writer that has written nothing yet.
    pub fn new(out: W, format: Format, header: &Header, options: &WriteOptions) -> Self {
        let names = names::unique(header);
        let style = match format {
            Format::Table => Style::Table(table::Table::new(names, header)),
            Format::Csv => Style::Csv(csv::Csv::new(names, header, *options)),
            Format::Jsonl => Style::Jsonl(jsonl::Jsonl::new(names)),
            Format::GeoJson => Style::GeoJson(geojson::GeoJson::new(header)),
            Format::Parquet => Style::Parquet(parquet::Parquet::new(header, options.memory).into()),
        };
        let shape = [header.coordinates.len(), header.kept.len(), header.added.len()];
        RowWriter { out: BufWriter::with_capacity(64 << 10, out), style, shape }
    }

    /// Writes one row. What the header does not name is left out, and what the row lacks is null.
    #[inline]
    pub fn write(&mut self, row: &Row<'_>) -> io::Result<()> {
        let [dimensions, kept, added] = self.shape;
        let mut cells: SmallVec<[Cell<'_>; USUAL_COLUMNS]> = SmallVec::new();
        cells.push(row.id.into());
        push_exactly(&mut cells, dimensions, row.position, |&x| Cell::Float(x));
        push_exactly(&mut cells, kept, row.kept, Cell::from);
        push_exactly(&mut cells, added, row.added, |&cell| cell);
        match &mut self.style {
            Style::Table(table) => table.write(&mut self.out, cells.into_iter()),
            Style::Csv(csv) => csv.write(&mut self.out, cells.into_iter()),
            Style::Jsonl(jsonl) => jsonl.write(&mut self.out, cells.into_iter()),
            Style::GeoJson(geojson) => geojson.write(&mut self.out, cells.into_iter()),
            Style::Parquet(parquet) => parquet.write(&mut self.out, &cells),
        }
    }

    /// Writes what is still held back, flushes, and gives the output back.
    pub fn finish(mut self) -> io::Result<W> {
        match &mut self.style {
            Style::Table(table) => table.release(&mut self.out)?,
            Style::Csv(csv) => csv.start(&mut self.out)?,
            Style::Jsonl(_) => {}
            Style::GeoJson(geojson) => geojson.finish(&mut self.out)?,
            Style::Parquet(parquet) => parquet.finish(&mut self.out)?,
        }
        self.out.flush()?;
        self.out.into_inner().map_err(io::IntoInnerError::into_error)
    }
}

/// Adds `count` cells: one for each of the first values, and then nulls.
#[inline]
fn push_exactly<'a, T>(
    cells: &mut SmallVec<[Cell<'a>; USUAL_COLUMNS]>,
    count: usize,
    values: &'a [T],
    cell_of: impl Fn(&'a T) -> Cell<'a>,
) {
    for i in 0..count {
        cells.push(values.get(i).map_or(Cell::Null, &cell_of));
    }
}
