//! Queries, before they are asked.

use std::sync::Arc;

use inverq::{Algorithm, Info, Ties};
use inverq_options::{InverseOptions, Predicate};
use pyo3::prelude::*;

use crate::arguments::{self, Coordinates, choice_named};
use crate::errors::{Result, invalid};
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

fn wrong_parameters(predicate: &str, wanted: &[(&str, &str)]) -> crate::errors::Failure {
    match choice_named("predicate", predicate, wanted) {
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
    ) -> Result<Query> {
        let (numbers, columns) = arguments::rows(&points)?;
        let ties = self::ties(ties)?;
        let at = |point| match (predicate, eps, k) {
            ("range", Some(eps), None) => Ok(inverq::Query::range(point, eps)),
            ("knn", None, Some(k)) => Ok(inverq::Query::knn(point, rank(k)).ties(ties)),
            ("skyline", None, None) => Ok(inverq::Query::skyline(point)),
            _ => Err(wrong_parameters(
                predicate,
                &[
                    ("range", "eps, and no k"),
                    ("knn", "k, and no eps"),
                    ("skyline", "neither eps nor k"),
                ],
            )),
        };
        numbers.chunks(columns).map(at).collect::<Result<_>>().map(Query)
    }

    #[staticmethod]
    fn window(min: Coordinates<'_>, max: Coordinates<'_>) -> Result<Query> {
        Ok(Query(vec![inverq::Query::window(arguments::rows(&min)?.0, arguments::rows(&max)?.0)]))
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

#[pymethods]
impl Inverse {
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new(
        predicate: &str,
        eps: Option<f64>,
        k: Option<i64>,
        ids: &Any<'_>,
        points: Option<Coordinates<'_>>,
        without: &Any<'_>,
        at_least: Option<i64>,
        probes: Option<PyRef<'_, Snapshot>>,
        ties: &str,
        algorithm: &str,
        ids_only: bool,
    ) -> Result<Inverse> {
        use Algorithm::*;
        let predicate = match (predicate, eps, k) {
            ("range", Some(eps), None) => Predicate::Range(eps),
            ("range", None, None) => Predicate::OwnRadius,
            ("knn", None, Some(k)) => Predicate::Knn(rank(k)),
            ("topk", None, Some(k)) => Predicate::TopK(rank(k)),
            ("skyline", None, None) => Predicate::Skyline,
            _ => {
                let wanted = [
                    ("range", "eps, and no k"),
                    ("knn", "k, and no eps"),
                    ("skyline", "neither eps nor k"),
                    ("topk", "k, and no eps"),
                ];
                return Err(wrong_parameters(predicate, &wanted));
            }
        };
        let algorithms =
            [Auto, Mqf, Sqf, Naive, Scan].map(|algorithm| (algorithm.name(), algorithm));
        let options = InverseOptions {
            predicate,
            ties: self::ties(ties)?,
            algorithm: choice_named("algorithm", algorithm, &algorithms)?,
            ids: arguments::ids(ids)?,
            points: positions(points.as_ref())?,
            without: arguments::ids(without)?,
            // A negative number becomes 0, which the library refuses in its own words.
            at_least: at_least.map(|members| members.try_into().unwrap_or(0)),
            probes: probes.as_ref().map(|probes| &probes.snapshot),
            trace_leaves: false,
            ids_only,
        };
        let query = options.into_query();
        Ok(Inverse { query, probes: probes.map(|probes| probes.info()), ids_only })
    }
}

/// Splits an array into one position for each row. Without an array there are no positions.
pub fn positions<'a>(points: Option<&'a Coordinates<'_>>) -> Result<Vec<&'a [f64]>> {
    let Some(points) = points else { return Ok(Vec::new()) };
    let (numbers, columns) = arguments::rows(points)?;
    Ok(numbers.chunks(columns).collect())
}
