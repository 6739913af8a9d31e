//! One column of a Parquet file: its place in the schema, and its values in a row group.

use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{LogicalType, Repetition, Type as Physical};
use parquet::column::writer::{
    ColumnCloseResult, ColumnWriter, get_column_writer, get_typed_column_writer,
};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::properties::WriterPropertiesPtr;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescPtr, Type};

use super::Cell;
use super::column_type::ColumnType;
use super::spool::Cells;
use crate::geometry::wkb;
use crate::guard;

/// The values are converted this many at a time, so that they stay in the cache.
const BATCH_LEN: usize = 8192;

/// A column of the file.
pub struct Column {
    pub name: String,
    /// Which cell of a row it holds. For a geometry, it is the first coordinate.
    pub cell: usize,
    pub content: Content,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Values(ColumnType),
    /// Points in well-known binary.
    Points {
        dimensions: usize,
    },
}

impl Column {
    pub fn field(&self) -> Result<Arc<Type>> {
        let (physical, logical) = match self.content {
            Content::Points { .. } => (Physical::BYTE_ARRAY, None),
            Content::Values(ColumnType::Bool) => (Physical::BOOLEAN, None),
            Content::Values(ColumnType::Integer { .. }) => (Physical::INT64, None),
            Content::Values(ColumnType::Float) => (Physical::DOUBLE, None),
            Content::Values(_) => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        };
        let field = Type::primitive_type_builder(&self.name, physical).with_logical_type(logical);
        Ok(Arc::new(field.with_repetition(Repetition::OPTIONAL).build()?))
    }

    /// Encodes the column's values in a group of rows, given the cells of that group.
    pub fn encode(
        &self,
        descriptor: ColumnDescPtr,
        properties: WriterPropertiesPtr,
        cells: &[Cells],
    ) -> Result<(Bytes, ColumnCloseResult)> {
        let mut bytes = TrackedWrite::new(Vec::new());
        let writer = get_column_writer(
            descriptor,
            properties,
            Box::new(SerializedPageWriter::new(&mut bytes)),
        );
        let values = cells[self.cell].iter();
        let metadata = match self.content {
            Content::Points { dimensions } => {
                let mut axes: Vec<_> =
                    cells[self.cell..][..dimensions].iter().map(Cells::iter).collect();
                let next_point = |_| {
                    let coordinates: Vec<_> =
                        axes.iter_mut().map(|axis| axis.next().and_then(float)).collect();
                    let position: Option<Vec<f64>> = coordinates.into_iter().collect();
                    Some(wkb::encode(&position?).into())
                };
                write_values::<ByteArrayType>(writer, values.map(next_point))
            }
            Content::Values(ColumnType::Bool) => {
                write_values::<BoolType>(writer, values.map(boolean))
            }
            Content::Values(ColumnType::Integer { .. }) => {
                write_values::<Int64Type>(writer, values.map(integer))
            }
            Content::Values(ColumnType::Float) => {
                write_values::<DoubleType>(writer, values.map(float))
            }
            Content::Values(holds) => {
                write_values::<ByteArrayType>(writer, values.map(|cell| string(cell, holds)))
            }
        }?;
        Ok((bytes.into_inner()?.into(), metadata))
    }
}

fn write_values<T: DataType>(
    writer: ColumnWriter<'_>,
    mut values: impl ExactSizeIterator<Item = Option<T::T>>,
) -> Result<ColumnCloseResult> {
    let mut writer = get_typed_column_writer::<T>(writer);
    let mut levels = Vec::with_capacity(BATCH_LEN);
    let mut present = Vec::with_capacity(BATCH_LEN);
    while values.len() > 0 {
        for value in values.by_ref().take(BATCH_LEN) {
            levels.push(value.is_some().into());
            present.extend(value);
        }
        writer.write_batch(&present, Some(&levels), None)?;
        levels.clear();
        present.clear();
    }
    writer.close()
}

fn boolean(cell: Cell<'_>) -> Option<bool> {
    if let Cell::Bool(value) = cell { Some(value) } else { None }
}

fn integer(cell: Cell<'_>) -> Option<i64> {
    if let Cell::Integer(value) = cell { Some(value) } else { None }
}

fn float(cell: Cell<'_>) -> Option<f64> {
    if let Cell::Float(value) = cell {
        Some(value)
    } else {
        integer(cell).map(|value| value as f64)
    }
}

fn string(cell: Cell<'_>, holds: ColumnType) -> Option<ByteArray> {
    let text = match cell {
        Cell::Null => return None,
        Cell::Text(text) if holds == ColumnType::Mixed && guard::is_needed_in_mixed(text) => {
            format!("'{text}")
        }
        other => other.to_string(),
    };
    Some(text.into_bytes().into())
}
