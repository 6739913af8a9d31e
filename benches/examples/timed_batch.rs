//! The Rust side of `bindings.py`: `timed_batch INDEX PREDICATE` reads sets of members as a line of
//! JSON. For each further line it answers them all, and prints the seconds that it took.

use std::time::Instant;

use inverq::{Database, Inverse};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let mut lines = std::io::stdin().lines();
    let [_, path, name] = &arguments[..] else { return Err("usage: INDEX PREDICATE".into()) };
    let defaults = inverq_benches::defaults(1.0);
    let (_, predicate, _) =
        defaults.iter().find(|it| it.0.starts_with(name)).ok_or("no such predicate")?;
    let snapshot = Database::open(path)?.read()?;
    let sets: Vec<Vec<u64>> = serde_json::from_str(&lines.next().ok_or("no members")??)?;
    for _ in lines {
        let start = Instant::now();
        let queries: Vec<Inverse> =
            sets.iter().map(|ids| predicate.clone().ids(ids.iter().copied())).collect();
        let answers = snapshot.inverse_batch(&queries);
        drop(queries);
        println!("{}", start.elapsed().as_secs_f64());
        for answer in answers {
            answer?;
        }
    }
    Ok(())
}
