//! `auto` against `scan` on the data and queries that give pruning the least to work with.
//!
//! Arguments keep the cases whose name has one of those texts.

use std::time::Instant;

use inverq::{Algorithm, Inverse, Query, Snapshot};
use inverq_experiments::{Points, Result, seeded};
use rand::RngExt;

/// The sets are small, because `scan` takes quadratic time.
const OBJECTS: usize = 10_000;
/// The best of this many runs counts, since noise only ever adds time.
const MAX_RUNS: usize = 5;
/// A case that has taken this many milliseconds is not run again, which keeps the benchmark short.
const REPEAT_WITHIN_MILLIS: u128 = 200;

fn main() -> Result<()> {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let mut worst_ratio = 0.0;
    let mut worst_case = String::new();
    println!("| Case | Answers | auto, ms | scan, ms | Ratio |\n|---|---|---|---|---|");
    for (data, points) in data() {
        let index = points.index()?;
        for (name, query) in queries(&index, &points)? {
            let name = format!("{data}: {name}");
            if wanted.is_empty() || wanted.iter().any(|text| name.contains(text)) {
                let ratio = compare(&index, &query, &name)?;
                if ratio > worst_ratio {
                    worst_ratio = ratio;
                    worst_case = name;
                }
            }
        }
    }
    println!("\nAt worst, auto takes {worst_ratio:.2} times as long as scan ({worst_case}).");
    Ok(())
}

/// Returns the data sets with their names.
///
/// Object 0 is the first member, and stands where the set is hardest for it.
fn data() -> Vec<(&'static str, Points)> {
    let mut random = seeded(1);
    let mut plane = |position: fn(usize, [f64; 2]) -> [f64; 2]| {
        let coordinates = (0..OBJECTS).flat_map(|i| position(i, random.random())).collect();
        Points { dimensions: 2, coordinates }
    };
    let on_circle = |i, [turn, _]: [f64; 2]| {
        let (y, x) = (turn * std::f64::consts::TAU).sin_cos();
        if i == 0 { [0.0; 2] } else { [x, y] }
    };
    vec![
        ("uniform", Points::uniform(OBJECTS, 3, 1)),
        ("identical", plane(|_, _| [0.5; 2])),
        ("half identical", plane(|i, point| if i % 2 == 0 { [0.5; 2] } else { point })),
        ("grid", plane(|i, _| [(i + 50) % 100, (i / 100 + 50) % 100].map(|x| x as f64))),
        ("line", plane(|_, [x, _]| [x, 0.5])),
        ("diagonal", plane(|_, [x, _]| [x, x])),
        ("ring", plane(on_circle)),
        ("outlying member", plane(|i, point| if i == 0 { [1e30; 2] } else { point })),
        ("outlying object", plane(|i, point| if i == 9 { [1e30; 2] } else { point })),
        ("16-D", Points::uniform(OBJECTS, 16, 1)),
        ("64-D", Points::uniform(OBJECTS, 64, 1)),
    ]
}

fn queries(index: &Snapshot, points: &Points) -> Result<Vec<(String, Inverse)>> {
    let nearest = index.query(&Query::knn(&points.coordinates[..points.dimensions], 3000))?;
    let near = |count| nearest.ids().take(count).cloned().collect::<Vec<_>>();
    let eps = |count| nearest.iter().nth(count).and_then(|hit| hit.distance).unwrap_or(0.0);
    let members = [
        ("1 member", vec![0.into()]),
        ("4 near members", near(4)),
        ("4 members far apart", (0..4).map(|i| (i * 2501).into()).collect()),
        ("2,000 near members", near(2000)),
    ];
    let predicates = [
        ("narrow range", Inverse::range(eps(90))),
        ("wide range", Inverse::range(3.0 * eps(2999))),
        ("kNN 10", Inverse::knn(10)),
        ("kNN 3,000", Inverse::knn(3000)),
        ("skyline", Inverse::skyline()),
    ];
    let mut queries = Vec::new();
    for (name, predicate) in predicates {
        for (set, ids) in &members {
            // `scan` would hold each of 10,000 answers against 2,000 members and all objects.
            let ids = &ids[..ids.len().min(if name == "skyline" { 100 } else { usize::MAX })];
            let set = set.replace("2,000", if name == "skyline" { "100" } else { "2,000" });
            queries.push((format!("{name}, {set}"), predicate.clone().ids(ids)));
        }
    }
    Ok(queries)
}

fn compare(index: &Snapshot, query: &Inverse, name: &str) -> Result<f64> {
    let queries = [Algorithm::Auto, Algorithm::Scan].map(|how| query.clone().algorithm(how));
    let mut best = [f64::INFINITY; 2];
    let mut found = 0;
    let start = Instant::now();
    for _ in (0..MAX_RUNS)
        .take_while(|&turn| turn == 0 || start.elapsed().as_millis() < REPEAT_WITHIN_MILLIS)
    {
        let auto = index.inverse(&queries[0])?;
        let scan = index.inverse(&queries[1])?;
        assert!(auto.ids().eq(scan.ids()), "{name}: the answers differ");
        found = auto.len();
        for (best, answer) in best.iter_mut().zip([auto, scan]) {
            *best = best.min(answer.stats().elapsed.as_secs_f64() * 1e3);
        }
    }
    let [auto, scan] = best;
    println!("| {name} | {found} | {auto:.2} | {scan:.2} | {:.2} |", auto / scan);
    Ok(auto / scan)
}
