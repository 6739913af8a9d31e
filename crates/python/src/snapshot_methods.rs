//! The methods that Python can call on a snapshot.

use std::sync::Arc;

use inverq::{Bounds, Id, Info, Object, Value};
use inverq_formats::{Origin, check_probes};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray2};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::answer::{Answer, Stats};
use crate::arguments::{self, Coordinates};
use crate::calls::{on_this_thread, on_threads};
use crate::collect::{OBJECT_BYTES, announce, collect, push};
use crate::errors::{Failure, Result, invalid};
use crate::queries::{self, Inverse, Query};
use crate::results::{Any, ids_to_python, kept_to_python, matrix, object_to_python};
use crate::snapshot::Snapshot;

/// Starting threads takes longer than finding the nearest objects of up to this many points.
const MAX_POINTS_ON_THIS_THREAD: usize = 256;

/// The corners of a box.
type Corners = (Vec<f64>, Vec<f64>);

impl Snapshot {
    fn info_of_answers(&self, query: &Inverse) -> Arc<Info> {
        let mut info = query.probes.clone().unwrap_or_else(|| self.info());
        if query.ids_only {
            let info = Arc::make_mut(&mut info);
            info.dimensions = 0;
            info.axes.clear();
            info.kept.clear();
        }
        info
    }

    /// Converts objects to a tuple of their ids, their positions and their kept columns.
    fn table<'py>(&self, py: Python<'py>, objects: &[Object]) -> PyResult<Any<'py>> {
        let info = self.info();
        let positions = objects.iter().flat_map(|object| &object.position).copied();
        let ids = ids_to_python(py, || objects.iter().map(|object| &object.id))?;
        let kept =
            kept_to_python(py, &info.kept, || objects.iter().map(|object| &object.kept[..]))?;
        (ids, matrix(py, collect(py, positions)?, info.dimensions)?, kept).into_bound_py_any(py)
    }
}

fn push_object(objects: &mut Vec<Object>, object: Object) -> PyResult<()> {
    let value_bytes = |value: &Value| match value {
        Value::Text(text) => OBJECT_BYTES + text.len(),
        _ => size_of::<Value>(),
    };
    let id_bytes = object.id.as_text().map_or(0, str::len);
    let kept_bytes: usize = object.kept.iter().map(value_bytes).sum();
    announce(OBJECT_BYTES + id_bytes + size_of_val(&object.position[..]) + kept_bytes)?;
    push(objects, object)
}

/// Names the query of a batch that failed.
fn with_query_number(
    (i, answer): (usize, inverq::Result<inverq::Answer>),
) -> Result<inverq::Answer> {
    answer.map_err(|error| Failure::Library(error, Some(format!("query {i}"))))
}

/// Runs a batch, and gives a list of all answers or the first error.
fn batch<'py>(
    py: Python<'py>,
    workers: i64,
    info: &Arc<Info>,
    run: impl FnOnce() -> Vec<inverq::Result<inverq::Answer>> + Send,
) -> Result<Bound<'py, PyList>> {
    let list = PyList::empty(py);
    for answer in
        on_threads(py, workers, || Ok(run()))?.into_iter().enumerate().map(with_query_number)
    {
        announce(OBJECT_BYTES + size_of::<Answer>())?;
        list.append(Answer { answer: answer?, info: info.clone() })?;
    }
    Ok(list)
}

#[pymethods]
impl Snapshot {
    fn __len__(&self) -> usize {
        self.snapshot.len() as usize
    }

