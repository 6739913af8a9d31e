//! The values of one column in one row group, as cells.

use std::fs::File;
use std::sync::Arc;

use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::RowGroupMetaData;

use super::column_values::Values;
use super::lists;
use super::logical_type::{self, LogicalType};
use super::pages::Pages;
use super::schema::Storage;
use crate::geometry::Geometry;
use crate::read::Cell;

const NUMBERS_AT_ONCE: usize = 1024;
/// A string may be as large as its page, and keeps that page in memory.
const STRINGS_AT_ONCE: usize = 4;

pub fn open(
    file: &Arc<File>,
    group: &RowGroupMetaData,
    storage: &Storage,
) -> Result<Box<dyn Values>> {
    match storage {
        &Storage::Leaf(leaf, logical) => open_leaf(file, group, leaf, logical),
        Storage::Point(leaves) => {
            let axes = leaves.iter().map(|&leaf| open_leaf(file, group, leaf, LogicalType::Number));
            Ok(Box::new(Points(axes.collect::<Result<_>>()?)))
        }
        &Storage::List(leaf, logical) => lists::open(file, group, leaf, logical),
        Storage::Constant(cell) => Ok(Box::new(Constant(cell.clone(), group.num_rows()))),
        Storage::Unreadable(why) => Err(ParquetError::General(format!("a column {why}"))),
    }
}

fn open_leaf(
    file: &Arc<File>,
    group: &RowGroupMetaData,
    leaf: usize,
    logical: LogicalType,
) -> Result<Box<dyn Values>> {
    use ColumnReader::*;
    let chunk = group.column(leaf);
    let pages = Pages::new(file, chunk, group.num_rows().try_into()?)?;
    let present = chunk.column_descr().max_def_level();
    let numbers = (present, NUMBERS_AT_ONCE);
    let strings = (present, STRINGS_AT_ONCE);
    Ok(match get_column_reader(chunk.column_descr_ptr(), Box::new(pages)) {
        BoolColumnReader(reader) => typed(reader, numbers, |&value| Cell::Bool(value)),
        Int32ColumnReader(reader) => typed(reader, numbers, move |&value| logical.int32(value)),
        Int64ColumnReader(reader) => typed(reader, numbers, move |&value| logical.int64(value)),
        Int96ColumnReader(reader) => {
            typed(reader, numbers, |value| logical_type::int96(value.data()))
        }
        FloatColumnReader(reader) => typed(reader, numbers, |&value| Cell::Float(value.into())),
        DoubleColumnReader(reader) => typed(reader, numbers, |&value| Cell::Float(value)),
        ByteArrayColumnReader(reader) => {
            typed(reader, strings, move |value| logical.bytes(value.data()))
        }
        FixedLenByteArrayColumnReader(reader) => {
            typed(reader, strings, move |value| logical.bytes(value.data()))
        }
    })
}

fn typed<T: DataType>(
    reader: ColumnReaderImpl<T>,
    (present, at_once): (i16, usize),
    convert: impl Fn(&T::T) -> Cell + Send + 'static,
) -> Box<dyn Values> {
    Box::new(Typed {
        reader,
        convert,
        present,
        at_once,
        levels: Vec::new(),
        values: Vec::new(),
        rows: 0..0,
        value: 0,
    })
}

struct Typed<T: DataType, F> {
    reader: ColumnReaderImpl<T>,
    convert: F,
    /// The definition level of a row that has a value.
    present: i16,
    at_once: usize,
    /// Empty if the column has no nulls. Nulls have no entry in `values`.
    levels: Vec<i16>,
    values: Vec<T::T>,
    /// The decoded rows that are still to come, and the index of their first value.
    rows: std::ops::Range<usize>,
    value: usize,
}

impl<T: DataType, F: Fn(&T::T) -> Cell + Send> Values for Typed<T, F> {
    fn next(&mut self) -> Result<Option<Cell>> {
        if self.rows.is_empty() {
            self.levels.clear();
            self.values.clear();
            let levels = Some(&mut self.levels);
            let (rows, ..) =
                self.reader.read_records(self.at_once, levels, None, &mut self.values)?;
            self.rows = 0..rows;
            self.value = 0;
        }
        let Some(row) = self.rows.next() else { return Ok(None) };
        if self.levels.get(row).is_some_and(|&level| level != self.present) {
            return Ok(Some(Cell::Null));
        }
        self.value += 1;
        Ok(self.values.get(self.value - 1).map(&self.convert))
    }
}

/// Points with a column for each axis.
struct Points(Vec<Box<dyn Values>>);

impl Values for Points {
    fn next(&mut self) -> Result<Option<Cell>> {
        let mut numbers = Vec::with_capacity(self.0.len());
        for axis in &mut self.0 {
            let Some(cell) = axis.next()? else { return Ok(None) };
            numbers.push(cell.number().unwrap_or(f64::NAN));
        }
        Ok(Some(Geometry::point(&numbers).into()))
    }
}

/// One value, and the number of rows that are still to have it.
struct Constant(Cell, i64);

impl Values for Constant {
    fn next(&mut self) -> Result<Option<Cell>> {
        self.1 -= 1;
        Ok((self.1 >= 0).then(|| self.0.clone()))
    }
}
