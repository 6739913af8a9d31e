//! The methods that Python can call on a snapshot.

use std::sync::Arc;

use inverq::{Bounds, Id, Info};
use inverq_formats::{Origin, check_probes, flat_map_warning};
use inverq_options::Distance;
use numpy::{PyArray1, PyReadonlyArray2};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::answer::Answer;
use crate::arguments::{self, Coordinates};
use crate::calls::{on_this_thread, on_threads};
use crate::collect::{OBJECT_BYTES, announce, collect};
use crate::errors::{Failure, Result, invalid};
use crate::filter::Filter;
use crate::queries::{self, Inverse, Query, Request};
use crate::region::region_to_python;
use crate::results::{
    Any, ids_to_python, object_to_python, push_object, space_to_python, stats_to_python,
    table_to_python, value_to_python,
};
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

    fn space<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        space_to_python(py, &self.info())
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

    fn objects<'py>(&self, py: Python<'py>, filter: Option<&Filter>) -> Result<Any<'py>> {
        let objects = on_threads(py, 1, || {
            let all: Box<dyn Iterator<Item = _>> = match filter {
                Some(filter) => Box::new(self.snapshot.objects_where(&filter.filter)?),
                None => Box::new(self.snapshot.objects()),
            };
            let mut objects = Vec::new();
            for object in all {
                push_object(&mut objects, object?)?;
            }
            Ok(objects)
        })?;
        Ok(table_to_python(py, &self.info(), &objects)?)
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

    fn inverse_count(&self, py: Python<'_>, query: &Inverse) -> Result<u64> {
        Ok(on_this_thread(py, || self.snapshot.inverse_count(&query.query))?.0)
    }

    fn inverse_sum<'py>(&self, py: Python<'py>, query: &Inverse, column: &str) -> Result<Any<'py>> {
        let (sum, _) = on_this_thread(py, || self.snapshot.inverse_sum(&query.query, column))?;
        Ok(value_to_python(py, &sum)?)
    }

    fn why_empty(
        &self,
        py: Python<'_>,
        request: Request<'_>,
        has_unit: bool,
    ) -> Result<Option<String>> {
        let options = request.options()?;
        Ok(py.detach(|| inverq_hints::why_empty(&self.snapshot, &options, has_unit)))
    }

    fn similar_ids(&self, id: &Any<'_>) -> Result<Option<String>> {
        let unknown = arguments::id(id)?;
        Ok(id.py().detach(|| inverq_hints::similar_ids(&self.snapshot, &unknown)))
    }

    fn flat_map_warning(&self) -> Option<String> {
        flat_map_warning(&self.info())
    }

    /// Reads a distance such as `400km`. Returns its value, and whether it has a unit.
    fn distance(&self, text: &str) -> Result<(f64, bool)> {
        let Distance { value, has_unit } =
            text.parse().map_err(|problem| invalid(format!("eps is {text:?}; {problem}")))?;
        if has_unit && !self.info().geo {
            return Err(invalid("eps has a unit, but the index was not built with `geo`"));
        }
        Ok((value, has_unit))
    }

    /// The region's fields, and its cost.
    fn region<'py>(&self, py: Python<'py>, query: &Inverse, tolerance: f64) -> Result<Any<'py>> {
        let region = on_this_thread(py, || self.snapshot.region(&query.query, tolerance))?;
        let fields = region_to_python(py, &region, self.snapshot.dimensions())?;
        Ok((fields, stats_to_python(py, &region.stats)?).into_bound_py_any(py)?)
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
