//! A column whose values are lists of numbers.

use std::fs::File;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::RowGroupMetaData;

use super::column_values::Values;
use super::logical_type::LogicalType;
use super::pages::Pages;
use crate::read::Cell;

pub fn open(
    file: &Arc<File>,
    group: &RowGroupMetaData,
    leaf: usize,
    logical: LogicalType,
) -> Result<Box<dyn Values>> {
    let chunk = group.column(leaf);
    let pages = Pages::new(file, chunk, group.num_rows().try_into()?)?;
    let descriptor = chunk.column_descr_ptr();
    let levels = Levels {
        of_number: descriptor.max_def_level(),
        of_item: descriptor.max_def_level() - i16::from(descriptor.self_type().is_optional()),
        loaded: pages.loaded_values(),
    };
    use ColumnReader::*;
    Ok(match get_column_reader(descriptor, Box::new(pages)) {
        Int32ColumnReader(reader) => lists(reader, levels, move |&value| logical.int32(value)),
        Int64ColumnReader(reader) => lists(reader, levels, move |&value| logical.int64(value)),
        FloatColumnReader(reader) => lists(reader, levels, |&value| Cell::Float(value.into())),
        DoubleColumnReader(reader) => lists(reader, levels, |&value| Cell::Float(value)),
        _ => return Err(ParquetError::General("a list does not hold numbers".to_owned())),
    })
}

/// The definition levels of a column, and the count that bounds its memory.
struct Levels {
    /// The level of an item that has a number.
    of_number: i16,
    /// The least level of any item. A lower one stands for a list that is null or empty.
    of_item: i16,
    /// See [`Pages::loaded_values`].
    loaded: Arc<AtomicUsize>,
}

struct Lists<T: DataType, F> {
    reader: ColumnReaderImpl<T>,
    levels: Levels,
    convert: F,
}

fn lists<T: DataType>(
    reader: ColumnReaderImpl<T>,
    levels: Levels,
    convert: impl Fn(&T::T) -> Cell + Send + 'static,
) -> Box<dyn Values> {
    Box::new(Lists { reader, levels, convert })
}

impl<T: DataType, F: Fn(&T::T) -> Cell + Send> Values for Lists<T, F> {
    fn next(&mut self) -> Result<Option<Cell>> {
        let mut definitions = Vec::new();
        let mut repetitions = Vec::new();
        let mut stored = Vec::new();
        self.levels.loaded.store(0, Ordering::Relaxed);
        self.reader.read_records(1, Some(&mut definitions), Some(&mut repetitions), &mut stored)?;
        match definitions.first() {
            None => return Ok(None),
            Some(&level) if level < self.levels.of_item => return Ok(Some(Cell::Null)),
            Some(_) => {}
        }
        let mut stored = stored.iter().map(&self.convert);
        let number = |&level: &i16| {
            let cell = if level == self.levels.of_number { stored.next() } else { None };
            cell.and_then(|cell| cell.number().ok()).unwrap_or(f64::NAN)
        };
        Ok(Some(Cell::List(definitions.iter().map(number).collect())))
    }
}