    fn describe<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let info = self.info();
        let fields = PyDict::new(py);
        macro_rules! set {
            ($($field:ident),*) => { $(fields.set_item(stringify!($field), &info.$field)?;)* };
        }
        set!(
            count, dimensions, geo, weights, axes, kept, radius, knn_radii, page_size, pages,
            height, commit, fell_back
        );
        fields.set_item("crs", Origin::of(&info).crs.map(|crs| crs.identifier()))?;
        Ok(fields)
    }

    /// The type that the ids had in the data frame that the index was built from.
    fn id_type(&self) -> Option<String> {
        Origin::of(&self.info()).id_type
    }

    /// Fails if another index cannot be the probes of this one. Returns what the user should know.
    fn check_probes(&self, probes: &Snapshot) -> Result<Vec<String>> {
        check_probes(&self.info(), &probes.info()).map_err(invalid)
    }

    fn bounds(&self, py: Python<'_>) -> Result<Option<Corners>> {
        Ok(on_this_thread(py, || self.snapshot.bounds())?.map(|bounds| (bounds.min, bounds.max)))
    }

    fn get<'py>(&self, id: &Any<'py>) -> Result<Option<Any<'py>>> {
        let py = id.py();
        let id = arguments::id(id)?;
        Ok(object_to_python(py, on_this_thread(py, || self.snapshot.get(id))?)?)
    }

    fn objects<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        let objects = on_threads(py, 1, || {
            let mut objects = Vec::new();
            for object in self.snapshot.objects() {
                push_object(&mut objects, object?)?;
            }
            Ok(objects)
        })?;
        Ok(self.table(py, &objects)?)
    }

    fn check(&self, py: Python<'_>) -> Result<()> {
        on_this_thread(py, || self.snapshot.check())
    }

    fn clear_pool(&self, py: Python<'_>) {
        py.detach(|| self.snapshot.clear_pool());
    }

    fn query(&self, py: Python<'_>, query: &Query) -> Result<Answer> {
        let query = query.only()?;
        Ok(Answer { answer: on_this_thread(py, || self.snapshot.query(query))?, info: self.info() })
    }

    fn count(&self, py: Python<'_>, query: &Query) -> Result<u64> {
        let query = query.only()?;
        Ok(on_this_thread(py, || self.snapshot.count(query))?.0)
    }

    fn query_batch<'py>(
        &self,
        py: Python<'py>,
        queries: &Query,
        workers: i64,
    ) -> Result<Bound<'py, PyList>> {
        batch(py, workers, &self.info(), || self.snapshot.query_batch(&queries.0))
    }

    /// The distances and the ids of each point's nearest objects, point after point, and how many
    /// each point has.
    fn nearest<'py>(
        &self,
        py: Python<'py>,
        points: Coordinates<'_>,
        k: i64,
        workers: i64,
    ) -> Result<(Any<'py>, Any<'py>, usize)> {
        let (positions, columns) = arguments::rows(&points)?;
        if columns != self.snapshot.dimensions() {
            return Err(invalid(format!(
                "the position has {columns} coordinates, but the index has {}",
                self.snapshot.dimensions()
            )));
        }
        // Another thread of Python could change the array while the GIL is released.
        let positions = collect(py, positions.iter().copied())?;
        let find = || self.snapshot.nearest(&positions, queries::rank(k));
        let nearest = if positions.len() <= MAX_POINTS_ON_THIS_THREAD * columns {
            on_this_thread(py, find)?
        } else {
            on_threads(py, workers, || Ok(find()?))?
        };
        let ids = ids_to_python(py, || nearest.ids.iter())?;
        Ok((PyArray1::from_vec(py, nearest.distances).into_any(), ids, nearest.per_point))
    }

    fn inverse(&self, py: Python<'_>, query: &Inverse) -> Result<Answer> {
        Ok(Answer {
            answer: on_this_thread(py, || self.snapshot.inverse(&query.query))?,
            info: self.info_of_answers(query),
        })
    }

    /// Runs `query` once for each item of `members`, which adds ids, points and unwanted objects.
    fn inverse_batch<'py>(
        &self,
        py: Python<'py>,
        query: &Inverse,
        members: Vec<(Any<'_>, Option<Coordinates<'_>>, Any<'_>)>,
        workers: i64,
    ) -> Result<Bound<'py, PyList>> {
        let mut queries = Vec::with_capacity(members.len());
        for (ids, points, without) in &members {
            let mut one = query.query.clone().ids(arguments::ids(ids)?);
            for position in queries::positions(points.as_ref())? {
                one = one.point(position);
            }
            queries.push(one.without(arguments::ids(without)?));
        }
        batch(py, workers, &self.info_of_answers(query), || self.snapshot.inverse_batch(&queries))
    }

    /// Runs `query` once for each row of `ids`, with those ids as its members.
    fn inverse_rows<'py>(
        &self,
        py: Python<'py>,
        query: &Inverse,
        ids: PyReadonlyArray2<'_, i64>,
        workers: i64,
    ) -> Result<Bound<'py, PyList>> {
        let with = |row: numpy::ndarray::ArrayView1<'_, i64>| {
            query.query.clone().ids(row.iter().copied().map(Id::from))
        };
        let queries: Vec<_> = ids.as_array().rows().into_iter().map(with).collect();
        batch(py, workers, &self.info_of_answers(query), || self.snapshot.inverse_batch(&queries))
    }

    fn region<'py>(&self, py: Python<'py>, query: &Inverse, tolerance: f64) -> Result<Any<'py>> {
        let region = on_this_thread(py, || self.snapshot.region(&query.query, tolerance))?;
        let boxes = |boxes: &[Bounds]| {
            let corners = boxes.iter().flat_map(|bounds| bounds.min.iter().chain(&bounds.max));
            PyArray1::from_iter(py, corners.copied()).reshape([
                boxes.len(),
                2,
                self.snapshot.dimensions(),
            ])
        };
        let inverq::Region { min_volume, max_volume, undecided, shortfall, stats, .. } = region;
        let inside = boxes(&region.inside)?;
        let boundary = boxes(&region.boundary)?;
        Ok((inside, boundary, min_volume, max_volume, undecided, shortfall, Stats(stats))
            .into_bound_py_any(py)?)
    }

    fn influence<'py>(
        &self,
        py: Python<'py>,
        k: i64,
        ties: &str,
        probes: Option<PyRef<'_, Snapshot>>,
        workers: i64,
    ) -> Result<Any<'py>> {
        let ties = queries::ties(ties)?;
        let probes = probes.as_ref().map(|probes| &probes.snapshot);
        let mut objects = Vec::new();
        let mut counts = Vec::new();
        let stats = on_threads(py, workers, || {
            let influence = self.snapshot.influence(queries::rank(k), ties, probes)?;
            for row in influence.iter() {
                let (object, count) = row?;
                push_object(&mut objects, object)?;
                push(&mut counts, count.cast_signed())?;
            }
            Ok(influence.stats().clone())
        })?;
        Ok((self.table(py, &objects)?, PyArray1::from_vec(py, counts), Stats(stats))
            .into_bound_py_any(py)?)
    }

    fn may_answer_in(
        &self,
        py: Python<'_>,
        query: &Inverse,
        shards: Vec<Corners>,
    ) -> Result<Vec<bool>> {
        on_this_thread(py, || {
            let shard = self.snapshot.shard(&query.query)?;
            shards
                .iter()
                .map(|(min, max)| shard.may_answer_in(&Bounds::new(min, max)))
                .collect::<inverq::Result<_>>()
        })
    }

    fn may_have_rivals_in(
        &self,
        py: Python<'_>,
        query: &Inverse,
        probes: Vec<f64>,
        shards: Vec<Corners>,
    ) -> Result<Vec<Vec<usize>>> {
        let shards: Vec<Bounds> = shards.iter().map(|(min, max)| Bounds::new(min, max)).collect();
        on_this_thread(py, || {
            self.snapshot.shard(&query.query)?.may_have_rivals_in(&probes, &shards)
        })
    }

    /// Returns each probe's number of rivals, the number that rules a probe out, and the page
    /// reads.
    fn rivals(
        &self,
        py: Python<'_>,
        query: &Inverse,
        probes: Vec<f64>,
        are_own: bool,
    ) -> Result<(Vec<u64>, u64, u64)> {
        let rivals =
            on_this_thread(py, || self.snapshot.shard(&query.query)?.rivals(&probes, are_own))?;
        Ok((rivals.counts, rivals.enough, rivals.stats.page_reads))
    }
}
