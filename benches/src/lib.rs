//! What the benchmarks share.

use std::path::Path;
use std::time::Instant;

use inverq::{Builder, Database, Inverse, OpenOptions, Schema, Snapshot};

/// The number of objects at the paper's defaults.
pub const OBJECTS: usize = 100_000;

/// The share of the data's volume from which the members of a query come, at the paper's defaults.
pub const EXTENT: f64 = 0.0004;

/// Returns the queries at the paper's defaults, each as a name, a predicate and a number of members.
///
/// The range shrinks with `density`, so that its answers keep their size on data that is that many
/// times as dense.
pub fn defaults(density: f64) -> [(&'static str, Inverse, usize); 4] {
    [
        ("range, 10 members", Inverse::range(0.06 / density.cbrt()), 10),
        ("knn 100, 10 members", Inverse::knn(100), 10),
        ("knn 10, 1 member", Inverse::knn(10), 1),
        ("skyline, 4 members", Inverse::skyline(), 4),
    ]
}

/// Builds an index whose ids are the numbers of the positions.
pub fn build<'a>(
    positions: impl Iterator<Item = &'a [f64]>,
    schema: &Schema,
    path: &Path,
) -> inverq::Result<Database> {
    let mut builder = Builder::force_create(path, schema)?;
    for (id, position) in positions.enumerate() {
        builder.insert(id, position)?;
    }
    builder.finish()
}

/// Builds an index as [`build`] does, and opens it with a pool that can hold all its pages.
pub fn index_with_large_pool<'a>(
    positions: impl Iterator<Item = &'a [f64]>,
    schema: &Schema,
    path: &Path,
) -> inverq::Result<Snapshot> {
    let pages = build(positions, schema, path)?.read()?.info().pages;
    OpenOptions::new().pool_pages(pages as usize).open(path)?.read()
}

/// Returns the seconds that `work` takes, without the time to drop its result.
pub fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    let _result = std::hint::black_box(work());
    start.elapsed().as_secs_f64()
}

/// Runs work that may fail `turns` times, and returns its least seconds or its first error.
pub fn try_least_seconds<T, E>(
    turns: usize,
    mut work: impl FnMut() -> Result<T, E>,
) -> Result<f64, E> {
    let mut least = f64::INFINITY;
    for _ in 0..turns {
        let start = Instant::now();
        let _result = std::hint::black_box(work()?);
        least = least.min(start.elapsed().as_secs_f64());
    }
    Ok(least)
}

/// Times each piece of work in turns, and returns the least seconds of each. Noise only adds time.
pub fn least_seconds<const N: usize>(turns: usize, mut work: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut least = [f64::INFINITY; N];
    for _ in 0..turns {
        for (least, work) in least.iter_mut().zip(&mut work) {
            *least = least.min(seconds(work));
        }
    }
    least
}
