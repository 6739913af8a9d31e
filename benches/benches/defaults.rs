//! `auto` at the paper's defaults: time with a warm pool, and page reads with a cold one.

use criterion::Criterion;

use inverq_benches::{Points, seeded};

fn main() -> inverq::Result<()> {
    let (mut criterion, mut random) = (Criterion::default().configure_from_args(), seeded(1));
    let points = Points::uniform(&mut random, 100_000, 3);
    let index = points.index()?;
    for (name, predicate, size) in inverq_benches::defaults() {
        let (mut queries, mut reads) = (Vec::new(), 0);
        for _ in 0..1000 {
            let query = predicate.clone().ids(points.members(&mut random, &index, size, 0.0004)?);
            index.clear_pool();
            reads += index.inverse(&query)?.stats().page_reads;
            queries.push(query);
        }
        println!("{name}: {:.1} cold page reads", reads as f64 / 1000.0);
        let mut queries = queries.iter().cycle();
        criterion.bench_function(name, |timer| {
            timer.iter(|| queries.next().map(|query| index.inverse(query)))
        });
    }
    criterion.final_summary();
    Ok(())
}
