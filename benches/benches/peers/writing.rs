//! Building, inserting and committing, for uniform points in 3-D.

use std::path::Path;
use std::time::Instant;

use inverq::{Database, Schema};
use inverq_experiments::Points;
use inverq_geometry::Metric;
use rayon::prelude::*;

use crate::common::{LARGE, Result, SMALL};
use crate::comparison::format_number;
use crate::in_memory::{Kiddo, Rstar};
use crate::peer::Peer;
use crate::sqlite::Sqlite;

/// The number of objects whose radii are found.
const RADII_OBJECTS: usize = 1_000_000;
/// The k for which they are found.
const RADII_K: usize = 10;
/// The number of commits that are timed, which is enough to average out single slow syncs.
const COMMITS: usize = 1000;
/// inverq and SQLite take turns of this many commits, since the disk's speed drifts.
const COMMITS_PER_TURN: usize = 100;

pub fn run() -> Result<()> {
    let data = Points::uniform(LARGE, 3, 1);
    let points = data.coordinates.as_chunks::<3>().0;
    println!("\n## Writing\n\n| Work | inverq, s | Peer | Its time over ours |\n|---|---|---|---|");
    radii::<2>()?;
    radii::<3>()?;
    radii::<5>()?;
    inserts(&points[..SMALL])?;
    commits(&points[..SMALL], &points[SMALL..][..COMMITS])?;
    bulk_load(points)
}

/// Returns the least time of some tries, each in a new folder. The time to drop the result of
/// `work` is left out.
fn best_of<T>(tries: usize, work: impl Fn(&Path) -> Result<T>) -> Result<f64> {
    let mut best = f64::INFINITY;
    for _ in 0..tries {
        let folder = tempfile::tempdir()?;
        let start = Instant::now();
        let _built = work(&folder.path().join("index"))?;
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok(best)
}

fn report(work: &str, ours: f64, peer: &str, theirs: f64) {
    println!("| {work} | {} | {peer} | {} |", format_number(ours), format_number(theirs / ours));
}

fn build(points: &[[f64; 3]], path: &Path) -> Result<Database> {
    Ok(inverq_benches::build(points.iter().map(|point| &point[..]), &Schema::new(3), path)?)
}

fn bulk_load(points: &[[f64; 3]]) -> Result<()> {
    let work = "bulk load of 10 million";
    let ours = best_of(5, |path| build(points, path))?;
    report(work, ours, "rstar", best_of(3, |_| Ok(Rstar::<3, 12>::new(points)))?);
    report(work, ours, "kiddo, all cores", best_of(5, |_| Kiddo::new(points))?);
    report(work, ours, "SQLite", best_of(1, |path| Sqlite::new(points, path))?);
    Ok(())
}

/// Compares what the radii add to a build with kiddo's search for them, both on all cores.
fn radii<const D: usize>() -> Result<()> {
    let data = Points::uniform(RADII_OBJECTS, D, 1);
    let build =
        |schema: Schema| best_of(3, |path| Ok(inverq_benches::build(data.iter(), &schema, path)?));
    let with_radii = build(Schema::new(D).knn_radii(&[RADII_K as u64]))?;
    let ours = with_radii - build(Schema::new(D))?;
    // kiddo is fastest if neighbours are searched for one after another, so it gets that order free.
    let order = inverq_index::SpatialOrder::of(&Metric::new(&[1.0; D]), &data.coordinates)?;
    let sorted = order.points.as_chunks::<D>().0;
    let kiddo = Kiddo::new(sorted)?;
    // Each point finds itself first.
    let radius_of = |point| kiddo.nearest(point, RADII_K + 1, 0.0)[RADII_K].0;
    let theirs = best_of(3, |_| Ok(sorted.par_iter().map(radius_of).collect::<Vec<_>>()))?;
    report(&format!("radii of a million in {D}-D"), ours, "kiddo, all cores", theirs);
    Ok(())
}

fn inserts(points: &[[f64; 3]]) -> Result<()> {
    let ours = best_of(5, |path| {
        let database = Database::create(path, &Schema::new(3))?;
        let mut change = database.write()?;
        for (id, point) in points.iter().enumerate() {
            change.insert(id, point)?;
        }
        Ok(change.commit()?)
    })?;
    let theirs = best_of(5, |path| Sqlite::new(points, path))?;
    report("100,000 inserts in one transaction", ours, "SQLite", theirs);
    Ok(())
}

fn commits(old: &[[f64; 3]], new: &[[f64; 3]]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let database = build(old, &folder.path().join("ours"))?;
    for journal in ["DELETE", "WAL"] {
        let sqlite = Sqlite::new(old, &folder.path().join(journal))?;
        sqlite.connection.execute_batch(&format!("COMMIT; PRAGMA journal_mode = {journal}"))?;
        let mut ours = 0.0;
        let mut theirs = 0.0;
        for (first_id, turn) in
            (SMALL as u32..).step_by(COMMITS_PER_TURN).zip(new.chunks(COMMITS_PER_TURN))
        {
            theirs += best_of(1, |_| sqlite.insert(first_id, turn))?;
            ours += best_of(1, |_| {
                for point in turn {
                    let mut change = database.write()?;
                    change.insert(change.next_id(), point)?;
                    change.commit()?;
                }
                Ok(())
            })?;
        }
        report("1,000 commits of one object", ours, &format!("SQLite, journal {journal}"), theirs);
    }
    Ok(())
}
