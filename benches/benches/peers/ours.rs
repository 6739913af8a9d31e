//! inverq, through its public interface, on a file.

use std::path::Path;
use std::time::{Duration, Instant};

use inverq::{Answer, Inverse, Query, Schema, Snapshot};
use inverq_benches::index_with_large_pool;
use inverq_experiments::Points;

use crate::common::Result;
use crate::pass::{Implementation, MIN_QUERIES, Pass, timed};
use crate::work::{QueryKind, Workload};

pub struct Ours<'a> {
    index: Snapshot,
    /// For each k of the workloads, an index that stores the radii for that k alone.
    with_radii: Vec<(usize, Snapshot)>,
    uses_radii: bool,
    points: &'a Points,
}

impl<'a> Ours<'a> {
    /// Builds the indexes in `folder`: one without radii, and one for each k of `ranks`.
    pub fn new(points: &'a Points, folder: &Path, ranks: &[usize]) -> Result<Self> {
        let build = |name: &str, stored: &[u64]| {
            let schema = Schema::new(points.dimensions).knn_radii(stored);
            index_with_large_pool(points.iter(), &schema, &folder.join(name))
        };
        let index = build("plain.iqdb", &[])?;
        let mut with_radii = Vec::new();
        for &k in ranks {
            with_radii.push((k, build(&format!("{k}.iqdb"), &[k as u64])?));
        }
        Ok(Ours { index, with_radii, uses_radii: false, points })
    }

    pub fn index(&self) -> &Snapshot {
        &self.index
    }

    /// Says whether inverse kNN queries go to the index that stores the radii for their k.
    pub fn use_radii(&mut self, uses_radii: bool) {
        self.uses_radii = uses_radii;
    }

    /// The answers to as many queries as fit in `budget`, and to at least [`MIN_QUERIES`].
    pub fn answers(&self, work: &Workload, budget: Duration) -> Result<Vec<Vec<u32>>> {
        let start = Instant::now();
        let mut answers = Vec::new();
        for members in &work.queries {
            answers.push(ids_of(self.answer(work.kind, members)?));
            if answers.len() >= MIN_QUERIES && start.elapsed() > budget {
                break;
            }
        }
        Ok(answers)
    }

    fn index_for(&self, kind: QueryKind) -> &Snapshot {
        let is_for_query =
            |stored: usize| matches!(kind, QueryKind::InverseKnn { k, .. } if k == stored);
        let found = self.with_radii.iter().find(|(k, _)| self.uses_radii && is_for_query(*k));
        found.map_or(&self.index, |(_, index)| index)
    }

    fn answer(&self, kind: QueryKind, ids: &[u32]) -> inverq::Result<Answer> {
        let inverse =
            |query: Inverse| self.index_for(kind).inverse(&query.ids(ids.iter().copied()));
        let Points { dimensions, coordinates } = self.points;
        let point = &coordinates[ids[0] as usize * dimensions..][..*dimensions];
        match kind {
            QueryKind::InverseRange { eps } => inverse(Inverse::range(eps)),
            QueryKind::InverseKnn { k, .. } => inverse(Inverse::knn(k as u64)),
            QueryKind::InverseSkyline => inverse(Inverse::skyline()),
            QueryKind::Range { eps } => self.index.query(&Query::range(point, eps)),
            QueryKind::Knn { k, .. } => self.index.query(&Query::knn(point, k as u64)),
        }
    }
}

impl Implementation for Ours<'_> {
    fn pass(&mut self, work: &Workload, count: usize, budget: Duration) -> Result<Pass> {
        timed(work, count, budget, |members, _| Ok(Some(self.answer(work.kind, members)?)), ids_of)
    }
}

fn ids_of(answer: Answer) -> Vec<u32> {
    answer.ids().filter_map(|id| id.as_integer()).map(|id| id as u32).collect()
}
