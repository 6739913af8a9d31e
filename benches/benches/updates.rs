//! What updates do to the size of the file and to the quality of the tree.

use inverq::{Builder, Database, Inverse, Method, Schema, Snapshot};
use inverq_benches::{EXTENT, OBJECTS};
use inverq_experiments::{Points, QuerySets, Random, Result, seeded};
use rand::RngExt;

/// The paper averages over this many queries.
const QUERIES: usize = 1000;

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let mut random = seeded(2);
    let points = Points::uniform(OBJECTS, 3, 1);
    let build = |name: &str, method| {
        let mut builder =
            Builder::create(folder.path().join(name), &Schema::new(3))?.method(method);
        for (id, point) in points.iter().enumerate() {
            builder.insert(id, point)?;
        }
        builder.finish()
    };
    let bulk = build("bulk", Method::Bulk)?;
    let inserted = build("inserted", Method::Insert)?;
    compare_reads([bulk.read()?, inserted.read()?])?;
    Ok(churn(&bulk, &mut random)?)
}

fn compare_reads(indexes: [Snapshot; 2]) -> Result<()> {
    println!("cold page reads: bulk load, insertion");
    for (name, predicate, size) in inverq_benches::defaults(1.0) {
        let mut sets = QuerySets::new(&indexes[0], size, EXTENT, 1)?;
        let mut reads = [0.0; 2];
        for _ in 0..QUERIES {
            let query: Inverse = predicate.clone().ids(sets.draw()?);
            for (index, reads) in indexes.iter().zip(&mut reads) {
                index.clear_pool();
                *reads += index.inverse(&query)?.stats().page_reads as f64 / QUERIES as f64;
            }
        }
        println!("  {name}: {:.1}, {:.1} ({:.2}×)", reads[0], reads[1], reads[1] / reads[0]);
    }
    Ok(())
}

fn churn(database: &Database, random: &mut Random) -> Result<()> {
    let pages = || database.read().map(|snapshot| snapshot.info().pages);
    println!("pages after commits that each move one object");
    for commit in 1..=2 * OBJECTS {
        let mut change = database.write()?;
        change.replace(random.random_range(0..OBJECTS), &random.random::<[f64; 3]>())?;
        change.commit()?;
        if commit % (OBJECTS / 4) == 0 {
            println!("  {commit}: {}", pages()?);
        }
    }
    let churned = pages()?;
    database.compact()?;
    println!("  compacted: {} ({:.2}× smaller)", pages()?, churned as f64 / pages()? as f64);
    Ok(())
}
