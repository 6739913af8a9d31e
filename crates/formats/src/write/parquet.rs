//! Parquet and GeoParquet.
//!
//! A column's type comes before its values and depends on all of them, so rows wait in a spool,
//! unless the header promises that the first rows tell the types.

use std::io::{self, Write};

use parquet::basic::Compression;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{ColumnDescPtr, Type};
use rayon::prelude::*;
use serde_json::json;

use super::column_type::ColumnType;
use super::parquet_column::{Column, Content};
use super::spool::{Cells, Spool};
use super::{Added, Cell, Header, names};
use crate::geometry::Crs;
use crate::parquet::NOTE_KEY;

/// The memory that the values of one row group may take.
const GROUP_BYTES: std::ops::RangeInclusive<usize> = 1 << 20..=32 << 20;

pub struct Parquet {
    header: Header,
    /// For each cell of a row, the type that its values in the spool need.
    types: Vec<Option<ColumnType>>,
    /// The rows that are not in the spool.
    group: Vec<Cells>,
    group_bytes: usize,
    max_group_bytes: usize,
    /// There is none until the first group is full.
    spool: Option<Spool>,
    spooled_groups: usize,
    /// It starts once the types are known. Its bytes go on to the output after each group.
    file: Option<SerializedFileWriter<Vec<u8>>>,
}

impl Parquet {
    pub fn new(header: &Header, memory: Option<usize>) -> Self {
        // Encoding a group takes about as much again.
        let for_a_group = memory.unwrap_or(usize::MAX) / 2;
        Parquet {
            header: header.clone(),
            types: vec![None; header.width()],
            group: vec![Cells::default(); header.width()],
            group_bytes: 0,
            max_group_bytes: for_a_group.clamp(*GROUP_BYTES.start(), *GROUP_BYTES.end()),
            spool: None,
            spooled_groups: 0,
            file: None,
        }
    }

