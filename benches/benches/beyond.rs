//! Thresholds, unwanted objects, top-k and regions, on 100,000 uniform objects.

use std::hint::black_box;
use std::time::{Duration, Instant};

use inverq::{Builder, Inverse, Query, Schema, Ties};
use inverq_benches::{EXTENT, OBJECTS};
use inverq_experiments::{Points, QuerySets};
use inverq_index::IndexFile;
use inverq_query::{Hits, Rank, topk};
use inverq_storage::{Options, Store};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The number of queries over which page reads are averaged.
const THRESHOLD_QUERIES: usize = 100;
/// The number of queries over which the time of top-k is averaged.
const TOP_K_QUERIES: usize = 40;
/// The number of regions whose median and greatest time are reported.
const REGIONS: usize = 50;

fn main() -> Result<()> {
    thresholds()?;
    top_k()?;
    regions()
}

fn thresholds() -> Result<()> {
    println!(
        "cold page reads with 4 objects named: each alone, summed; at least 1; at least 2; 2 unwanted"
    );
    let index = Points::uniform(OBJECTS, 3, 1).index()?;
    for (name, predicate) in [
        ("range", Inverse::range(0.06)),
        ("knn", Inverse::knn(100)),
        ("skyline", Inverse::skyline()),
    ] {
        let mut sets = QuerySets::new(&index, 4, EXTENT, 1)?;
        let mut reads = [0.0; 4];
        for _ in 0..THRESHOLD_QUERIES {
            let ids = sets.draw()?;
            let with = |ids| predicate.clone().ids(ids);
            let singles = ids.chunks(1).map(|id| (0, with(id.to_vec())));
            let variants = [
                with(ids.clone()).at_least(1),
                with(ids.clone()).at_least(2),
                with(ids[..2].to_vec()).without(&ids[2..]),
            ];
            for (column, query) in singles.chain((1..).zip(variants)) {
                index.clear_pool();
                reads[column] +=
                    index.inverse(&query)?.stats().page_reads as f64 / THRESHOLD_QUERIES as f64;
            }
        }
        println!("  {name}: {reads:.1?}");
    }
    Ok(())
}

/// Compares inverse top-k with one forward query for each vector.
///
/// The forward queries run inside the engine, with no ids to look up and no answer to sort.
fn top_k() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let vectors = Points::uniform(OBJECTS, 4, 2);
    let path = folder.path().join("objects.iqdb");
    let mut builder = Builder::create(&path, &Schema::new(4))?;
    for (id, point) in Points::uniform(OBJECTS, 4, 1).iter().enumerate() {
        builder.insert(id, point)?;
    }
    let objects = builder.finish()?.read()?;
    let probes = vectors.index()?;
    let engine = IndexFile::new(Store::open(&path, &Options::default())?)?.read()?;
    let best = |vector: &[f64]| {
        let mut hits = Hits::new(vector.len());
        let rank = Rank::new(10, Ties::Include);
        topk::forward(&engine.tree(), engine.schema().space.metric(), vector, rank, &mut hits)
            .map(|()| hits.hits)
    };
    let start = Instant::now();
    for vector in vectors.iter() {
        black_box(best(vector)?);
    }
    let forward = start.elapsed();
    println!("top-k, k = 10, 4-D: a forward query for each vector takes {forward:.0?}");
    for size in [1, 2, 4] {
        let mut time = Duration::ZERO;
        let mut answers = 0;
        for (i, vector) in vectors.iter().take(TOP_K_QUERIES).enumerate() {
            let mut keys: Vec<u64> =
                best(vector)?.iter().filter_map(|hit| hit.key.as_integer()).collect();
            keys.sort_unstable();
            let query =
                Inverse::topk(10).ids(keys.into_iter().cycle().skip(i).take(size)).probes(&probes);
            // The first run only warms the pool.
            objects.inverse(&query)?;
            let answer = objects.inverse(&query)?;
            time += answer.stats().elapsed / TOP_K_QUERIES as u32;
            answers += answer.len();
        }
        println!(
            "  {size} members, {} answers: {time:.1?} ({:.0}× faster)",
            answers / TOP_K_QUERIES,
            forward.div_duration_f64(time)
        );
    }
    Ok(())
}

fn regions() -> Result<()> {
    println!("kNN regions in 2-D at a tolerance of 1 %: median and greatest time");
    let index = Points::uniform(OBJECTS, 2, 1).index()?;
    for (k, size) in [(1, 1), (10, 3), (100, 10)] {
        let mut times = Vec::new();
        for probe in Points::uniform(REGIONS, 2, 3).iter() {
            let shown = index.query(&Query::knn(probe, k))?;
            let region = index.region(
                &Inverse::knn(k).ids(shown.ids().step_by(k as usize / size).take(size)),
                0.01,
            )?;
            assert!(region.undecided <= 0.01 && !region.inside.is_empty());
            times.push(region.stats.elapsed);
        }
        times.sort();
        println!(
            "  k = {k}, {size} members: {:.1?}, {:.1?}",
            times[REGIONS / 2],
            times[REGIONS - 1]
        );
    }
    Ok(())
}
