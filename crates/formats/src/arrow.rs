//! The reader of Arrow streams, which is how data frames arrive.

mod cells;

use arrow_array::{Array, RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, DataType, Field as ArrowField};
use serde_json::Value as Json;

use self::cells::{cell, is_readable, untagged};
use crate::error::Fault;
use crate::geometry::{Crs, shape_kind};
use crate::option_names::CENTROIDS;
use crate::read::{
    Cell, Declared, Field, Kind, Opened, PART_ROWS, Part, ReadOptions, Reader, SAMPLE_ROWS,
    Selection, Tally, same_name, select, values_matter,
};

/// The extension type of strings that [`untagged`] reads.
const TAGGED: &str = "inverq.tagged";

pub type Stream = Box<dyn RecordBatchReader + Send>;

pub fn open(mut stream: Stream, options: &ReadOptions) -> Result<Opened, Fault> {
    let schema = stream.schema();
    let first = next_rows(&mut stream)?;
    let columns = schema.fields();
    let field = |at: usize| {
        describe(&columns[at], first.as_ref().map(|batch| &**batch.column(at)), options)
    };
    let fields: Vec<Field> = (0..columns.len()).map(field).collect();
    let geometries: Vec<usize> =
        (0..columns.len()).filter(|&at| encoding(&columns[at]).is_some()).collect();
    let coordinates = Some(geometries).filter(|geometries| geometries.len() == 1);
    let selection = select(fields, options, Declared { coordinates, geometry: None })?;
    for at in selection.used() {
        let label = selection.label(at);
        let data_type = columns[at].data_type();
        if let Some(shape) = encoding(&columns[at]).and_then(shape_kind) {
            return Err(Fault::new(format!(
                "{label} has {shape} geometries, and only points can be indexed; pass them as WKB \
                 for {CENTROIDS}"
            )));
        }
        if !is_readable(data_type) {
            return Err(Fault::new(format!(
                "{label} is of the type {data_type}, which cannot be read"
            )));
        }
    }
    let mut layout = selection.layout("Arrow".to_owned());
    layout.crs = selection.geometry_column().and_then(|at| crs(&columns[at]));
    layout.id_type = selection
        .id
        .filter(|&at| !is_tagged(&columns[at]))
        .and_then(|at| id_type(columns[at].data_type()));
    let tagged = selection.used().into_iter().filter(|&at| is_tagged(&columns[at])).collect();
    let used = selection.used();
    Ok(Opened::new(
        layout,
        Arrow { stream, used, tagged, selection, batch: first, taken: 0, position: 0 },
    ))
}

fn next_rows(stream: &mut Stream) -> Result<Option<RecordBatch>, Fault> {
    let has_news = |batch: &Result<RecordBatch, ArrowError>| {
        batch.as_ref().is_ok_and(|batch| batch.num_rows() > 0) || batch.is_err()
    };
    stream.find(has_news).transpose().map_err(|error| Fault::new(error.to_string()))
}

/// GeoArrow's name for how a column holds geometries, if it does.
fn encoding(column: &ArrowField) -> Option<&str> {
    column.extension_type_name()?.strip_prefix("geoarrow.")
}

fn id_type(data_type: &DataType) -> Option<&'static str> {
    match data_type {
        DataType::Dictionary(_, values) => id_type(values),
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => Some("text"),
        DataType::Date32 | DataType::Date64 => Some("date"),
        DataType::Timestamp(..) => Some("timestamp"),
        other if other.is_integer() => Some("integer"),
        other => other.is_floating().then_some("float"),
    }
}

fn is_tagged(column: &ArrowField) -> bool {
    column.extension_type_name() == Some(TAGGED)
}

fn crs(column: &ArrowField) -> Option<Crs> {
    let note: Json = serde_json::from_str(column.extension_type_metadata()?).ok()?;
    Crs::from_projjson(&note["crs"])
}

/// Describes a column by its type, and where that is not enough by the values of the first batch.
fn describe(column: &ArrowField, first: Option<&dyn Array>, options: &ReadOptions) -> Field {
    let name = column.name();
    let data_type = match column.data_type() {
        DataType::Dictionary(_, values) => values,
        other => other,
    };
    let sampled = first
        .filter(|_| is_readable(data_type) && (!data_type.is_numeric() || values_matter(name)));
    let mut tally = Tally::default();
    if let Some(array) = sampled {
        let cells = (0..array.len()).map(|row| cell(array, row));
        for cell in cells.filter(|cell| !matches!(cell, Cell::Null)).take(SAMPLE_ROWS) {
            let cell = if is_tagged(column) { untagged(cell) } else { cell };
            tally.add_cell(&cell, name, options.geo);
        }
    }
    let kind = match tally.kind() {
        Kind::Empty if sampled.is_some() && same_name(name, "id") => Kind::Empty,
        _ if data_type.is_numeric() => Kind::Number,
        _ if encoding(column).is_some() => tally.geometry_kind(),
        Kind::Empty => Kind::Text,
        kind => kind,
    };
    Field { kind, ..tally.field(name.clone()) }
}

/// A stream that is being read.
struct Arrow {
    stream: Stream,
    selection: Selection,
    used: Vec<usize>,
    /// The columns in use whose strings are tagged.
    tagged: Vec<usize>,
    batch: Option<RecordBatch>,
    /// The rows of the batch that have been read, and those of the stream.
    taken: usize,
    position: u64,
}

impl Reader for Arrow {
    /// Data frames count from 0, as this does.
    fn unit(&self) -> &'static str {
        "position"
    }

    fn next_part(&mut self) -> Result<Option<Part>, Fault> {
        if self.batch.as_ref().is_some_and(|batch| batch.num_rows() == self.taken) {
            self.batch = next_rows(&mut self.stream)?;
            self.taken = 0;
        }
        let Some(batch) = &self.batch else { return Ok(None) };
        let rows = self.taken..batch.num_rows().min(self.taken + PART_ROWS as usize);
        let mut part = Part::new(&self.selection, rows.len());
        let mut cells = vec![Cell::Null; batch.num_columns()];
        self.taken = rows.end;
        for row in rows {
            for &at in &self.used {
                cells[at] = cell(batch.column(at), row);
            }
            for &at in &self.tagged {
                cells[at] = untagged(std::mem::take(&mut cells[at]));
            }
            if let Err(rejection) =
                part.push_cells(&self.selection, &self.used, &cells, self.position)
            {
                part.reject(&self.selection, rejection, self.position)?;
            }
            self.position += 1;
        }
        Ok(Some(part))
    }
}
