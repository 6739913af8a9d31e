//! What filters cost: one query in a fresh process, and a batch under one filter.

use std::path::Path;

use inverq::{Builder, Database, Filter, Inverse, Schema, Snapshot};
use inverq_benches::seconds;
use inverq_experiments::{Points, seeded};
use rand::RngExt;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const OBJECTS: usize = 4_000_000;
/// Each object has one of this many kinds, at random.
const KINDS: i64 = 1_000_000;
const SINGLE_QUERIES: usize = 30;
const BATCH_QUERIES: usize = 10_000;
/// The number of times that a batch is timed. The least time counts.
const TURNS: usize = 3;

fn main() -> Result<()> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let points = Points::uniform(OBJECTS, 2, 1);
    let mut random = seeded(2);
    let kinds: Vec<i64> = (0..OBJECTS).map(|_| random.random_range(0..KINDS)).collect();
    let build = |name: &str, passing: i64| -> Result<_> {
        let path = folder.path().join(name);
        let mut builder = Builder::force_create(&path, &Schema::new(2).keep(["kind"]))?;
        for (id, (point, &kind)) in
            points.iter().zip(&kinds).enumerate().filter(|(_, (_, kind))| **kind < passing)
        {
            builder.insert_with(id, point, &[kind.into()])?;
        }
        builder.finish()?;
        Ok(path)
    };
    let all = &build("all", KINDS)?;
    let nothing = Filter::new("kind < 0");
    let pass = least(|| Ok(open(all)?.objects_where(&nothing)?.count()))?;
    println!(
        "The index has {} pages, and one pass over its objects takes {pass:.2} s.\n",
        open(all)?.info().pages
    );
    println!(
        "| Passing, % | Mean reads of one query | Most reads | Its mean ms | Batch, s | On those objects alone, s | Share of the limit |"
    );
    println!("|---|---|---|---|---|---|---|");
    for passing in [KINDS / 2, KINDS / 10, KINDS / 1000, KINDS / 100_000] {
        let members = (0..OBJECTS).filter(|&id| kinds[id] < passing);
        let queries: Vec<Inverse> =
            members.cycle().take(BATCH_QUERIES).map(|id| Inverse::knn(10).ids([id])).collect();
        let filter = || Filter::new("kind < ?").bind(passing);
        let mut reads = Vec::new();
        let mut millis = 0.0;
        for query in &queries[..SINGLE_QUERIES] {
            let stats = open(all)?.inverse(&query.clone().filter(&filter()))?.stats().clone();
            reads.push(stats.page_reads + stats.lookup_reads);
            millis += stats.elapsed.as_secs_f64() * 1e3 / SINGLE_QUERIES as f64;
        }
        let alone = &build("alone", passing)?;
        let unfiltered = least(|| answers_on(&open(alone)?, &queries))?;
        let filtered = least(|| {
            let filter = filter();
            answers_on(
                &open(all)?,
                &queries.iter().map(|query| query.clone().filter(&filter)).collect::<Vec<_>>(),
            )
        })?;
        println!(
            "| {} | {} | {} | {millis:.1} | {filtered:.2} | {unfiltered:.2} | {:.2} |",
            100.0 * passing as f64 / KINDS as f64,
            reads.iter().sum::<u64>() / SINGLE_QUERIES as u64,
            reads.iter().max().unwrap_or(&0),
            filtered / (2.0 * unfiltered + pass),
        );
    }
    Ok(())
}

/// Opens an index anew, with an empty pool.
fn open(path: &Path) -> inverq::Result<Snapshot> {
    Database::open(path)?.read()
}

fn answers_on(index: &Snapshot, queries: &[Inverse]) -> Result<usize> {
    Ok(index
        .inverse_batch(queries)
        .into_iter()
        .map(|answer| Ok(answer?.len()))
        .sum::<inverq::Result<usize>>()?)
}

fn least(work: impl Fn() -> Result<usize>) -> Result<f64> {
    let mut least = f64::INFINITY;
    for _ in 0..TURNS {
        let mut outcome = Ok(0);
        least = least.min(seconds(|| outcome = work()));
        outcome?;
    }
    Ok(least)
}
