//! Measures settings, each only once and one data set at a time.

use std::collections::HashMap;
use std::path::Path;

use inverq::{Algorithm, Id, Inverse, OpenOptions, Query, Snapshot};
use rayon::prelude::*;

use super::evaluation::Evaluation;
use super::folder::Folder;
use super::line::Line;
use super::plan::Sweep;
use super::setting::{Cost, Data, DataKind, Setting};
use crate::error::{Error, Result};
use crate::measure::{Agreement, Sample, Step, Summary};
use crate::points::Points;
use crate::query_sets::{QuerySets, batch_line};

/// The number of tasks among which a point's queries are divided. It is large enough to keep the
/// threads busy, and small enough that each task can open the index for itself.
const TASKS: usize = 128;

/// The data of an index, and the k for which it stores radii, if it does.
type Contents = (Data, Option<u64>);

pub struct Runner<'a> {
    evaluation: &'a Evaluation,
    folder: &'a Folder,
    /// What the folder's scratch index without radii holds.
    built_plain: Option<Contents>,
    /// What the folder's scratch index with radii holds.
    built_with_radii: Option<Contents>,
}

impl<'a> Runner<'a> {
    pub fn new(evaluation: &'a Evaluation, folder: &'a Folder) -> Runner<'a> {
        Runner { evaluation, folder, built_plain: None, built_with_radii: None }
    }

    /// Returns the measurements by their setting's key, and how many of them the folder held already.
    pub fn measure_all(
        mut self,
        sweeps: &[Sweep],
        progress: &mut dyn FnMut(Step<'_>),
    ) -> Result<(HashMap<String, Vec<Summary>>, usize)> {
        let mut measured = HashMap::new();
        let mut missing = Vec::new();
        for setting in sweeps.iter().flat_map(|sweep| &sweep.settings) {
            if let Some(finished) = self.folder.finished(setting) {
                measured.insert(setting.key(), finished);
            } else if !missing.contains(&setting) {
                missing.push(setting);
            }
        }
        // In this order, each index is built only once.
        missing.sort_by_key(|setting| (setting.data, setting.predicate.k()));
        let resumed = measured.len();
        let total = resumed + missing.len();
        for setting in missing {
            progress(Step { done: measured.len(), total, what: &setting.to_string() });
            let point = self.measure(setting)?;
            self.folder.keep(setting, &point)?;
            measured.insert(setting.key(), point);
        }
        Ok((measured, resumed))
    }

    /// Returns a summary for each line of the setting's chart.
    fn measure(&mut self, setting: &Setting) -> Result<Vec<Summary>> {
        let index = self.index(setting.data, None)?;
        let sets = self.draw(&index, setting).map_err(|error| match error {
            Error::Invalid(problem) => Error::Invalid(format!("{setting}: {problem}")),
            other => other,
        })?;
        let mut measured = Vec::new();
        let mut agreement = Agreement::default();
        for line in Line::all_for(setting.predicate) {
            let stored_k = if line.has_radii { setting.predicate.k() } else { None };
            let index = self.index(setting.data, stored_k)?;
            let queries = queries(setting, line.algorithm, &sets);
            let samples = match setting.cost {
                Cost::PageReads => {
                    self.run_cold(&self.folder.scratch_index(line.has_radii), &queries)?
                }
                Cost::Time => run_warm(&index, &queries)?,
            };
            let describe = |at: usize| format!("{} ({setting})", batch_line(&sets[at]));
            agreement.check(line.name(), &samples, describe)?;
            measured.push(Summary::of(&samples));
        }
        Ok(measured)
    }

    /// Returns an index of the data, with the radii for any `k`, and a pool that can hold all of it.
    fn index(&mut self, data: Data, k: Option<u64>) -> Result<Snapshot> {
        let path = self.folder.scratch_index(k.is_some());
        let built = if k.is_some() { &mut self.built_with_radii } else { &mut self.built_plain };
        if *built != Some((data, k)) {
            let Data { kind, objects, dimensions } = data;
            let seed = self.evaluation.seed;
            let points = match (kind, &self.evaluation.real) {
                (DataKind::Uniform, _) => Points::uniform(objects, dimensions, seed),
                (DataKind::Clustered, _) => Points::clustered(objects, dimensions, seed),
                (DataKind::Real, Some(real)) => real.points.thinned(objects, seed),
                (DataKind::Real, None) => {
                    unreachable!("experiments without their data are skipped")
                }
            };
            points.index_with(&path, self.evaluation.method, k.as_slice())?;
            *built = Some((data, k));
        }
        Ok(OpenOptions::new().pool_pages(usize::MAX).open(path)?.read()?)
    }

    fn draw(&self, index: &Snapshot, setting: &Setting) -> Result<Vec<Vec<Id>>> {
        let mut sets =
            QuerySets::new(index, setting.members, setting.extent, self.evaluation.seed)?;
        (0..self.evaluation.queries_for(setting)).map(|_| sets.draw()).collect()
    }

    /// Runs each query with an empty pool. Each task has a pool of its own, so the counts of page
    /// reads do not depend on the threads.
    fn run_cold(&self, path: &Path, queries: &[Inverse]) -> inverq::Result<Vec<Sample>> {
        let options =
            OpenOptions::new().pool_pages(self.evaluation.pool_pages.unwrap_or(usize::MAX));
        let task = |queries: &[Inverse]| {
            let index = options.open(path)?.read()?;
            let sample = |query| {
                index.clear_pool();
                Ok(Sample::of(&index.inverse(query)?))
            };
            queries.iter().map(sample).collect::<inverq::Result<Vec<_>>>()
        };
        let tasks: inverq::Result<Vec<_>> =
            queries.par_chunks(queries.len().div_ceil(TASKS)).map(task).collect();
        Ok(tasks?.concat())
    }
}

fn queries(setting: &Setting, algorithm: Algorithm, sets: &[Vec<Id>]) -> Vec<Inverse> {
    sets.iter()
        .map(|members| setting.predicate.inverse().algorithm(algorithm).ids(members))
        .collect()
}

/// Runs the queries with the whole index in the pool. It reads the tree and the catalogue first,
/// which is cheaper than running every query twice.
fn run_warm(index: &Snapshot, queries: &[Inverse]) -> inverq::Result<Vec<Sample>> {
    if let Some(bounds) = index.bounds()? {
        index.query(&Query::window(&bounds.min, &bounds.max))?;
    }
    for object in index.objects() {
        object?;
    }
    queries.iter().map(|query| Ok(Sample::of(&index.inverse(query)?))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timed_queries_read_no_page() {
        let index = Points::uniform(3000, 2, 1).index().unwrap();
        index.clear_pool();
        let summary = Summary::of(&run_warm(&index, &[Inverse::knn(20).ids([7])]).unwrap());
        assert!(summary.page_accesses.mean > 0.0);
        assert_eq!(summary.page_reads.mean, 0.0);
    }
}
