//! Every probe's forward query at once: its pairs, its influence and its best sites.

use inverq::{Id, Pair};
use numpy::PyArray1;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::calls::on_threads;
use crate::collect::{announce, push};
use crate::errors::{Result, invalid};
use crate::filter::Filter;
use crate::progress::Progress;
use crate::queries;
use crate::results::{
    Any, ids_to_python, push_object, stats_to_python, sums_to_python, table_to_python,
};
use crate::snapshot::Snapshot;

#[pyclass(frozen, module = "inverq._native")]
pub struct Join {
    join: inverq::Join,
    are_probes_filtered: bool,
    /// The number of objects in the index of the probes, if that is a second one.
    other_probe_count: Option<u64>,
}

/// Ids that take eight bytes each for as long as all are integers.
#[derive(Default)]
struct IdColumn {
    integers: Vec<i64>,
    /// All ids, once one has been text.
    mixed: Vec<Id>,
}

impl IdColumn {
    #[inline]
    fn push(&mut self, id: &Id) -> PyResult<()> {
        if let Some(integer) = id.as_integer().filter(|_| self.mixed.is_empty()) {
            return push(&mut self.integers, integer.cast_signed());
        }
        for integer in std::mem::take(&mut self.integers) {
            push(&mut self.mixed, integer.into())?;
        }
        announce(id.as_text().map_or(0, str::len))?;
        push(&mut self.mixed, id.clone())
    }

    fn into_python(self, py: Python<'_>) -> PyResult<Any<'_>> {
        if self.mixed.is_empty() {
            return Ok(PyArray1::from_vec(py, self.integers).into_any());
        }
        ids_to_python(py, || self.mixed.iter())
    }
}

#[pymethods]
impl Join {
    #[new]
    fn new(
        k: Option<i64>,
        eps: Option<f64>,
        ties: &str,
        probes: Option<&Snapshot>,
        filter: Option<&Filter>,
        probes_filter: Option<&Filter>,
    ) -> Result<Join> {
        let mut join = match (k, eps) {
            (Some(k), None) => inverq::Join::knn(queries::rank(k)),
            (None, Some(eps)) => inverq::Join::range(eps),
            _ => {
                return Err(invalid("give either k, for the nearest objects, or eps, for a range"));
            }
        };
        join = join.ties(queries::ties(ties)?);
        if let Some(probes) = probes {
            join = join.probes(&probes.snapshot);
        }
        if let Some(filter) = filter {
            join = join.filter(&filter.filter);
        }
        if let Some(filter) = probes_filter {
            join = join.probes_filter(&filter.filter);
        }
        let are_probes_filtered = probes_filter.is_some() || filter.is_some() && probes.is_none();
        Ok(Join {
            join,
            are_probes_filtered,
            other_probe_count: probes.map(|probes| probes.snapshot.len()),
        })
    }

    /// The columns of probes, ids, ranks and distances, and the cost.
    fn pairs<'py>(
        &self,
        py: Python<'py>,
        objects: &Snapshot,
        mutual: bool,
        workers: i64,
        progress: &Progress,
    ) -> Result<Any<'py>> {
        let join = if mutual { self.join.clone().mutual() } else { self.join.clone() };
        let total = (!self.are_probes_filtered)
            .then(|| self.other_probe_count.unwrap_or(objects.snapshot.len()));
        let mut probes = IdColumn::default();
        let mut ids = IdColumn::default();
        let mut ranks = Vec::new();
        let mut distances = Vec::new();
        let stats = on_threads(py, workers, || {
            let mut stream = objects.snapshot.join(&join)?;
            let mut done = 0;
            for pairs in &mut stream {
                let pairs = pairs?;
                for Pair { probe, id, rank, distance, .. } in pairs.iter() {
                    probes.push(probe)?;
                    ids.push(id)?;
                    push(&mut ranks, rank.cast_signed())?;
                    push(&mut distances, distance)?;
                }
                done += pairs.probe_count() as u64;
                progress.report(done, total);
            }
            Ok(stream.stats())
        })?;
        let columns = (
            probes.into_python(py)?,
            ids.into_python(py)?,
            PyArray1::from_vec(py, ranks),
            PyArray1::from_vec(py, distances),
        );
        Ok((columns, stats_to_python(py, &stats)?).into_bound_py_any(py)?)
    }

    /// The objects, their counts, their sums and the cost.
    fn influence<'py>(
        &self,
        py: Python<'py>,
        objects: &Snapshot,
        sum: Option<&str>,
        workers: i64,
    ) -> Result<Any<'py>> {
        // All rows are held in memory anyway, so scratch files would gain nothing.
        let join = self.join.clone().memory(usize::MAX);
        let mut rows = Vec::new();
        let mut counts = Vec::new();
        let mut sums = Vec::new();
        let stats = on_threads(py, workers, || {
            let influence = objects.snapshot.influence_of(&join, sum)?;
            for row in influence.iter_with_sums() {
                let (object, count, total) = row?;
                push_object(&mut rows, object)?;
                push(&mut counts, count.cast_signed())?;
                if sum.is_some() {
                    push(&mut sums, total)?;
                }
            }
            Ok(influence.stats().clone())
        })?;
        let table = table_to_python(py, &objects.info(), &rows)?;
        let sums = sum.map(|_| sums_to_python(py, &sums)).transpose()?;
        Ok((table, PyArray1::from_vec(py, counts), sums, stats_to_python(py, &stats)?)
            .into_bound_py_any(py)?)
    }

    /// The candidates, their gains and the cost.
    fn sites<'py>(
        &self,
        py: Python<'py>,
        objects: &Snapshot,
        candidates: &Snapshot,
        sum: Option<&str>,
        choose: Option<usize>,
        workers: i64,
    ) -> Result<Any<'py>> {
        let mut rows = Vec::new();
        let mut gains = Vec::new();
        let stats = on_threads(py, workers, || {
            let sites = objects.snapshot.sites(&self.join, &candidates.snapshot, sum, choose)?;
            for (site, gain) in sites.iter() {
                push_object(&mut rows, site)?;
                push(&mut gains, gain)?;
            }
            Ok(sites.stats().clone())
        })?;
        let table = table_to_python(py, &candidates.info(), &rows)?;
        Ok((table, sums_to_python(py, &gains)?, stats_to_python(py, &stats)?)
            .into_bound_py_any(py)?)
    }
}
