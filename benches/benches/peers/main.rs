//! inverq against other libraries, on the same data and queries, with the answers compared.
//!
//! Arguments name what to run: `writing`, `small`, `large`, a set such as `uniform-3d-100000`, or
//! the path of a data file. `ONLY` in the environment keeps the workloads whose name has that text.

mod common;
mod comparison;
mod compose;
mod in_memory;
mod kth_distances;
mod ours;
mod pass;
mod peer;
mod scipy;
mod spatialindex;
mod sqlite;
mod work;
mod writing;

use std::path::Path;

use inverq_experiments::Points;
use inverq_formats::{ReadOptions, Source};

use common::{LARGE, Result, SMALL};
use compose::Composed;
use in_memory::{Kiddo, Rstar};
use kth_distances::KthDistances;
use pass::Implementation;
use peer::Peer;

fn main() -> Result<()> {
    let mut wanted: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    if wanted.is_empty() {
        wanted = ["small", "large", "writing"].map(String::from).into();
    }
    for name in &wanted {
        run(name)?;
    }
    Ok(())
}

fn run(name: &str) -> Result<()> {
    let points = match name.split('-').collect::<Vec<_>>()[..] {
        ["writing"] => return writing::run(),
        ["small"] => return run_generated_sets(SMALL),
        ["large"] => return run_generated_sets(LARGE),
        [kind @ ("uniform" | "clustered"), dimensions, count] => {
            let generate = if kind == "uniform" { Points::uniform } else { Points::clustered };
            generate(count.parse()?, dimensions.trim_end_matches('d').parse()?, 1)
        }
        _ => read(name.as_ref())?,
    };
    println!("\n## {name}\n");
    match points.dimensions {
        2 => compare::<2>(&points),
        3 => compare::<3>(&points),
        5 => compare::<5>(&points),
        8 => compare::<8>(&points),
        other => Err(format!("the peers are compiled for 2, 3, 5 and 8 axes, not {other}").into()),
    }
}

fn run_generated_sets(objects: usize) -> Result<()> {
    for kind in ["uniform", "clustered"] {
        for dimensions in [2, 3, 5] {
            run(&format!("{kind}-{dimensions}d-{objects}"))?;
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

fn compare<const D: usize>(data: &Points) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let points = data.coordinates.as_chunks::<D>().0;
    let mut ours = ours::Ours::new(data, &folder.path().join("ours.iqdb"))?;
    let rstar = Rstar::new(points);
    let kiddo = Kiddo::new(points)?;
    let sqlite = sqlite::Sqlite::new(points, &folder.path().join("sqlite"))?;
    let spatialindex = spatialindex::SpatialIndex::new(points, &folder.path().join("spatial"))?;
    let workloads = work::all(ours.index(), points, &kiddo)?;
    // A table of ten million k-th distances takes minutes for each k.
    let table = (points.len() < LARGE).then(|| KthDistances::new(points, &kiddo, work::RANKS));

    fn composed<'a, const D: usize>(
        peer: &'a impl Peer<D>,
        points: &'a [[f64; D]],
        table: Option<&'a KthDistances>,
    ) -> Box<dyn Implementation + 'a> {
        Box::new(Composed { peer, points, table })
    }
    let mut peers = vec![
        ("rstar", composed(&rstar, points, None)),
        ("kiddo", composed(&kiddo, points, None)),
        ("SciPy", Box::new(scipy::SciPy::new(data, folder.path())?)),
        ("SQLite", composed(&sqlite, points, None)),
        ("libspatialindex", composed(&spatialindex, points, None)),
    ];
    if let Some(table) = &table {
        peers.push(("rstar and table", composed(&rstar, points, Some(table))));
        peers.push(("kiddo and table", composed(&kiddo, points, Some(table))));
    }
    let only = std::env::var("ONLY").unwrap_or_default();
    comparison::print_comparison(
        &mut ours,
        &mut peers,
        workloads.iter().filter(|work| work.name.contains(&only)),
    )
}
