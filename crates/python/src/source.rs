//! Where objects come from: a data file, an Arrow stream or an array.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::{
    ArrayRef, Float64Array, Int64Array, LargeStringArray, RecordBatch, RecordBatchIterator,
};
use inverq::{Id, Value};
use inverq_formats::{Column, Incoming, ParquetPiece, ReadOptions};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict};

use crate::arguments;
use crate::calls::{on_this_thread, on_threads};
use crate::errors::{Result, invalid};
use crate::results::{Any, matrix, value_to_python};
use crate::snapshot::Snapshot;

/// The options for reading a source, read from an `inverq._sources.Reading`.
#[derive(FromPyObject)]
struct Reading<'py> {
    columns: Option<Vec<String>>,
    id: Option<String>,
    keep: Vec<String>,
    filtered: Vec<String>,
    summed: Option<String>,
    radius: Option<String>,
    header: Option<bool>,
    encoding: Option<String>,
    separator: Option<String>,
    decimal: Option<char>,
    quote: Option<String>,
    escape: Option<char>,
    sheet: Option<String>,
    layer: Option<String>,
    row_ids: bool,
    centroids: bool,
    skip_invalid: bool,
    geo: bool,
    /// The index that the objects go into, whose columns are the default.
    into: Option<PyRef<'py, Snapshot>>,
    /// The index that the objects are used with.
    beside: Option<PyRef<'py, Snapshot>>,
}

impl Reading<'_> {
    fn options(self) -> ReadOptions {
        let options = ReadOptions {
            columns: self.columns,
            id: self.id,
            row_ids: self.row_ids,
            keep: self.keep,
            filtered: self.filtered,
            summed: self.summed,
            radius: self.radius,
            header: self.header,
            encoding: self.encoding,
            separator: self.separator,
            decimal: self.decimal,
            quote: self.quote,
            escape: self.escape,
            sheet: self.sheet,
            layer: self.layer,
            skip_invalid: self.skip_invalid,
            centroids: self.centroids,
            geo: self.geo,
            index_axes: Vec::new(),
            index_crs: None,
        };
        match (self.into, self.beside) {
            (Some(index), _) => options.for_index(&index.snapshot.info()),
            (None, Some(index)) => options.beside_index(&index.snapshot.info()),
            (None, None) => options,
        }
    }
}

/// A file, its path within its folder, and its first row group and the one after its last.
type Piece = (PathBuf, PathBuf, usize, usize);

/// Cuts a Parquet file or folder into pieces of about `rows` rows.
#[pyfunction]
pub fn parquet_pieces(py: Python<'_>, path: PathBuf, rows: u64) -> Result<Vec<Piece>> {
    let as_tuple = |ParquetPiece { path, inner_path, row_groups }| {
        (path, inner_path, row_groups.start, row_groups.end)
    };
    Ok(on_this_thread(py, || ParquetPiece::list(&path, rows))?.into_iter().map(as_tuple).collect())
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
    fn parquet_piece(py: Python<'_>, piece: Piece, reading: Reading<'_>) -> Result<Source> {
        let (path, inner_path, start, end) = piece;
        let piece = ParquetPiece { path, inner_path, row_groups: start..end };
        let options = reading.options();
        let source =
            on_this_thread(py, || inverq_formats::Source::from_parquet_piece(&piece, &options))?;
        Ok(Source { source: source.into(), is_array: false })
    }

    #[staticmethod]
    #[allow(unsafe_code)]
    fn arrow(capsule: &Bound<'_, PyCapsule>, reading: Reading<'_>) -> Result<Source> {
        let options = reading.options();
        let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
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
        radii: Option<PyReadonlyArray1<'_, f64>>,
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
        if let (Some(radii), Some(name)) = (&radii, &reading.radius) {
            let radii = Float64Array::from_iter_values(radii.as_array().iter().copied());
            columns.push((name, Arc::new(radii)));
        }
        let batch = RecordBatch::try_from_iter(columns)
            .map_err(|_| invalid("a position has at least one coordinate"))?;
        let schema = batch.schema();
        let options = reading.options();
        let source = inverq_formats::Source::from_arrow(
            "the array",
            Box::new(RecordBatchIterator::new([Ok(batch)], schema)),
            &options,
        )?;
        Ok(Source { source: source.into(), is_array: true })
    }

    /// The fields of `inverq._sources.Layout`.
    fn layout<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let layout = self.lock().layout().clone();
        let names = |columns: &[Column]| {
            columns.iter().map(|column| column.name.clone()).collect::<Vec<_>>()
        };
        let fields = PyDict::new(py);
        fields.set_item("axes", names(&layout.coordinates))?;
        fields.set_item("columns", layout.coordinate_selectors())?;
        fields.set_item("id", layout.id_selector())?;
        fields.set_item("id_type", layout.id_type)?;
        fields.set_item("kept", names(&layout.kept))?;
        fields.set_item("crs", layout.crs.map(|crs| crs.identifier()))?;
        Ok(fields)
    }

    /// What the user should know, and how many rows were skipped.
    fn warnings(&self) -> (Vec<String>, u64) {
        let source = self.lock();
        (source.layout().warnings.clone(), source.skipped())
    }

    /// For each valid row, the spelling of its id and its position; and each kept column as a list.
    fn rows<'py>(&self, py: Python<'py>, first_id: u64) -> Result<Any<'py>> {
        let layout = self.lock().layout().clone();
        let mut ids = Vec::new();
        let mut positions = Vec::new();
        let mut kept = vec![Vec::new(); layout.kept.len()];
        let take = |object: Incoming<'_>| {
            ids.push(object.id.to_string());
            positions.extend(object.position);
            for (column, value) in kept.iter_mut().zip(object.kept) {
                column.push(value.clone());
            }
            Ok(())
        };
        on_this_thread(py, || self.lock().for_each(first_id, |_| Ok(()), take))?;
        let positions = matrix(py, positions, layout.coordinates.len())?;
        let to_python =
            |column: &Vec<Value>| column.iter().map(|value| value_to_python(py, value)).collect();
        let kept: Vec<Vec<Any<'py>>> = kept.iter().map(to_python).collect::<PyResult<_>>()?;
        Ok((ids, positions, kept).into_bound_py_any(py)?)
    }
}
