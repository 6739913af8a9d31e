//! What stored kNN radii save in queries, and what they cost in the file and in changes.

use std::path::Path;

use inverq::{Database, Inverse, Schema};
use inverq_benches::{EXTENT, OBJECTS, build, seconds, try_least_seconds};
use inverq_experiments::{Points, QuerySets, seeded};
use rand::RngExt;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The paper averages over this many queries.
const QUERIES: usize = 1000;
/// The number of times that each transaction and each pass of queries is timed. The least time counts.
const TURNS: usize = 3;

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = &folder.path().join("index");
    let points = Points::uniform(OBJECTS, 3, 1);
    println!("| Stored k | Pages | Build, s | k | Members | Cold page reads | Warm µs |");
    println!("|---|---|---|---|---|---|---|");
    for stored in [&[][..], &[10], &[100], &[1, 10, 30, 100]] {
        for (k, members) in [(100, 10), (10, 1), (3, 1)] {
            print_queries(&points, stored, k, members, path)?;
        }
    }
    println!(
        "\n| Objects | Replaces in one transaction | µs each without radii | With k = 10 | Factor |"
    );
    println!("|---|---|---|---|---|");
    for (objects, replaces) in
        [(OBJECTS, 1), (OBJECTS, 1000), (OBJECTS, 20_000), (10 * OBJECTS, 20_000)]
    {
        let points = Points::uniform(objects, 3, 1);
        let plain = replace_seconds(&points, &[], replaces, path)? * 1e6 / replaces as f64;
        let with_radii = replace_seconds(&points, &[10], replaces, path)? * 1e6 / replaces as f64;
        println!(
            "| {objects} | {replaces} | {plain:.1} | {with_radii:.1} | {:.1} |",
            with_radii / plain
        );
    }
    Ok(())
}

/// Builds an index with the radii for each k of `stored`, and prints a row for queries with one `k`.
fn print_queries(
    points: &Points,
    stored: &[u64],
    k: u64,
    members: usize,
    path: &Path,
) -> Result<()> {
    let schema = Schema::new(3).knn_radii(stored);
    let build_seconds = seconds(|| build(points.iter(), &schema, path));
    let snapshot = Database::open(path)?.read()?;
    let mut sets = QuerySets::new(&snapshot, members, EXTENT, 1)?;
    let mut queries = Vec::new();
    let mut reads = 0;
    for _ in 0..QUERIES {
        let query = Inverse::knn(k).ids(sets.draw()?);
        snapshot.clear_pool();
        reads += snapshot.inverse(&query)?.stats().page_reads;
        queries.push(query);
    }
    let answer_all = || queries.iter().try_for_each(|query| snapshot.inverse(query).map(drop));
    // There is one more pass, since the first fills the pool.
    let micros = try_least_seconds(TURNS + 1, answer_all)? * 1e6 / QUERIES as f64;
    let pages = snapshot.info().pages;
    let reads = reads as f64 / QUERIES as f64;
    println!(
        "| {stored:?} | {pages} | {build_seconds:.2} | {k} | {members} | {reads:.1} | {micros:.1} |"
    );
    Ok(())
}

/// The time of one transaction that moves random objects to random positions, with its commit.
fn replace_seconds(points: &Points, stored: &[u64], replaces: usize, path: &Path) -> Result<f64> {
    let database = build(points.iter(), &Schema::new(3).knn_radii(stored), path)?;
    let mut random = seeded(2);
    let move_objects = || {
        let mut change = database.write()?;
        for _ in 0..replaces {
            let id = random.random_range(0..points.iter().len());
            change.replace(id, &random.random::<[f64; 3]>())?;
        }
        change.commit()
    };
    Ok(try_least_seconds(TURNS, move_objects)?)
}
