//! What filters cost: one query in a fresh process, and a batch under one filter.

use std::path::Path;

use inverq::{Builder, Database, Filter, Inverse, Schema, Snapshot};
use inverq_benches::try_least_seconds;
use inverq_experiments::{Points, seeded};
use rand::RngExt;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const OBJECTS: usize = 4_000_000;
/// Each object has one of this many kinds, at random.
const KINDS: i64 = 1_000_000;
/// The cost of one query on a newly opened index is the mean over this many.
const SINGLE_QUERIES: usize = 30;
/// A batch has this many queries, which share the work on their filter.
const BATCH_QUERIES: usize = 10_000;
/// The k of the inverse kNN queries.
const K: u64 = 10;
/// The number of times that a batch is timed. The least time counts.
const TURNS: usize = 3;

/// The objects, each with its kind. A filter lets the kinds below some number pass.
struct Data {
    points: Points,
    kinds: Vec<i64>,
}

impl Data {
    fn random() -> Data {
        let mut random = seeded(2);
        let kinds = (0..OBJECTS).map(|_| random.random_range(0..KINDS)).collect();
        Data { points: Points::uniform(OBJECTS, 2, 1), kinds }
    }

    /// Builds an index of the objects of the first `passing` kinds.
    fn build(&self, passing: i64, path: &Path) -> Result<()> {
        let mut builder = Builder::force_create(path, &Schema::new(2).keep(["kind"]))?;
        for (id, (point, &kind)) in self.points.iter().zip(&self.kinds).enumerate() {
            if kind < passing {
                builder.insert_with(id, point, &[kind.into()])?;
            }
        }
        builder.finish()?;
        Ok(())
    }

    /// A batch of queries whose members are of the first `passing` kinds.
    fn queries(&self, passing: i64) -> Vec<Inverse> {
        let members = (0..OBJECTS).filter(|&id| self.kinds[id] < passing);
        members.cycle().take(BATCH_QUERIES).map(|id| Inverse::knn(K).ids([id])).collect()
    }
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let all = &folder.path().join("all");
    let alone = &folder.path().join("alone");
    let data = Data::random();
    data.build(KINDS, all)?;
    let nothing = Filter::new("kind < 0");
    let count_passing = || inverq::Result::Ok(open(all)?.objects_where(&nothing)?.count());
    let one_pass = try_least_seconds(TURNS, count_passing)?;
    let pages = open(all)?.info().pages;
    println!("The index has {pages} pages, and one pass over its objects takes {one_pass:.2} s.\n");
    println!(
        "| Passing, % | Mean reads of one query | Most reads | Its mean ms | Batch, s | On those objects alone, s | Share of the limit |"
    );
    println!("|---|---|---|---|---|---|---|");
    for passing in [KINDS / 2, KINDS / 10, KINDS / 1000, KINDS / 100_000] {
        let queries = data.queries(passing);
        let SingleCost { mean_reads, most_reads, mean_millis } =
            single_cost(all, &queries[..SINGLE_QUERIES], passing)?;
        data.build(passing, alone)?;
        let unfiltered = try_least_seconds(TURNS, || count_answers(&open(alone)?, &queries))?;
        let filtered = try_least_seconds(TURNS, || {
            let filter = filter_for(passing);
            let queries: Vec<_> =
                queries.iter().map(|query| query.clone().filter(&filter)).collect();
            count_answers(&open(all)?, &queries)
        })?;
        // A filtered batch should take at most twice as long as on the passing objects alone, plus one
        // pass to find those.
        let limit = 2.0 * unfiltered + one_pass;
        let percent = 100.0 * passing as f64 / KINDS as f64;
        println!(
            "| {percent} | {mean_reads} | {most_reads} | {mean_millis:.1} | {filtered:.2} | {unfiltered:.2} | {:.2} |",
            filtered / limit,
        );
    }
    Ok(())
}

/// A new filter, which has kept no work from earlier queries.
fn filter_for(passing: i64) -> Filter {
    Filter::new("kind < ?").bind(passing)
}

/// What one query costs in a fresh process. Reads of every kind count.
struct SingleCost {
    mean_reads: u64,
    most_reads: u64,
    mean_millis: f64,
}

fn single_cost(path: &Path, queries: &[Inverse], passing: i64) -> Result<SingleCost> {
    let mut reads = Vec::new();
    let mut millis = 0.0;
    for query in queries {
        let answer = open(path)?.inverse(&query.clone().filter(&filter_for(passing)))?;
        let stats = answer.stats();
        reads.push(stats.page_reads + stats.lookup_reads);
        millis += stats.elapsed.as_secs_f64() * 1e3;
    }
    Ok(SingleCost {
        mean_reads: reads.iter().sum::<u64>() / queries.len() as u64,
        most_reads: reads.iter().copied().max().unwrap_or(0),
        mean_millis: millis / queries.len() as f64,
    })
}

/// Opens an index anew, with an empty pool.
fn open(path: &Path) -> inverq::Result<Snapshot> {
    Database::open(path)?.read()
}

/// Runs a batch, and returns the total size of its answers.
fn count_answers(index: &Snapshot, queries: &[Inverse]) -> inverq::Result<usize> {
    index.inverse_batch(queries).into_iter().map(|answer| Ok(answer?.len())).sum()
}
