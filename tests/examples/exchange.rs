//! The Rust side of the test that files travel between languages: see `crates/c/tests/exchange.c`.

use inverq::{Builder, Database, Inverse, Schema};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [command, path] if command == "build" => {
            let mut builder = Builder::create(path, &Schema::new(2))?;
            let text = std::io::read_to_string(std::io::stdin())?;
            for [id, x, y] in text.split_whitespace().collect::<Vec<_>>().as_chunks().0 {
                builder.insert(*id, &[x.parse()?, y.parse()?])?;
            }
            builder.finish()?;
        }
        [command, path, k, ids @ ..] if command == "knn" => {
            let answer =
                Database::open(path)?.read()?.inverse(&Inverse::knn(k.parse()?).ids(ids))?;
            for id in answer.ids() {
                println!("{id}");
            }
        }
        _ => return Err("usage: exchange build FILE | knn FILE K ID…".into()),
    }
    Ok(())
}
