//! Where objects come from: a data file, an Arrow stream or an array.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::{
    ArrayRef, Float64Array, Int64Array, LargeStringArray, RecordBatch, RecordBatchIterator,
};
use inverq::Id;
use inverq_formats::ReadOptions;
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::arguments;
use crate::calls::{here, on_threads};
use crate::errors::{Result, invalid};
use crate::results::{Any, matrix};
use crate::snapshot::Snapshot;

/// `inverq._sources.Reading`
#[derive(FromPyObject)]
struct Reading<'py> {
    columns: Option<Vec<String>>,
    id: Option<String>,
    keep: Vec<String>,
    header: Option<bool>,
    encoding: Option<String>,
    separator: Option<String>,
    decimal: Option<char>,
    skip_invalid: bool,
    geo: bool,
    /// The index whose columns are the default.
    like: Option<PyRef<'py, Snapshot>>,
}

impl Reading<'_> {
    fn options(self) -> ReadOptions {
        let Reading {
            columns,
            id,
            keep,
            header,
            encoding,
            separator,
            decimal,
            skip_invalid,
            geo,
            like,
        } = self;
        let options = ReadOptions {
            columns,
            id,
            keep,
            header,
            encoding,
            separator,
            decimal,
            skip_invalid,
            geo,
            row_numbers: false,
        };
        like.iter().fold(options, |options, index| options.for_index(&index.snapshot.info()))
    }
}

#[pyclass(frozen, module = "inverq._native")]
pub struct Source {
    source: Mutex<inverq_formats::Source>,
    /// An array's columns say nothing about those of a later file.
    pub is_array: bool,
}

impl Source {
    /// Each source is made for one call, so nobody waits here.
    pub fn lock(&self) -> MutexGuard<'_, inverq_formats::Source> {
        self.source.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn id_column(ids: &Any<'_>) -> Result<ArrayRef> {
    Ok(match ids.extract::<PyReadonlyArray1<'_, i64>>() {
        Ok(integers) => Arc::new(Int64Array::from_iter_values(integers.as_array().iter().copied())),
        Err(_) => Arc::new(LargeStringArray::from_iter_values(
            arguments::ids(ids)?.iter().map(Id::to_string),
        )),
    })
}

#[pymethods]
impl Source {
    #[staticmethod]
    fn file(py: Python<'_>, path: PathBuf, reading: Reading<'_>) -> Result<Source> {
        let options = reading.options();
        let source = on_threads(py, -1, || Ok(inverq_formats::Source::open(&path, &options)?))?;
        Ok(Source { source: source.into(), is_array: false })
    }

    #[staticmethod]
    #[allow(unsafe_code)]
    fn arrow(capsule: &Bound<'_, PyCapsule>, reading: Reading<'_>) -> Result<Source> {
        let (options, pointer) =
            (reading.options(), capsule.pointer_checked(Some(c"arrow_array_stream"))?);
        // SAFETY: by Arrow's protocol, a capsule of this name holds a stream that a consumer may move out.
        let stream = unsafe { RecordBatchStreamReader::from_raw(pointer.as_ptr().cast()) };
        let stream = Box::new(stream.map_err(|error| invalid(error.to_string()))?);
        let source = capsule
            .py()
            .detach(|| inverq_formats::Source::from_arrow("the table", stream, &options))?;
        Ok(Source { source: source.into(), is_array: false })
    }

    #[staticmethod]
    fn array(
        points: PyReadonlyArray2<'_, f64>,
        ids: Option<Any<'_>>,
        reading: Reading<'_>,
    ) -> Result<Source> {
        let points = points.as_array();
        let axes = points
            .columns()
            .into_iter()
            .map(|axis| Float64Array::from_iter_values(axis.iter().copied()));
        let mut columns: Vec<(&str, ArrayRef)> =
            axes.map(|axis| ("", Arc::new(axis) as ArrayRef)).collect();
        if let Some(ids) = ids.as_ref().map(id_column).transpose()? {
            if ids.len() != points.nrows() {
                return Err(invalid(format!(
                    "there are {} ids for {} positions",
                    ids.len(),
                    points.nrows()
                )));
            }
            columns.push(("id", ids));
        }
        let batch = RecordBatch::try_from_iter(columns)
            .map_err(|_| invalid("a position has at least one coordinate"))?;
        let (schema, options) = (batch.schema(), reading.options());
        let source = inverq_formats::Source::from_arrow(
            "the array",
            Box::new(RecordBatchIterator::new([Ok(batch)], schema)),
            &options,
        )?;
        Ok(Source { source: source.into(), is_array: true })
    }

    /// The names of the axes, and the selectors of the coordinates, the id and the kept columns.
    fn layout(&self) -> (Vec<String>, Vec<String>, Option<String>, Vec<String>) {
        let layout = self.lock().layout().clone();
        let (axes, mut columns): (_, Vec<_>) =
            layout.coordinates.into_iter().map(|column| (column.name, column.selector)).unzip();
        columns.dedup();
        (
            axes,
            columns,
            layout.id.map(|id| id.selector),
            layout.kept.into_iter().map(|column| column.name).collect(),
        )
    }

    /// What the user should know, and how many rows were skipped.
    fn oddities(&self) -> (Vec<String>, u64) {
        let source = self.lock();
        (source.layout().warnings.clone(), source.skipped())
    }

    /// The number of each valid row, the spelling of its id, and its position.
    fn rows<'py>(&self, py: Python<'py>, first_id: u64) -> Result<Any<'py>> {
        let (mut rows, mut ids, mut positions) = (Vec::new(), Vec::new(), Vec::new());
        here(py, || {
            self.lock().for_each(
                first_id,
                |_| Ok(()),
                |object| {
                    rows.push(object.row.cast_signed());
                    ids.push(object.id.to_string());
                    positions.extend(object.position);
                    Ok(())
                },
            )
        })?;
        let positions = matrix(py, positions, self.lock().layout().coordinates.len())?;
        Ok((PyArray1::from_vec(py, rows), ids, positions).into_bound_py_any(py)?)
    }
}
