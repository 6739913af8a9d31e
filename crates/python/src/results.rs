//! Ids, positions and kept values, on their way to Python.

use inverq::{Id, Info, Object, Stats, Value};
use inverq_formats::Origin;
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::collect::{OBJECT_BYTES, announce, collect, push, try_collect};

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

/// Adds an object to a list, unless memory has run out.
pub fn push_object(objects: &mut Vec<Object>, object: Object) -> PyResult<()> {
    let value_bytes = |value: &Value| match value {
        Value::Text(text) => OBJECT_BYTES + text.len(),
        _ => size_of::<Value>(),
    };
    let id_bytes = object.id.as_text().map_or(0, str::len);
    let kept_bytes: usize = object.kept.iter().map(value_bytes).sum();
    announce(OBJECT_BYTES + id_bytes + size_of_val(&object.position[..]) + kept_bytes)?;
    push(objects, object)
}

/// Converts objects of an index to their ids, their positions, their kept columns and their space.
pub fn table_to_python<'py>(
    py: Python<'py>,
    info: &Info,
    objects: &[Object],
) -> PyResult<Any<'py>> {
    let positions = objects.iter().flat_map(|object| &object.position).copied();
    let positions = matrix(py, collect(py, positions)?, info.dimensions)?;
    let ids = ids_to_python(py, || objects.iter().map(|object| &object.id))?;
    let kept = kept_to_python(py, &info.kept, || objects.iter().map(|object| &object.kept[..]))?;
    (ids, positions, kept, space_to_python(py, info)?).into_bound_py_any(py)
}

/// The fields of an `inverq._frames.Space`.
pub fn space_to_python<'py>(py: Python<'py>, info: &Info) -> PyResult<Any<'py>> {
    let Origin { crs, id_type, .. } = Origin::of(info);
    (&info.axes, info.geo, crs.map(|crs| crs.identifier()), id_type).into_bound_py_any(py)
}

/// An array of `int64` if all sums are integers, and otherwise of `float64`.
pub fn sums_to_python<'py>(py: Python<'py>, sums: &[Value]) -> PyResult<Any<'py>> {
    let integer =
        |sum: &Value| if let Value::Integer(integer) = *sum { Some(integer) } else { None };
    if sums.iter().all(|sum| integer(sum).is_some()) {
        return numbers(py, sums.iter().filter_map(integer));
    }
    let float = |sum: &Value| {
        if let Value::Float(float) = *sum { float } else { integer(sum).unwrap_or(0) as f64 }
    };
    numbers(py, sums.iter().map(float))
}

/// The fields of an `inverq.Stats`.
pub fn stats_to_python<'py>(py: Python<'py>, stats: &Stats) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    macro_rules! set {
        ($($field:ident),*) => { $(fields.set_item(pyo3::intern!(py, stringify!($field)), stats.$field)?;)* };
    }
    set!(page_accesses, page_reads, lookup_reads, candidates, refinements, refinement_reads);
    fields.set_item("elapsed", stats.elapsed.as_secs_f64())?;
    fields.set_item("refinement_elapsed", stats.refinement_elapsed.as_secs_f64())?;
    fields.set_item("pruned", stats.pruned().collect::<std::collections::BTreeMap<_, _>>())?;
    Ok(fields)
}
