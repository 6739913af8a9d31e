//! The longest time that long work goes without asking whether it should stop.
//!
//! Each case runs on one thread until it ends, or for a second and a half. Arguments keep the cases whose
//! name has one of those texts.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use inverq::{Algorithm, Builder, Inverse, Query, Schema, Snapshot, Ties};
use inverq_experiments::{Points, Result};

/// A query is stopped after this time, which is enough to show a silence of more than a second.
const QUERY_TIME: Duration = Duration::from_millis(1500);

struct Report {
    wanted: Vec<String>,
    longest_silence: Duration,
    worst_case: String,
}

/// The times at which some work has asked whether it should stop.
struct Checks {
    last: Instant,
    longest_silence: Duration,
}

impl Checks {
    fn record(&mut self) {
        self.longest_silence = self.longest_silence.max(self.last.elapsed());
        self.last = Instant::now();
    }
}

fn main() -> Result<()> {
    let wanted = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let mut report = Report { wanted, longest_silence: Duration::ZERO, worst_case: String::new() };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread starts");
    println!("| Case | Longest silence, ms |\n|---|---|");
    pool.install(|| -> Result<()> {
        for (dimensions, page_size) in [(2, 1024), (2, 65536), (24, 65536)] {
            let points = Points::uniform(200_000, dimensions, 1);
            let mut builder = Builder::in_memory(&Schema::new(dimensions).page_size(page_size))?;
            for (id, position) in points.coordinates.chunks(dimensions).enumerate() {
                builder.insert(id, position)?;
            }
            let name = format!("{dimensions}-D, pages of {page_size}");
            queries(&mut report, &name, &builder.finish()?.read()?);
        }
        large_work(&mut report)
    })?;
    println!("\nThe longest is {:.0?} ({}).", report.longest_silence, report.worst_case);
    Ok(())
}

fn queries(report: &mut Report, data: &str, index: &Snapshot) {
    let centre = vec![0.5; index.dimensions()];
    let most = Inverse::MAX_MEMBERS;
    let what_ifs = Points::uniform(most, index.dimensions(), 2).coordinates;
    let predicates = [
        ("range", Inverse::range(9.0)),
        ("kNN 10", Inverse::knn(10)),
        ("kNN 150,000", Inverse::knn(150_000)),
        ("skyline", Inverse::skyline()),
        ("top-k", Inverse::topk(150_000).probes(index)),
    ];
    for (predicate, query) in predicates {
        let by_position = what_ifs.chunks(index.dimensions()).fold(query.clone(), Inverse::point);
        let variants = [
            ("1 member", query.clone().ids([0])),
            ("100,000 members", query.clone().ids(0..most)),
            ("100,000 what-if members", by_position),
            ("half of 100,000 members", query.clone().ids(0..most).at_least(most / 2)),
            ("99,999 unwanted", query.clone().ids([0]).without(1..most)),
        ];
        for (members, query) in variants {
            let name = format!("{data}: {predicate}, {members}");
            use Algorithm::*;
            for algorithm in [Auto, Mqf, Sqf, Naive, Scan] {
                let query = query.clone().algorithm(algorithm);
                report.query(&format!("{name}, {}", algorithm.name()), || index.inverse(&query));
            }
            report.query(&format!("{name}, region"), || index.region(&query, 0.001));
        }
    }
    report.query(&format!("{data}: forward skyline"), || index.query(&Query::skyline(&centre)));
    report.query(&format!("{data}: forward kNN"), || index.query(&Query::knn(&centre, 150_000)));
    report.query(&format!("{data}: influence"), || index.influence(9999, Ties::Include, None));
}

/// Measures work on ten million objects with text ids. Each case runs to its end.
fn large_work(report: &mut Report) -> Result<()> {
    let folder = tempfile::tempdir().expect("a temporary folder can be made");
    let path = folder.path().join("large.iqdb");
    let points = Points::uniform(10_000_000, 3, 1);
    for memory in [64 << 20, 4 << 30] {
        report.measure(&format!("large: build in {memory} bytes"), Duration::MAX, || {
            let mut builder = Builder::force_create(&path, &Schema::new(3))?.memory(memory);
            for (id, position) in points.coordinates.chunks(3).enumerate() {
                builder.insert(format!("object {id}"), position)?;
            }
            builder.finish()
        });
    }
    if path.exists() {
        let database = inverq::Database::open(&path)?;
        let index = database.read()?;
        let everything = Query::range(&[0.5; 3], 9.0);
        let to_end = Duration::MAX;
        report.measure("large: answer", to_end, || index.query(&everything));
        report.measure("large: stream", to_end, || index.query_stream(&everything, 1 << 30));
        report.measure("large: objects", to_end, || index.objects().count());
        report.measure("large: check", to_end, || index.check());
        report.measure("large: backup", to_end, || database.backup(folder.path().join("copy")));
        report.measure("large: compact", to_end, || database.compact());
    }
    Ok(())
}

impl Report {
    fn query<T>(&mut self, name: &str, work: impl FnOnce() -> T) {
        self.measure(name, QUERY_TIME, work);
    }

    fn measure<T>(&mut self, name: &str, limit: Duration, work: impl FnOnce() -> T) {
        if !self.wanted.is_empty() && !self.wanted.iter().any(|text| name.contains(text)) {
            return;
        }
        let start = Instant::now();
        let checks = Arc::new(Mutex::new(Checks { last: start, longest_silence: Duration::ZERO }));
        let shared = checks.clone();
        let should_stop = move || {
            shared.lock().expect("no thread panics").record();
            start.elapsed() > limit
        };
        let _result = inverq::interruptible(should_stop, work);
        // The time from the last check to the end of the work is a silence too.
        let mut checks = checks.lock().expect("no thread panics");
        checks.record();
        println!("| {name} | {} |", checks.longest_silence.as_millis());
        if checks.longest_silence > self.longest_silence {
            self.longest_silence = checks.longest_silence;
            self.worst_case = name.into();
        }
    }
}
