//! Queries, before they are asked.

use std::sync::Arc;

use inverq::{Algorithm, Best, Info, Ties};
use inverq_options::{InverseOptions, Predicate};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::arguments::{self, Coordinates, choice_named};
use crate::errors::{Result, invalid};
use crate::filter::Filter;
use crate::results::Any;
use crate::snapshot::Snapshot;

pub fn ties(name: &str) -> Result<Ties> {
    choice_named("ties", name, &[("include", Ties::Include), ("exclude", Ties::Exclude)])
}

/// A k below 1 becomes 0, which the library refuses in its own words.
pub fn rank(k: i64) -> u64 {
    k.max(0).cast_unsigned()
}

/// Converts each k of a list as [`rank`] does.
pub fn ranks(list: &[i64]) -> Vec<u64> {
    list.iter().copied().map(rank).collect()
}

fn wrong_parameters(predicate: &str) -> crate::errors::Failure {
    let wanted = [
        ("range", "eps, and no k"),
        ("knn", "k, and no eps"),
        ("skyline", "neither eps nor k"),
        ("topk", "k, and no eps"),
    ];
    match choice_named("predicate", predicate, &wanted) {
        Ok(parameter) => invalid(format!("{predicate} takes {parameter}")),
        Err(unknown) => unknown,
    }
}

/// One forward query for each row of an array.
#[pyclass(frozen, module = "inverq._native")]
pub struct Query(pub Vec<inverq::Query>);

#[pymethods]
impl Query {
    #[new]
    fn new(
        predicate: &str,
        points: Coordinates<'_>,
        eps: Option<f64>,
        k: Option<i64>,
        ties: &str,
        filter: Option<&Filter>,
    ) -> Result<Query> {
        let (numbers, columns) = arguments::rows(&points)?;
        let ties = self::ties(ties)?;
        let at = |point| match (predicate, eps, k) {
            ("range", Some(eps), None) => Ok(inverq::Query::range(point, eps)),
            ("knn", None, Some(k)) => Ok(inverq::Query::knn(point, rank(k)).ties(ties)),
            ("skyline", None, None) => Ok(inverq::Query::skyline(point)),
            ("topk", None, Some(k)) => Ok(inverq::Query::topk(point, rank(k)).ties(ties)),
            _ => Err(wrong_parameters(predicate)),
        };
        numbers
            .chunks(columns)
            .map(|point| Ok(filtered(at(point)?, filter)))
            .collect::<Result<_>>()
            .map(Query)
    }

    #[staticmethod]
    fn window(
        min: Coordinates<'_>,
        max: Coordinates<'_>,
        filter: Option<&Filter>,
    ) -> Result<Query> {
        let query = inverq::Query::window(arguments::rows(&min)?.0, arguments::rows(&max)?.0);
        Ok(Query(vec![filtered(query, filter)]))
    }

    #[staticmethod]
    fn skyline_best(best: Vec<String>, filter: Option<&Filter>) -> Result<Query> {
        let choice = |name: &String| {
            choice_named("each item of best", name, &[("min", Best::Min), ("max", Best::Max)])
        };
        let best: Vec<Best> = best.iter().map(choice).collect::<Result<_>>()?;
        Ok(Query(vec![filtered(inverq::Query::skyline_best(&best), filter)]))
    }
}

fn filtered(query: inverq::Query, filter: Option<&Filter>) -> inverq::Query {
    match filter {
        Some(filter) => query.filter(&filter.filter),
        None => query,
    }
}

impl Query {
    pub fn only(&self) -> Result<&inverq::Query> {
        match &self.0[..] {
            [query] => Ok(query),
            _ => Err(invalid("this takes one position; query_batch takes many")),
        }
    }
}

#[pyclass(frozen, module = "inverq._native")]
pub struct Inverse {
    pub query: inverq::Inverse,
    /// The description of the index of probes, if there is one.
    pub probes: Option<Arc<Info>>,
    pub ids_only: bool,
}

/// The options of an inverse query, read from an `inverq._requests.Request`.
#[derive(FromPyObject)]
pub struct Request<'py> {
    predicate: Bound<'py, PyString>,
    eps: Option<f64>,
    k: Option<i64>,
    ids: Any<'py>,
    points: Option<Coordinates<'py>>,
    without: Any<'py>,
    at_least: Option<i64>,
    probes: Option<Bound<'py, Snapshot>>,
    filter: Option<Bound<'py, Filter>>,
    probes_filter: Option<Bound<'py, Filter>>,
    ties: Bound<'py, PyString>,
    algorithm: Bound<'py, PyString>,
    ids_only: bool,
    with_members: bool,
}

impl Request<'_> {
    pub fn options(&self) -> Result<InverseOptions<'_>> {
        use Algorithm::*;
        let predicate = match (self.predicate.to_str()?, self.eps, self.k) {
            ("range", Some(eps), None) => Predicate::Range(eps),
            ("range", None, None) => Predicate::OwnRadius,
            ("knn", None, Some(k)) => Predicate::Knn(rank(k)),
            ("topk", None, Some(k)) => Predicate::TopK(rank(k)),
            ("skyline", None, None) => Predicate::Skyline,
            (name, ..) => return Err(wrong_parameters(name)),
        };
        let algorithms =
            [Auto, Mqf, Sqf, Naive, Scan].map(|algorithm| (algorithm.name(), algorithm));
        Ok(InverseOptions {
            predicate,
            ties: ties(self.ties.to_str()?)?,
            algorithm: choice_named("algorithm", self.algorithm.to_str()?, &algorithms)?,
            ids: arguments::ids(&self.ids)?,
            points: positions(self.points.as_ref())?,
            without: arguments::ids(&self.without)?,
            // A negative number becomes 0, which the library refuses in its own words.
            at_least: self.at_least.map(|members| members.try_into().unwrap_or(0)),
            probes: self.probes.as_ref().map(|probes| &probes.get().snapshot),
            filter: self.filter.as_ref().map(|filter| &filter.get().filter),
            probes_filter: self.probes_filter.as_ref().map(|filter| &filter.get().filter),
            trace_leaves: false,
            ids_only: self.ids_only,
            with_members: self.with_members,
        })
    }
}

#[pymethods]
impl Inverse {
    #[new]
    fn new(request: Request<'_>) -> Result<Inverse> {
        let probes = request.probes.as_ref().map(|probes| probes.get().info());
        Ok(Inverse { query: request.options()?.into_query(), probes, ids_only: request.ids_only })
    }
}

/// Splits an array into one position for each row. Without an array there are no positions.
pub fn positions<'a>(points: Option<&'a Coordinates<'_>>) -> Result<Vec<&'a [f64]>> {
    let Some(points) = points else { return Ok(Vec::new()) };
    let (numbers, columns) = arguments::rows(points)?;
    Ok(numbers.chunks(columns).collect())
}
