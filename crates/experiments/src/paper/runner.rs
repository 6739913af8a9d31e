//! Measures settings, each only once and one data set at a time.

use std::collections::HashMap;

use inverq::{Algorithm, Id, Inverse, OpenOptions, Query, Snapshot};
use rayon::prelude::*;

use super::Evaluation;
use super::folder::Folder;
use super::plan::Sweep;
use super::setting::{Cost, Data, Kind, Setting};
use crate::error::{Error, Result};
use crate::measure::{Agreement, COMPARED, Sample, Step, Summary};
use crate::points::Points;
use crate::query_sets::{QuerySets, batch_line};

/// A summary for each of [`COMPARED`].
pub type Measured = [Summary; COMPARED.len()];

/// Enough shares of a point's queries to keep threads busy, and few enough to open a handle for each.
const TASKS: usize = 128;

pub struct Runner<'a> {
    evaluation: &'a Evaluation,
    folder: &'a Folder,
    /// What the folder's scratch index holds.
    built: Option<Data>,
}

impl<'a> Runner<'a> {
    pub fn new(evaluation: &'a Evaluation, folder: &'a Folder) -> Runner<'a> {
        Runner { evaluation, folder, built: None }
    }

    /// The measurements by their setting's key, and how many of them the folder held already.
    pub fn measure_all(
        mut self,
        sweeps: &[Sweep],
        progress: &mut dyn FnMut(Step<'_>),
    ) -> Result<(HashMap<String, Measured>, usize)> {
        let (mut measured, mut missing) = (HashMap::new(), Vec::new());
        for setting in sweeps.iter().flat_map(|sweep| &sweep.settings) {
            if let Some(finished) = self.folder.finished(setting) {
                measured.insert(setting.key(), finished);
            } else if !missing.contains(&setting) {
                missing.push(setting);
            }
        }
        missing.sort_by_key(|setting| setting.data);
        let (resumed, total) = (measured.len(), measured.len() + missing.len());
        for setting in missing {
            progress(Step { done: measured.len(), total, what: &setting.to_string() });
            let point = self.measure(setting)?;
            self.folder.keep(setting, &point)?;
            measured.insert(setting.key(), point);
        }
        Ok((measured, resumed))
    }

    fn measure(&mut self, setting: &Setting) -> Result<Measured> {
        let index = self.index(setting.data)?;
        let sets = self.draw(&index, setting).map_err(|error| match error {
            Error::Invalid(problem) => Error::Invalid(format!("{setting}: {problem}")),
            other => other,
        })?;
        let (mut measured, mut agreement) = (Measured::default(), Agreement::default());
        for (summary, algorithm) in measured.iter_mut().zip(COMPARED) {
            let queries = queries(setting, algorithm, &sets);
            let samples = match setting.cost {
                Cost::PageReads => self.run_cold(&queries)?,
                Cost::Time => run_warm(&index, &queries)?,
            };
            let describe = |at: usize| format!("{} ({setting})", batch_line(&sets[at]));
            agreement.check(algorithm.name(), &samples, describe)?;
            *summary = Summary::of(&samples);
        }
        Ok(measured)
    }

    /// An index of the data, with a pool that can hold all of it.
    fn index(&mut self, data: Data) -> Result<Snapshot> {
        if self.built != Some(data) {
            let (Data { kind, objects, dimensions }, seed) = (data, self.evaluation.seed);
            let points = match (kind, &self.evaluation.real) {
                (Kind::Uniform, _) => Points::uniform(objects, dimensions, seed),
                (Kind::Clustered, _) => Points::clustered(objects, dimensions, seed),
                (Kind::Real, Some(real)) => real.points.thinned(objects, seed),
                (Kind::Real, None) => unreachable!("experiments without their data are skipped"),
            };
            points.index_at(&self.folder.scratch_index())?;
            self.built = Some(data);
        }
        Ok(OpenOptions::new().pool_pages(usize::MAX).open(self.folder.scratch_index())?.read()?)
    }

    fn draw(&self, index: &Snapshot, setting: &Setting) -> Result<Vec<Vec<Id>>> {
        let mut sets =
            QuerySets::new(index, setting.members, setting.extent, self.evaluation.seed)?;
        (0..self.evaluation.queries).map(|_| sets.draw()).collect()
    }

    /// Each task has a pool of its own, so the counts do not depend on the threads.
    fn run_cold(&self, queries: &[Inverse]) -> inverq::Result<Vec<Sample>> {
        let options =
            OpenOptions::new().pool_pages(self.evaluation.pool_pages.unwrap_or(usize::MAX));
        let task = |queries: &[Inverse]| {
            let index = options.open(self.folder.scratch_index())?.read()?;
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

/// Reads the whole tree and catalogue first, which is cheaper than running every query twice.
fn run_warm(index: &Snapshot, queries: &[Inverse]) -> inverq::Result<Vec<Sample>> {
    if let Some(bounds) = index.bounds()? {
        index.query(&Query::window(&bounds.min, &bounds.max))?;
    }
    index.objects().try_for_each(|object| object.map(drop))?;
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
        assert!(summary.page_accesses > 0.0);
        assert_eq!(summary.page_reads, 0.0);
    }
}
