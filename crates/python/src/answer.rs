//! Results, which become arrays when they are asked for.

use std::sync::Arc;

use inverq::Info;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::collect::collect;
use crate::results::{
    Any, ids_to_python, kept_to_python, numbers, space_to_python, stats_to_python,
};

/// What an `inverq.Answer` gets its arrays from.
#[pyclass(frozen, module = "inverq._native")]
pub struct Answer {
    pub answer: inverq::Answer,
    /// The description of the index that the objects are from.
    pub info: Arc<Info>,
}

#[pymethods]
impl Answer {
    fn __len__(&self) -> usize {
        self.answer.len()
    }

    /// The first few ids, as a message would spell them.
    fn first_ids(&self, count: usize) -> Vec<String> {
        self.answer.ids().take(count).map(|id| format!("{id:?}")).collect()
    }

    /// The ids: `int64`, or objects if any is text.
    #[getter]
    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        ids_to_python(py, || self.answer.ids())
    }

    /// A row of coordinates for each object.
    #[getter]
    fn positions<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        let coordinates = self.answer.iter().flat_map(|hit| hit.position).copied();
        let shape = [self.answer.len(), self.info.dimensions];
        Ok(PyArray1::from_vec(py, collect(py, coordinates)?).reshape(shape)?.into_any())
    }

    /// How far each is from the point, or from the farthest member. None if the query has no
    /// distances.
    #[getter]
    fn distances<'py>(&self, py: Python<'py>) -> PyResult<Option<Any<'py>>> {
        let distances = self.answer.iter().map(|hit| hit.distance.unwrap_or_default());
        self.answer.has_distances().then(|| numbers(py, distances)).transpose()
    }

    /// An array for each kept column, by name.
    #[getter]
    fn kept<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        kept_to_python(py, &self.info.kept, || self.answer.iter().map(|hit| hit.kept))
    }

    #[getter]
    fn scores<'py>(&self, py: Python<'py>) -> PyResult<Option<Any<'py>>> {
        let scores = self.answer.iter().map(|hit| hit.score.unwrap_or_default());
        self.answer.has_scores().then(|| numbers(py, scores)).transpose()
    }

    /// For each probe, the indices of its members among those of the query.
    fn members(&self, py: Python<'_>) -> PyResult<Vec<Vec<usize>>> {
        collect(py, self.answer.iter().map(|hit| hit.members.to_vec()))
    }

    fn space<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        space_to_python(py, &self.info)
    }

    fn stats<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        stats_to_python(py, self.answer.stats())
    }
}
