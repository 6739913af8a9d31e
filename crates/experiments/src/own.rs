//! Measures a user's own index and batch, for each page size, pool size and algorithm.

mod batch;
mod copy;

use std::path::Path;

use inverq::{Algorithm, Inverse, Io, OpenOptions};
use serde_json::{Value, json};

use self::batch::Batch;
use self::copy::ResizedIndex;
use crate::error::{Error, Result};
use crate::measure::{Agreement, Sample, Step, Summary};
use crate::measurements::{Measurements, rounded};

/// A measurement of a user's index and batch, with its options.
#[derive(Debug)]
pub struct Benchmark<'a> {
    /// The index of the objects.
    pub index: &'a Path,
    /// The index of the probes, if they are not the objects.
    pub probes: Option<&'a Path>,
    /// The file with the members of a query on each line.
    pub batch: &'a Path,
    /// The query, still without members.
    pub predicate: Inverse,
    /// The algorithms to compare.
    pub algorithms: &'a [Algorithm],
    /// The sizes of the pool, in pages. If there are none, the default is used.
    pub pool_sizes: &'a [usize],
    /// The sizes of a page, in bytes. If there are none, the indexes are used as they are.
    pub page_sizes: &'a [usize],
    /// How pages get into the pool.
    pub io: Io,
}

/// The state of the pool when a query starts.
#[derive(Clone, Copy, PartialEq)]
enum Pool {
    /// The pool is empty.
    Cold,
    /// The pool is as the queries before left it, after a whole pass over the batch.
    Warm,
}

/// What one row measures.
struct Variant {
    page_size: usize,
    pool_pages: Option<usize>,
    algorithm: Algorithm,
    pool: Pool,
}

impl Benchmark<'_> {
    /// Runs the batch in every variant, one query at a time, and checks that all agree.
    pub fn run(&self, progress: &mut dyn FnMut(Step<'_>)) -> Result<Measurements> {
        copy::check_page_sizes(self.index, self.page_sizes)?;
        let batch = Batch::read(self.batch, &self.predicate)?;
        let mut measurements = Measurements::default();
        let mut agreement = Agreement::default();
        let mut done = 0;
        for page_size in or_default(self.page_sizes) {
            let objects = ResizedIndex::new(self.index, page_size)?;
            let probes = self.probes.map(|path| ResizedIndex::new(path, page_size)).transpose()?;
            let variants = self.variants(objects.page_size);
            let total = variants.len() * self.page_sizes.len().max(1);
            for variant in variants {
                let what = variant.to_string();
                progress(Step { done, total, what: &what });
                let samples = self.measure(&batch, &variant, &objects, probes.as_ref())?;
                agreement.check(&format!("({what})"), &samples, |at| batch.location(at))?;
                measurements.push(variant.row(&samples));
                done += 1;
            }
        }
        Ok(measurements)
    }

    fn variants(&self, page_size: usize) -> Vec<Variant> {
        let mut variants = Vec::new();
        for pool_pages in or_default(self.pool_sizes) {
            for pool in [Pool::Cold, Pool::Warm] {
                let variant = |&algorithm| Variant { page_size, pool_pages, algorithm, pool };
                variants.extend(self.algorithms.iter().map(variant));
            }
        }
        variants
    }

    fn measure(
        &self,
        batch: &Batch,
        variant: &Variant,
        objects: &ResizedIndex,
        probes: Option<&ResizedIndex>,
    ) -> Result<Vec<Sample>> {
        let mut options = OpenOptions::new().io(self.io);
        if let Some(pages) = variant.pool_pages {
            options = options.pool_pages(pages);
        }
        let open = |index: &ResizedIndex| options.open(&index.path)?.read();
        let objects = open(objects)?;
        let probes = probes.map(open).transpose()?;
        let sample = |(at, query): (usize, &Inverse)| {
            let mut query = query.clone();
            if let Some(probes) = &probes {
                query = query.probes(probes);
            }
            if variant.pool == Pool::Cold {
                for index in probes.iter().chain([&objects]) {
                    index.clear_pool();
                }
            }
            match objects.inverse(&query.algorithm(variant.algorithm)) {
                Ok(answer) => Ok(Sample::of(&answer)),
                Err(source) => Err(Error::Query { place: batch.location(at), source }),
            }
        };
        let pass = || batch.queries().enumerate().map(sample).collect::<Result<Vec<_>>>();
        if variant.pool == Pool::Warm {
            // This pass only fills the pool.
            pass()?;
        }
        pass()
    }
}

/// Yields each of the sizes, or `None` once if there are none.
fn or_default(sizes: &[usize]) -> impl Iterator<Item = Option<usize>> {
    sizes.iter().copied().map(Some).chain(sizes.is_empty().then_some(None))
}

impl Pool {
    fn name(self) -> &'static str {
        match self {
            Pool::Cold => "cold",
            Pool::Warm => "warm",
        }
    }
}

impl Variant {
    fn row(&self, samples: &[Sample]) -> Value {
        let summary = Summary::of(samples);
        json!({
            "page_size": self.page_size,
            "pool_pages": self.pool_pages,
            "pool": self.pool.name(),
            "algorithm": self.algorithm.name(),
            "queries": samples.len(),
            "results": rounded(summary.results),
            "page_reads": rounded(summary.page_reads.mean),
            "page_accesses": rounded(summary.page_accesses.mean),
            "mean_micros": rounded(summary.micros.mean),
            "median_micros": summary.median_micros,
            "p99_micros": summary.p99_micros,
            "lookup_reads": rounded(summary.lookup_reads),
        })
    }
}

impl std::fmt::Display for Variant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let algorithm = self.algorithm.name();
        let pool = self.pool.name();
        write!(f, "{algorithm}, pages of {} bytes, {pool} pool", self.page_size)?;
        if let Some(pages) = self.pool_pages {
            write!(f, " of {pages} pages")?;
        }
        Ok(())
    }
}