    #[inline]
    pub fn write(&mut self, out: &mut impl Write, cells: &[Cell<'_>]) -> io::Result<()> {
        self.group_bytes += self
            .group
            .iter_mut()
            .zip(cells)
            .map(|(column, &cell)| column.push(cell))
            .sum::<usize>();
        if self.group_bytes < self.max_group_bytes {
            Ok(())
        } else if self.header.is_uniform {
            self.write_group(out).map_err(io_error)
        } else {
            self.spool_group()
        }
    }

    fn spool_group(&mut self) -> io::Result<()> {
        self.widen_types();
        let mut spool = self.spool.take().map_or_else(Spool::new, Ok)?;
        for cells in &mut self.group {
            spool.take(cells)?;
        }
        self.spool = Some(spool);
        self.spooled_groups += 1;
        self.group_bytes = 0;
        Ok(())
    }

    /// Makes the types hold the values of the current group too.
    fn widen_types(&mut self) {
        for (so_far, cells) in self.types.iter_mut().zip(&self.group) {
            let of_cells = cells.iter().filter_map(ColumnType::of);
            *so_far = so_far.iter().copied().chain(of_cells).reduce(ColumnType::join);
        }
    }

    pub fn finish(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.write_rest(out).map_err(io_error)
    }

    fn write_rest(&mut self, out: &mut impl Write) -> Result<()> {
        if self.spool.is_some() && self.group_bytes > 0 {
            self.spool_group()?;
        }
        if let Some(spool) = self.spool.take() {
            let mut replay = spool.replay()?;
            for _ in 0..self.spooled_groups {
                for cells in &mut self.group {
                    replay.read_into(cells)?;
                }
                self.write_group(out)?;
            }
        } else if self.group_bytes > 0 {
            self.write_group(out)?;
        }
        Ok(out.write_all(&self.take_file()?.into_inner()?)?)
    }

    /// Takes out the file, which is started with the types so far if need be.
    fn take_file(&mut self) -> Result<SerializedFileWriter<Vec<u8>>> {
        if let Some(file) = self.file.take() {
            return Ok(file);
        }
        self.widen_types();
        let columns = self.columns();
        start_file(&self.header, &columns, self.notes(&columns))
    }

    /// Encodes the columns of the current group in parallel, and writes them.
    fn write_group(&mut self, out: &mut impl Write) -> Result<()> {
        let mut file = self.take_file()?;
        let columns = self.columns();
        let encode = |(column, descriptor): (&Column, &ColumnDescPtr)| {
            column.encode(descriptor.clone(), file.properties().clone(), &self.group)
        };
        let chunks: Vec<_> = columns
            .par_iter()
            .zip(file.schema_descr().columns())
            .map(encode)
            .collect::<Result<_>>()?;
        let mut group = file.next_row_group()?;
        for (bytes, metadata) in chunks {
            group.append_column(&bytes, metadata)?;
        }
        group.close()?;
        out.write_all(file.inner_mut())?;
        file.inner_mut().clear();
        self.file = Some(file);
        self.group.iter_mut().for_each(Cells::clear);
        self.group_bytes = 0;
        Ok(())
    }

    /// Whether the two coordinates become one column of points.
    fn has_geometry(&self) -> bool {
        self.header.geo && self.header.coordinates.len() == 2
    }

    fn columns(&self) -> Vec<Column> {
        let header = &self.header;
        let dimensions = header.coordinates.len();
        let points = |name| Column { name, cell: 1, content: Content::Points { dimensions } };
        let values =
            |(name, cell)| Column { name, cell, content: Content::Values(self.type_of(cell)) };
        if self.has_geometry() {
            let mut names = names::with_geometry(header);
            let geometry = points(names.remove(1));
            let cells = [0].into_iter().chain(1 + dimensions..);
            let mut columns: Vec<Column> = names.into_iter().zip(cells).map(values).collect();
            columns.insert(1, geometry);
            return columns;
        }
        let names = names::unique(header);
        // A last column repeats the coordinates as points, since only those can carry their system.
        let needs_points = header.crs.is_some() && matches!(dimensions, 2 | 3);
        let geometry = needs_points.then(|| points(names::unused("geometry", &names)));
        names.into_iter().zip(0..).map(values).chain(geometry).collect()
    }

    fn type_of(&self, cell: usize) -> ColumnType {
        let is_id = self.header.is_id(cell);
        match (self.types[cell], self.header.added_at(cell)) {
            // An id is its spelling, so integers among text need no mark.
            (Some(ColumnType::Mixed), _) if is_id => ColumnType::Text,
            (Some(holds), _) => holds,
            (None, _) if is_id => ColumnType::Integer { fits_float: true },
            (None, Some(Added::Count | Added::Rank | Added::Gain | Added::Sum)) => {
                ColumnType::Integer { fits_float: true }
            }
            (None, Some(Added::Distance | Added::Score)) => ColumnType::Float,
            (None, _) if cell <= self.header.coordinates.len() => ColumnType::Float,
            (None, _) => ColumnType::Text,
        }
    }

    fn notes(&self, columns: &[Column]) -> Vec<KeyValue> {
        let names = |test: &dyn Fn(&Column) -> bool| -> Vec<&str> {
            columns.iter().filter(|column| test(column)).map(|column| &column.name[..]).collect()
        };
        let dimensions = self.header.coordinates.len();
        let is_points = |column: &Column| matches!(column.content, Content::Points { .. });
        let own = json!({
            "coordinates": names(&|column| (1..=dimensions).contains(&column.cell) && !is_points(column)),
            "mixed": names(&|column| column.content == Content::Values(ColumnType::Mixed)),
        });
        let mut notes = vec![KeyValue::new(NOTE_KEY.to_owned(), own.to_string())];
        if let [name] = names(&is_points)[..] {
            let kind = if dimensions == 3 { "Point Z" } else { "Point" };
            let crs = self.header.crs.as_ref().filter(|crs| !crs.is_wgs_84());
            notes.push(geoparquet_note(name, kind, crs.map(Crs::to_geoparquet)));
        }
        notes
    }
}

/// The note that makes a file GeoParquet. Without a `crs`, it means longitude and latitude in WGS 84.
pub fn geoparquet_note(
    name: &str,
    geometry_type: &str,
    crs: Option<serde_json::Value>,
) -> KeyValue {
    let mut column = json!({"encoding": "WKB", "geometry_types": [geometry_type]});
    if let Some(crs) = crs {
        column["crs"] = crs;
    }
    let geo = json!({"version": "1.1.0", "primary_column": name, "columns": {name: column}});
    KeyValue::new("geo".to_owned(), geo.to_string())
}

/// Unwraps an error of the output, since a closed pipe must stay recognisable.
pub fn io_error(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => {
            cause.downcast::<io::Error>().map_or_else(io::Error::other, |error| *error)
        }
        other => io::Error::other(other),
    }
}

fn start_file(
    header: &Header,
    columns: &[Column],
    notes: Vec<KeyValue>,
) -> Result<SerializedFileWriter<Vec<u8>>> {
    let fields = columns.iter().map(Column::field).collect::<Result<_>>()?;
    let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_key_value_metadata(Some(notes));
    // Ids and floats seldom repeat enough for a dictionary, and trying one is slow.
    for column in columns.iter().filter(|column| {
        header.is_id(column.cell) || column.content == Content::Values(ColumnType::Float)
    }) {
        properties = properties.set_column_dictionary_enabled(column.name.as_str().into(), false);
    }
    SerializedFileWriter::new(Vec::new(), schema.into(), properties.build().into())
}
