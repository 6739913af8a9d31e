//! One column of a Parquet file: its place in the schema, and its values in a row group.

use std::io::Write;
use std::sync::Arc;

use inverq::Value;
use parquet::basic::{LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::writer::SerializedRowGroupWriter;
use parquet::schema::types::Type;

use super::Cell;
use super::column_type::ColumnType;
use crate::geometry::wkb;
use crate::guard;

/// A column of the file.
pub struct Column<'a> {
    pub name: &'a str,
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

impl Column<'_> {
    pub fn field(&self) -> Result<Arc<Type>> {
        let (physical, logical) = match self.content {
            Content::Points { .. } => (Physical::BYTE_ARRAY, None),
            Content::Values(ColumnType::Bool) => (Physical::BOOLEAN, None),
            Content::Values(ColumnType::Integer { .. }) => (Physical::INT64, None),
            Content::Values(ColumnType::Float) => (Physical::DOUBLE, None),
            Content::Values(_) => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        };
        let field = Type::primitive_type_builder(self.name, physical).with_logical_type(logical);
        Ok(Arc::new(field.with_repetition(Repetition::OPTIONAL).build()?))
    }

    pub fn write(
        &self,
        group: &mut SerializedRowGroupWriter<'_, impl Write + Send>,
        cells: &[Vec<Value>],
    ) -> Result<()> {
        let values = cells[self.cell].iter().map(Cell::from);
        match self.content {
            Content::Points { dimensions } => {
                let axes = &cells[self.cell..][..dimensions];
                let point = |row: usize| {
                    let position: Option<Vec<f64>> =
                        axes.iter().map(|axis| float((&axis[row]).into())).collect();
                    Some(wkb::encode(&position?).into())
                };
                write_column::<ByteArrayType>(group, (0..values.len()).map(point))
            }
            Content::Values(ColumnType::Bool) => {
                write_column::<BoolType>(group, values.map(boolean))
            }
            Content::Values(ColumnType::Integer { .. }) => {
                write_column::<Int64Type>(group, values.map(integer))
            }
            Content::Values(ColumnType::Float) => {
                write_column::<DoubleType>(group, values.map(float))
            }
            Content::Values(holds) => {
                write_column::<ByteArrayType>(group, values.map(|cell| string(cell, holds)))
            }
        }
    }
}

fn write_column<T: DataType>(
    group: &mut SerializedRowGroupWriter<'_, impl Write + Send>,
    values: impl Iterator<Item = Option<T::T>>,
) -> Result<()> {
    let mut levels = Vec::new();
    let values: Vec<_> =
        values.inspect(|value| levels.push(value.is_some().into())).flatten().collect();
    let missing = || ParquetError::General("the schema lacks a column".to_owned());
    let mut column = group.next_column()?.ok_or_else(missing)?;
    column.typed::<T>().write_batch(&values, Some(&levels), None)?;
    column.close()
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
