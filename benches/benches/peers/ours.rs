//! inverq, through its public interface, on a file.

use std::path::Path;
use std::time::Duration;

use inverq::{Answer, Inverse, OpenOptions, Query, Snapshot};
use inverq_experiments::Points;

use crate::common::Result;
use crate::pass::{Implementation, Pass, timed};
use crate::work::{QueryKind, Workload};

pub struct Ours<'a> {
    index: Snapshot,
    points: &'a Points,
}

impl<'a> Ours<'a> {
    pub fn new(points: &'a Points, path: &Path) -> Result<Self> {
        let pages = points.index_at(path)?.info().pages as usize;
        Ok(Ours { index: OpenOptions::new().pool_pages(pages).open(path)?.read()?, points })
    }

    pub fn index(&self) -> &Snapshot {
        &self.index
    }

    fn answer(&self, kind: QueryKind, ids: &[u32]) -> inverq::Result<Answer> {
        let inverse = |query: Inverse| self.index.inverse(&query.ids(ids.iter().copied()));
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
        let ids = |answer: Answer| {
            answer.ids().filter_map(|id| id.as_integer()).map(|id| id as u32).collect()
        };
        timed(work, count, budget, |members, _| Ok(Some(self.answer(work.kind, members)?)), ids)
    }
}
