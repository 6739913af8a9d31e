//! Ids, positions, kept values and names, as they come from Python.

use inverq::{Id, Value};
use numpy::{PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyList, PyString};

use crate::errors::{Failure, Result, invalid};
use crate::results::Any;

/// An array that `inverq._arrays.coordinates` has made.
pub type Coordinates<'py> = PyReadonlyArrayDyn<'py, f64>;

fn wrong_type(wanted: &str, given: &Any<'_>) -> PyErr {
    let name = given.get_type().name().map_or_else(|_| "that".into(), |name| name.to_string());
    PyTypeError::new_err(format!("{wanted}, not {name}"))
}

pub fn id(given: &Any<'_>) -> PyResult<Id> {
    if let Ok(text) = given.cast::<PyString>() {
        return Ok(text.to_str()?.into());
    }
    let refused = || wrong_type("an id is an integer or a string", given);
    if given.is_instance_of::<PyBool>() {
        return Err(refused());
    }
    // An integer that is too large is text, as it is in a file.
    let digits =
        || Ok(given.call_method0("__index__").map_err(|_| refused())?.str()?.to_str()?.into());
    match given.extract::<i64>() {
        Ok(integer) => Ok(integer.into()),
        Err(_) => digits(),
    }
}

/// One id, any number of them, or `None`.
pub fn ids(given: &Any<'_>) -> PyResult<Vec<Id>> {
    if let Ok(list) = given.cast::<PyList>() {
        return list.iter().map(|item| id(&item)).collect();
    } else if given.is_none() {
        return Ok(Vec::new());
    } else if given.is_instance_of::<PyBytes>() {
        return Err(wrong_type("an id is an integer or a string", given));
    }
    match given.try_iter() {
        Ok(items) if !given.is_instance_of::<PyString>() => items.map(|item| id(&item?)).collect(),
        _ => Ok(vec![id(given)?]),
    }
}

/// Ids as they would be written in a file. Two are the same if their spellings are.
#[pyfunction]
pub fn spell_ids(given: &Any<'_>) -> PyResult<Vec<String>> {
    Ok(ids(given)?.iter().map(Id::to_string).collect())
}

/// The exception for an id that no object has.
#[pyfunction]
pub fn unknown_id(given: &Any<'_>) -> PyResult<PyErr> {
    Ok(Failure::from(inverq::Error::UnknownId(id(given)?)).into())
}

/// The numbers of an array, which are in C order, and the length of its last axis.
pub fn rows<'a>(array: &'a Coordinates<'_>) -> Result<(&'a [f64], usize)> {
    let numbers = array.as_slice().ok().filter(|_| array.is_c_contiguous());
    let numbers = numbers.ok_or_else(|| invalid("coordinates must be aligned and in C order"))?;
    Ok((numbers, array.shape().last().map_or(1, |&columns| columns.max(1))))
}

pub fn value(given: &Any<'_>) -> PyResult<Value> {
    let refused = || wrong_type("a value is None, a boolean, a number or a string", given);
    Ok(match given {
        _ if given.is_none() => Value::Null,
        _ if given.is_instance_of::<PyBool>() => Value::Bool(given.extract()?),
        _ if given.is_instance_of::<PyInt>() => Value::Integer(given.extract()?),
        _ if given.is_instance_of::<PyFloat>() => Value::Float(given.extract()?),
        _ => Value::Text(given.extract().map_err(|_| refused())?),
    })
}

/// The choice that has this name.
pub fn choice_named<T: Copy>(argument: &str, name: &str, choices: &[(&str, T)]) -> Result<T> {
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| format!("{:?}", choice.0)).collect();
        invalid(format!("{argument} is one of {}, not {name:?}", names.join(", ")))
    })
}
