//! Ids, positions and kept values, on their way to Python.

use inverq::{Id, Object, Value};
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::collect::{OBJECT_BYTES, announce, collect, try_collect};

pub type Any<'py> = Bound<'py, PyAny>;

pub fn id_to_python<'py>(py: Python<'py>, id: &Id) -> PyResult<Any<'py>> {
    announce(OBJECT_BYTES + id.as_text().map_or(0, str::len))?;
    match id.as_integer() {
        Some(integer) => integer.into_bound_py_any(py),
        None => id.as_text().into_bound_py_any(py),
    }
}

/// An array of `int64`, or of objects if any id is text.
pub fn ids_to_python<'a, 'py, I: Iterator<Item = &'a Id>>(
    py: Python<'py>,
    ids: impl Fn() -> I,
) -> PyResult<Any<'py>> {
    if ids().any(|id| id.as_text().is_some()) {
        return objects(py, ids().map(|id| id_to_python(py, id)));
    }
    numbers(py, ids().map(|id| id.as_integer().unwrap_or_default().cast_signed()))
}

pub fn numbers<T: Element>(py: Python<'_>, items: impl Iterator<Item = T>) -> PyResult<Any<'_>> {
    Ok(PyArray1::from_vec(py, collect(py, items)?).into_any())
}

fn objects<'py>(
    py: Python<'py>,
    items: impl Iterator<Item = PyResult<Any<'py>>>,
) -> PyResult<Any<'py>> {
    let items = try_collect(py, items.map(|item| item.map(Bound::unbind)))?;
    Ok(PyArray1::from_vec(py, items).into_any())
}

pub fn matrix(py: Python<'_>, numbers: Vec<f64>, columns: usize) -> PyResult<Any<'_>> {
    let rows = numbers.len() / columns;
    Ok(PyArray1::from_vec(py, numbers).reshape([rows, columns])?.into_any())
}

pub fn value_to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Any<'py>> {
    announce(OBJECT_BYTES + if let Value::Text(text) = value { text.len() } else { 0 })?;
    match value {
        Value::Bool(value) => value.into_bound_py_any(py),
        Value::Integer(value) => value.into_bound_py_any(py),
        Value::Float(value) => value.into_bound_py_any(py),
        Value::Text(value) => value.into_bound_py_any(py),
        _ => Ok(py.None().into_bound(py)),
    }
}

/// An array for each kept column: of numbers or booleans if its values are of one such type, and
/// otherwise of objects.
pub fn kept_to_python<'a, 'py, I: Iterator<Item = &'a [Value]>>(
    py: Python<'py>,
    names: &[String],
    rows: impl Fn() -> I,
) -> PyResult<Bound<'py, PyDict>> {
    let columns = PyDict::new(py);
    for (at, name) in names.iter().enumerate() {
        macro_rules! all {
            ($variant:ident) => {{
                let values = || {
                    rows().map(|row| if let Value::$variant(x) = row[at] { Some(x) } else { None })
                };
                let is_typed = values().next().is_some() && values().all(|value| value.is_some());
                is_typed.then(|| numbers(py, values().flatten()))
            }};
        }
        let typed = all!(Integer).or_else(|| all!(Float)).or_else(|| all!(Bool));
        let mixed = || objects(py, rows().map(|row| value_to_python(py, &row[at])));
        columns.set_item(name, typed.unwrap_or_else(mixed)?)?;
    }
    Ok(columns)
}

/// The id, the position and the kept values.
pub fn object_to_python(py: Python<'_>, object: Option<Object>) -> PyResult<Option<Any<'_>>> {
    let Some(Object { id, position, kept, .. }) = object else { return Ok(None) };
    let kept = kept.iter().map(|value| value_to_python(py, value)).collect::<PyResult<Vec<_>>>()?;
    (id_to_python(py, &id)?, PyArray1::from_vec(py, position), kept).into_bound_py_any(py).map(Some)
}
