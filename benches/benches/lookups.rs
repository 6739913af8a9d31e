//! Two costs of reading: how well a cold query overlaps its reads from the device, and what it takes to
//! look up the positions of a geographic answer.

use std::path::Path;

use inverq::{Inverse, Io, OpenOptions, Schema, Snapshot};
use inverq_benches::{EXTENT, OBJECTS, build, index_with_large_pool, least_seconds};
use inverq_experiments::{Points, QuerySets, seeded};
use inverq_storage::{Options, PageId, Pages, Store};
use rand::RngExt;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The cost of a cold query is the mean over this many.
const QUERIES: usize = 200;
/// The number of times that the queries are timed. The least time counts.
const TURNS: usize = 7;
/// This many pages at the end of a new file may be free, and so have no checksum.
const FREE_PAGES_AT_END: u32 = 4;

const PROBES: usize = 1_000_000;
/// Answers are large, so that looking them up takes much of a query's time.
const ANSWER_SIZE: usize = 5000;
/// With this many objects, each is the nearest of about [`ANSWER_SIZE`] probes.
const SHOPS: usize = PROBES / ANSWER_SIZE;
/// The side of the square that the probes lie in. It is on the equator, where a degree is the same
/// length on both axes, so the planar and the geographic queries have nearly the same answers.
const DEGREES: f64 = 1.0;
const METRES_PER_DEGREE: f64 = 111_195.0;

fn main() -> Result<()> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    println!("| Query | Stored k | Reads | Cold ms | One after another, ms | Share |");
    println!("|---|---|---|---|---|---|");
    let [range, knn, ..] = inverq_benches::defaults(1.0);
    for (query, stored) in [(&range, &[][..]), (&knn, &[]), (&knn, &[100])] {
        print_direct(query, stored, &folder.path().join("direct"))?;
    }
    println!(
        "\n| Query | Answers | Planar µs | Geographic, times that | With `ids_only`, times that |"
    );
    println!("|---|---|---|---|---|");
    print_geographic(folder.path())
}

/// Compares cold queries from the device with as many single reads of random pages.
fn print_direct(
    (name, predicate, size): &(&str, Inverse, usize),
    stored: &[u64],
    path: &Path,
) -> Result<()> {
    build(Points::uniform(OBJECTS, 3, 1).iter(), &Schema::new(3).knn_radii(stored), path)?;
    let snapshot = OpenOptions::new().io(Io::Direct).open(path)?.read()?;
    let mut sets = QuerySets::new(&snapshot, *size, EXTENT, 1)?;
    let mut queries = Vec::new();
    for _ in 0..QUERIES {
        queries.push(predicate.clone().ids(sets.draw()?));
    }
    let run_cold = || {
        let reads_of = |query| {
            snapshot.clear_pool();
            let answer = snapshot.inverse(query).expect("the query is valid");
            answer.stats().page_reads + answer.stats().lookup_reads
        };
        queries.iter().map(reads_of).sum::<u64>()
    };
    let reads = run_cold();

    let options = Options { io: Io::Direct, pool_pages: Some(0), ..Options::default() };
    let pages = Store::open(path, &options)?.read()?;
    let mut random = seeded(1);
    let pages_in_use = pages.page_size().first_page().0..pages.end().0 - FREE_PAGES_AT_END;
    let mut read_serially = || {
        let reader = pages.reader();
        for _ in 0..reads {
            let id = random.random_range(pages_in_use.clone());
            reader.page(PageId(id)).expect("the page is in use");
        }
    };
    let [cold, serial] = least_seconds(TURNS, [&mut || _ = run_cold(), &mut read_serially]);
    let each = |total: f64| total / QUERIES as f64;
    println!(
        "| {name} | {stored:?} | {:.1} | {:.2} | {:.2} | {:.2} |",
        each(reads as f64),
        each(cold) * 1e3,
        each(serial) * 1e3,
        cold / serial
    );
    Ok(())
}

/// Compares bichromatic queries with large answers on a geographic and on a planar index.
fn print_geographic(folder: &Path) -> Result<()> {
    let index = |count, seed, schema: &Schema, name: &str| {
        let mut points = Points::uniform(count, 2, seed);
        for x in &mut points.coordinates {
            *x *= DEGREES;
        }
        index_with_large_pool(points.iter(), schema, &folder.join(name))
    };
    let plane = [index(SHOPS, 1, &Schema::new(2), "a")?, index(PROBES, 2, &Schema::new(2), "b")?];
    let sphere = [index(SHOPS, 1, &Schema::geo(), "c")?, index(PROBES, 2, &Schema::geo(), "d")?];
    // A circle of this radius has the area of one object's share of the square.
    let eps = DEGREES * (1.0 / SHOPS as f64 / std::f64::consts::PI).sqrt();
    let cases = [
        ("range", Inverse::range(eps), Inverse::range(eps * METRES_PER_DEGREE)),
        ("kNN, k = 1", Inverse::knn(1), Inverse::knn(1)),
    ];
    for (name, planar, geographic) in cases {
        let run = |[objects, probes]: &[Snapshot; 2], query: &Inverse| {
            let query = query.clone().probes(probes);
            let answer_of =
                |id| objects.inverse(&query.clone().ids([id])).expect("the query is valid");
            (0..SHOPS).map(|id| answer_of(id).len()).sum::<usize>()
        };
        let answers = run(&sphere, &geographic) / SHOPS;
        let ids_only = geographic.clone().ids_only();
        let mut run_planar = || _ = run(&plane, &planar);
        let mut run_whole = || _ = run(&sphere, &geographic);
        let mut run_ids_only = || _ = run(&sphere, &ids_only);
        let [planar, whole, ids_only] =
            least_seconds(TURNS, [&mut run_planar, &mut run_whole, &mut run_ids_only]);
        let micros = planar * 1e6 / SHOPS as f64;
        println!(
            "| {name} | {answers} | {micros:.0} | {:.1} | {:.1} |",
            whole / planar,
            ids_only / planar
        );
    }
    Ok(())
}
