//! inverq against other libraries, on the same data and queries, with the answers compared.
//!
//! Arguments name what to run: `writing`, `small`, a set such as `uniform-3d-100000`, or the path of
//! a data file. `ONLY` in the environment keeps the workloads whose name has that text, and
//! `IN_MEMORY` leaves out SciPy and the peers on disk. The queries' figures are printed as CSV.

mod balls;
mod bisectors;
mod classes;
mod common;
mod comparison;
mod compose;
mod in_memory;
mod members;
mod ours;
mod pass;
mod peer;
mod rstar_nodes;
mod scipy;
mod sectors;
mod skyline;
mod spatialindex;
mod sqlite;
mod work;
mod writing;

use std::path::Path;

use inverq_experiments::Points;
use inverq_formats::{ReadOptions, Source};
use rayon::prelude::*;

use classes::Classes;
use common::{Result, SMALL};
use comparison::Class;
use in_memory::{Kiddo, Rstar};

fn main() -> Result<()> {
    let mut wanted: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    if wanted.is_empty() {
        wanted = ["small", "writing"].map(String::from).into();
    }
    println!("{}", comparison::HEADER);
    for name in &wanted {
        run(name)?;
    }
    Ok(())
}

fn run(name: &str) -> Result<()> {
    let points = match name.split('-').collect::<Vec<_>>()[..] {
        ["writing"] => return writing::run(),
        ["small"] => return run_small_sets(),
        [kind @ ("uniform" | "clustered"), dimensions, count] => {
            let generate = if kind == "uniform" { Points::uniform } else { Points::clustered };
            generate(count.parse()?, dimensions.trim_end_matches('d').parse()?, 1)
        }
        _ => read(name.as_ref())?,
    };
    let name = &Path::new(name).file_name().unwrap_or_default().to_string_lossy();
    match points.dimensions {
        2 => compare::<2>(name, &points),
        3 => compare::<3>(name, &points),
        5 => compare::<5>(name, &points),
        8 => compare::<8>(name, &points),
        other => Err(format!("the peers are compiled for 2, 3, 5 and 8 axes, not {other}").into()),
    }
}

fn run_small_sets() -> Result<()> {
    for kind in ["uniform", "clustered"] {
        for dimensions in [2, 3, 5] {
            run(&format!("{kind}-{dimensions}d-{SMALL}"))?;
        }
    }
    Ok(())
}

fn read(path: &Path) -> Result<Points> {
    let mut source = Source::open(path, &ReadOptions::default())?;
    let mut points = Points { dimensions: source.layout().coordinates.len(), coordinates: vec![] };
    while let Some(batch) = source.next_batch()? {
        points.coordinates.extend(&batch.coordinates);
    }
    Ok(points)
}

fn compare<const D: usize>(name: &str, data: &Points) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let points = data.coordinates.as_chunks::<D>().0;
    let only = std::env::var("ONLY").unwrap_or_default();
    let kiddo = Kiddo::new(points)?;
    let mut ours = ours::Ours::new(data, folder.path(), &work::RANKS)?;
    let workloads = work::all(ours.index(), points, &kiddo)?;

    // Which size of node is best depends on the query and on the dimensions, so all are tried.
    let rstar_6 = Rstar::<D, 6>::new(points);
    let rstar_12 = Rstar::<D, 12>::new(points);
    let rstar_32 = Rstar::<D, 32>::new(points);
    let radii_for = |k| (k, points.par_iter().map(|point| kiddo.kth_distance(point, k)).collect());
    let radii = work::RANKS.map(radii_for);
    let has_slow_peers = std::env::var_os("IN_MEMORY").is_none();
    let build_on_disk = || -> Result<_> {
        let sqlite = sqlite::Sqlite::new(points, &folder.path().join("sqlite"))?;
        Ok((sqlite, spatialindex::SpatialIndex::new(points, &folder.path().join("spatial"))?))
    };
    let on_disk = has_slow_peers.then(build_on_disk).transpose()?;

    let mut classes = Classes::new(points);
    classes.add_in_memory("kiddo", &kiddo);
    classes.add_rstar(&rstar_6, &kiddo);
    classes.add_rstar(&rstar_12, &kiddo);
    classes.add_rstar(&rstar_32, &kiddo);
    classes.add_balls::<6>(&radii);
    classes.add_balls::<12>(&radii);
    classes.add_balls::<32>(&radii);
    if let Some((sqlite, spatialindex)) = &on_disk {
        classes.add_on_disk("SQLite", sqlite);
        classes.add_on_disk("libspatialindex", spatialindex);
    }
    let mut classes = classes.finish();
    if has_slow_peers {
        let scipy = Box::new(scipy::SciPy::new(data, folder.path())?);
        classes.push(Class {
            name: "SciPy",
            stores_radii: false,
            peers: vec![("cKDTree".into(), scipy)],
        });
    }
    for work in workloads.iter().filter(|work| work.name.contains(&only)) {
        comparison::print_comparison(name, work, &mut ours, &mut classes)?;
    }
    Ok(())
}
