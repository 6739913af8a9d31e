//! Parquet and GeoParquet.
//!
//! A column's type comes before its values and depends on all of them, so rows wait in a spool.

use std::io::{self, Write};

use inverq::Value;
use parquet::basic::Compression;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;
use serde_json::json;

use super::column_type::ColumnType;
use super::parquet_column::{Column, Content};
use super::spool::{Replay, Spool};
use super::{Cell, Header, names};
use crate::geometry::Crs;
use crate::parquet::NOTE_KEY;

/// The memory that the values of one row group may take.
const GROUP_BYTES: std::ops::RangeInclusive<usize> = 1 << 20..=32 << 20;

pub struct Parquet {
    names: Vec<String>,
    dimensions: usize,
    /// Whether the two coordinates become one column of points.
    has_geometry: bool,
    has_measure: bool,
    crs: Option<Crs>,
    /// The name of a last column that repeats the coordinates as points, to carry their system.
    extra_geometry: Option<String>,
    /// For each cell of a row, what its values so far need.
    types: Vec<Option<ColumnType>>,
    spool: Spool,
    rows: u64,
    group_bytes: usize,
}

impl Parquet {
    pub fn new(header: &Header, memory: Option<usize>) -> Self {
        let dimensions = header.coordinates.len();
        let has_geometry = header.geo && dimensions == 2;
        let names = if has_geometry { names::with_geometry(header) } else { names::unique(header) };
        let needs_points = !has_geometry && header.crs.is_some() && matches!(dimensions, 2 | 3);
        Parquet {
            crs: header.crs.clone(),
            extra_geometry: needs_points.then(|| names::unused("geometry", &names)),
            types: vec![None; names.len() + usize::from(has_geometry)],
            names,
            dimensions,
            has_geometry,
            has_measure: header.measure.is_some(),
            spool: Spool::new(),
            rows: 0,
            // Encoding a group takes about as much again.
            group_bytes: (memory.unwrap_or(usize::MAX) / 2)
                .clamp(*GROUP_BYTES.start(), *GROUP_BYTES.end()),
        }
    }

    pub fn write<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) -> io::Result<()> {
        for (so_far, cell) in self.types.iter_mut().zip(cells) {
            *so_far = so_far.iter().copied().chain(ColumnType::of(cell)).reduce(ColumnType::join);
            self.spool.push(cell)?;
        }
        self.rows += 1;
        Ok(())
    }

    pub fn finish(&mut self, out: impl Write + Send) -> io::Result<()> {
        // A closed pipe must stay recognisable.
        self.write_file(out).map_err(|error| match error {
            ParquetError::External(cause) => {
                cause.downcast::<io::Error>().map_or_else(io::Error::other, |error| *error)
            }
            other => io::Error::other(other),
        })
    }

    fn write_file(&mut self, out: impl Write + Send) -> Result<()> {
        let names = std::mem::take(&mut self.names);
        let extra_geometry = self.extra_geometry.take();
        let mut columns: Vec<_> =
            names.iter().enumerate().map(|(at, name)| self.column(at, name)).collect();
        let points = Content::Points { dimensions: self.dimensions };
        columns.extend(extra_geometry.as_deref().map(|name| Column {
            name,
            cell: 1,
            content: points,
        }));
        let fields = columns.iter().map(Column::field).collect::<Result<_>>()?;
        let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_key_value_metadata(Some(self.notes(&columns)));
        let mut file = SerializedFileWriter::new(out, schema.into(), properties.build().into())?;
        let mut replay = self.spool.replay()?;
        while self.rows > 0 {
            let cells = next_group(&mut replay, self.types.len(), self.rows, self.group_bytes)?;
            self.rows -= cells[0].len() as u64;
            let mut group = file.next_row_group()?;
            for column in &columns {
                column.write(&mut group, &cells)?;
            }
            group.close()?;
        }
        file.close().map(drop)
    }

    fn column<'a>(&self, at: usize, name: &'a str) -> Column<'a> {
        let cell = at + usize::from(self.has_geometry && at > 1);
        let is_measure = self.has_measure && cell + 1 == self.types.len();
        let holds = match self.types[cell] {
            _ if self.has_geometry && at == 1 => {
                return Column { name, cell, content: Content::Points { dimensions: 2 } };
            }
            // An id is its spelling, so integers among text need no mark.
            Some(ColumnType::Mixed) if at == 0 => ColumnType::Text,
            Some(holds) => holds,
            None if at == 0 || is_measure && name == "count" => {
                ColumnType::Integer { fits_float: true }
            }
            None if cell <= self.dimensions || is_measure => ColumnType::Float,
            None => ColumnType::Text,
        };
        Column { name, cell, content: Content::Values(holds) }
    }

    fn notes(&self, columns: &[Column<'_>]) -> Vec<KeyValue> {
        let names = |test: &dyn Fn(&Column<'_>) -> bool| -> Vec<&str> {
            columns.iter().filter(|column| test(column)).map(|column| column.name).collect()
        };
        let is_points = |column: &Column<'_>| matches!(column.content, Content::Points { .. });
        let axes = if self.has_geometry { 0 } else { self.dimensions };
        let own = json!({
            "coordinates": names(&|column| (1..=axes).contains(&column.cell) && !is_points(column)),
            "mixed": names(&|column| column.content == Content::Values(ColumnType::Mixed)),
        });
        let mut notes = vec![KeyValue::new(NOTE_KEY.to_owned(), own.to_string())];
        if let [name] = names(&is_points)[..] {
            let kind = if self.dimensions == 3 { "Point Z" } else { "Point" };
            let mut column = json!({"encoding": "WKB", "geometry_types": [kind]});
            // Without a `crs`, GeoParquet means longitude and latitude in WGS 84.
            if let Some(crs) = self.crs.as_ref().filter(|crs| !crs.is_wgs_84()) {
                column["crs"] = crs.to_geoparquet();
            }
            let geo =
                json!({"version": "1.1.0", "primary_column": name, "columns": {name: column}});
            notes.push(KeyValue::new("geo".to_owned(), geo.to_string()));
        }
        notes
    }
}

/// The values of at least one and at most `rows` rows, for each of the `width` cells of a row.
fn next_group(
    replay: &mut Replay<'_>,
    width: usize,
    rows: u64,
    max_bytes: usize,
) -> io::Result<Vec<Vec<Value>>> {
    let mut cells = vec![Vec::new(); width];
    let mut bytes = 0;
    while bytes < max_bytes && (cells[0].len() as u64) < rows {
        for values in &mut cells {
            let value = replay.next()?;
            bytes +=
                size_of::<Value>() + if let Value::Text(text) = &value { text.len() } else { 0 };
            values.push(value);
        }
    }
    Ok(cells)
}
