//! Arrow's values as cells. They read as they would from a Parquet file.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, downcast_dictionary_array};
use arrow_schema::{DataType, TimeUnit};

use crate::geometry::Geometry;
use crate::parquet::LogicalType;
use crate::printable::excerpt;
use crate::read::Cell;

pub fn is_readable(data_type: &DataType) -> bool {
    use DataType::*;
    match data_type {
        Dictionary(_, values) => is_readable(values),
        FixedSizeList(item, _) | List(item) | LargeList(item) => {
            item.data_type().is_numeric() && is_readable(item.data_type()) && item.name() != "xym"
        }
        Struct(axes) => {
            let names: Vec<&str> = axes.iter().map(|axis| axis.name().as_str()).collect();
            matches!(names[..], ["x", "y"] | ["x", "y", "z"])
                && axes.iter().all(|axis| *axis.data_type() == Float64)
        }
        Decimal32(_, scale) | Decimal64(_, scale) | Decimal128(_, scale) | Decimal256(_, scale) => {
            *scale >= 0
        }
        Null | Boolean | Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => true,
        Date32 | Date64 | Timestamp(..) | Time64(_) | Time32(_) => true,
        other => other.is_numeric(),
    }
}

/// One value of an array whose type [`is_readable`].
pub fn cell(array: &dyn Array, row: usize) -> Cell {
    use DataType::*;
    macro_rules! value {
        ($type:ty) => {
            array.as_primitive::<$type>().value(row)
        };
    }
    let decimal =
        |scale: i8, bytes: &[u8]| LogicalType::Decimal { scale: scale as usize }.bytes(bytes);
    match array.data_type() {
        _ if array.is_null(row) => Cell::Null,
        Float64 => Cell::Float(value!(Float64Type)),
        Float32 => Cell::Float(value!(Float32Type).into()),
        Float16 => Cell::Float(value!(Float16Type).into()),
        Int8 => Cell::Integer(value!(Int8Type).into()),
        Int16 => Cell::Integer(value!(Int16Type).into()),
        Int32 => Cell::Integer(value!(Int32Type).into()),
        Int64 => Cell::Integer(value!(Int64Type)),
        UInt8 => Cell::Integer(value!(UInt8Type).into()),
        UInt16 => Cell::Integer(value!(UInt16Type).into()),
        UInt32 => Cell::Integer(value!(UInt32Type).into()),
        UInt64 => Cell::unsigned(value!(UInt64Type)),
        Decimal32(_, scale) => decimal(*scale, &value!(Decimal32Type).to_be_bytes()),
        Decimal64(_, scale) => decimal(*scale, &value!(Decimal64Type).to_be_bytes()),
        Decimal128(_, scale) => decimal(*scale, &value!(Decimal128Type).to_be_bytes()),
        Decimal256(_, scale) => decimal(*scale, &value!(Decimal256Type).to_be_bytes()),
        Boolean => Cell::Bool(array.as_boolean().value(row)),
        Utf8 => LogicalType::Text.bytes(array.as_string::<i32>().value(row).as_bytes()),
        LargeUtf8 => LogicalType::Text.bytes(array.as_string::<i64>().value(row).as_bytes()),
        Utf8View => LogicalType::Text.bytes(array.as_string_view().value(row).as_bytes()),
        Binary => LogicalType::Binary.bytes(array.as_binary::<i32>().value(row)),
        LargeBinary => LogicalType::Binary.bytes(array.as_binary::<i64>().value(row)),
        BinaryView => LogicalType::Binary.bytes(array.as_binary_view().value(row)),
        Date32 => LogicalType::Date.int32(value!(Date32Type)),
        Date64 => LogicalType::Date.int64(value!(Date64Type).div_euclid(86_400_000)),
        Time32(unit) | Time64(unit) => {
            LogicalType::Time { unit: nanoseconds(*unit) }.int64(ticks(array, row))
        }
        Timestamp(unit, zone) => {
            LogicalType::Timestamp { unit: nanoseconds(*unit), utc: zone.is_some() }
                .int64(ticks(array, row))
        }
        // This is how GeoArrow stores a point.
        FixedSizeList(item, 2..=3) if *item.data_type() == Float64 => {
            Geometry::point(&numbers(&array.as_fixed_size_list().value(row))).into()
        }
        FixedSizeList(..) => Cell::List(numbers(&array.as_fixed_size_list().value(row))),
        List(_) => Cell::List(numbers(&array.as_list::<i32>().value(row))),
        LargeList(_) => Cell::List(numbers(&array.as_list::<i64>().value(row))),
        Struct(_) => {
            let axes = array.as_struct().columns().iter();
            Geometry::point(&axes.map(|axis| number(axis, row)).collect::<Vec<_>>()).into()
        }
        _ => downcast_dictionary_array! {
            array => array.key(row).map_or(Cell::Null, |key| cell(array.values(), key)),
            _ => Cell::Null,
        },
    }
}

fn number(array: &dyn Array, row: usize) -> f64 {
    cell(array, row).number().unwrap_or(f64::NAN)
}

fn numbers(array: &dyn Array) -> Vec<f64> {
    (0..array.len()).map(|row| number(array, row)).collect()
}

/// The value in a string whose first letter tells its type. Data frames have columns of mixed
/// types, and Arrow's own unions do not survive the trip through pandas and Dask.
pub fn untagged(tagged: Cell) -> Cell {
    let Cell::Text(text) = &tagged else { return tagged };
    let value = match text.split_at_checked(1) {
        Some(("s", text)) => Some(Cell::Text(text.to_owned())),
        Some(("b", word)) => Some(Cell::Bool(word == "1")),
        Some(("i", digits)) => {
            Some(digits.parse().map_or_else(|_| Cell::Decimal(digits.into()), Cell::Integer))
        }
        Some(("f", digits)) => digits.parse().ok().map(Cell::Float),
        _ => None,
    };
    value.unwrap_or_else(|| {
        Cell::Damaged(format!(
            "has a value of the type {}",
            excerpt(text.get(1..).unwrap_or_default())
        ))
    })
}

fn nanoseconds(unit: TimeUnit) -> i128 {
    match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    }
}

/// The integer under a time or a timestamp.
fn ticks(array: &dyn Array, row: usize) -> i64 {
    macro_rules! first_of {
        ($($type:ty),*) => { None$(.or_else(|| array.as_primitive_opt::<$type>().map(|array| i64::from(array.value(row)))))* };
    }
    let ticks = first_of!(
        TimestampMicrosecondType,
        TimestampNanosecondType,
        TimestampMillisecondType,
        TimestampSecondType,
        Time64MicrosecondType,
        Time64NanosecondType,
        Time32MillisecondType,
        Time32SecondType
    );
    ticks.unwrap_or_default()
}
