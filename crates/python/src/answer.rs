//! Results, which become arrays when they are asked for.

use std::sync::Arc;

use inverq::Info;
use inverq_formats::Origin;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::collect::collect;
use crate::results::{Any, ids_to_python, kept_to_python, numbers};

/// The objects that a query found, sorted by distance and then id, and what it cost to find them.
///
/// >>> db = inverq.build([[0.0, 0.0], [3.0, 4.0]], ids=["here", "there"])
/// >>> db.query_knn([0, 0], 2).to_pandas()
///       id    x    y  distance
/// 0   here  0.0  0.0       0.0
/// 1  there  3.0  4.0       5.0
#[pyclass(frozen, module = "inverq")]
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

    fn __repr__(&self) -> String {
        let first: Vec<_> = self.answer.ids().take(8).map(|id| format!("{id:?}")).collect();
        let more = if self.answer.len() > first.len() { ", ..." } else { "" };
        format!("<Answer of {}: [{}{more}]>", self.answer.len(), first.join(", "))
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

    /// The names of the coordinates.
    #[getter]
    fn axes(&self) -> Vec<String> {
        self.info.axes.clone()
    }

    #[getter]
    fn _id_type(&self) -> Option<String> {
        Origin::of(&self.info).id_type
    }

    /// What the query cost.
    #[getter]
    fn stats(&self) -> Stats {
        Stats(self.answer.stats().clone())
    }

    /// A pandas data frame of the ids, the coordinates, the kept columns and any distances.
    fn to_pandas<'py>(this: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        this.py().import("inverq._frames")?.call_method1("answer_to_pandas", (this,))
    }

    /// A Polars data frame of the ids, the coordinates, the kept columns and any distances.
    fn to_polars<'py>(this: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        this.py().import("inverq._frames")?.call_method1("answer_to_polars", (this,))
    }
}

/// What one query cost. The counts are its own, whatever other threads do.
#[pyclass(frozen, module = "inverq")]
pub struct Stats(pub inverq::Stats);

#[pymethods]
impl Stats {
    fn __repr__(&self) -> String {
        let inverq::Stats { page_reads, page_accesses, elapsed, .. } = self.0;
        format!("<Stats: {page_reads} page reads, {page_accesses} page accesses, {elapsed:.1?}>")
    }

    /// How often the query asked the pool for a page of a tree.
    #[getter]
    fn page_accesses(&self) -> u64 {
        self.0.page_accesses
    }

    /// How many of the `page_accesses` had to be read from the file.
    #[getter]
    fn page_reads(&self) -> u64 {
        self.0.page_reads
    }

    /// The pages read from the file to find members by id, and ids and columns for the answer.
    #[getter]
    fn lookup_reads(&self) -> u64 {
        self.0.lookup_reads
    }

    /// The seconds that the library took.
    #[getter]
    fn elapsed(&self) -> f64 {
        self.0.elapsed.as_secs_f64()
    }

    /// The probes of an inverse query that passed all filters.
    #[getter]
    fn candidates(&self) -> u64 {
        self.0.candidates
    }

    /// How many searches of the tree it took to decide the `candidates`.
    #[getter]
    fn refinements(&self) -> u64 {
        self.0.refinements
    }

    /// The part of `page_reads` that the refinements made.
    #[getter]
    fn refinement_reads(&self) -> u64 {
        self.0.refinement_reads
    }

    /// The part of `elapsed` that the refinements took.
    #[getter]
    fn refinement_elapsed(&self) -> f64 {
        self.0.refinement_elapsed.as_secs_f64()
    }

    /// How many entries and objects each filter pruned. The filters may change between releases.
    #[getter]
    fn pruned(&self) -> std::collections::BTreeMap<&'static str, u64> {
        self.0.pruned().collect()
    }
}
