//! Columns as an Arrow stream, which other libraries take without pyarrow.

use std::sync::Arc;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{
    ArrayRef, BooleanArray, Float64Array, Int64Array, LargeStringArray, RecordBatch,
    RecordBatchIterator,
};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::collect::announce;
use crate::errors::{Result, invalid};
use crate::results::Any;

/// Makes the capsule of a stream. Each column is its name, its kind and its values. Those are an array
/// of NumPy, or a list in which `None` is null.
#[pyfunction]
pub fn arrow_stream<'py>(
    py: Python<'py>,
    columns: Vec<(String, String, Any<'py>)>,
) -> Result<Bound<'py, PyCapsule>> {
    let mut arrays = Vec::new();
    for (name, kind, values) in columns {
        announce(values.len()? * size_of::<Option<String>>())?;
        arrays.push((name, array_of(&kind, &values)?, true));
    }
    let batch = RecordBatch::try_from_iter_with_nullable(arrays)
        .map_err(|error| invalid(error.to_string()))?;
    let schema = batch.schema();
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new([Ok(batch)], schema)));
    Ok(PyCapsule::new_with_value(py, stream, c"arrow_array_stream")?)
}

fn array_of(kind: &str, values: &Any<'_>) -> PyResult<ArrayRef> {
    if let Ok(floats) = values.extract::<PyReadonlyArray1<'_, f64>>() {
        return Ok(Arc::new(Float64Array::from_iter_values(floats.as_array().iter().copied())));
    }
    if let Ok(integers) = values.extract::<PyReadonlyArray1<'_, i64>>() {
        return Ok(Arc::new(Int64Array::from_iter_values(integers.as_array().iter().copied())));
    }
    Ok(match kind {
        "bool" => Arc::new(BooleanArray::from(values.extract::<Vec<Option<bool>>>()?)),
        "int" => Arc::new(Int64Array::from(values.extract::<Vec<Option<i64>>>()?)),
        "float" => Arc::new(Float64Array::from(values.extract::<Vec<Option<f64>>>()?)),
        _ => Arc::new(LargeStringArray::from(values.extract::<Vec<Option<String>>>()?)),
    })
}
