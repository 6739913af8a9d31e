//! Writes those files of `tests/frozen` that are listed and do not exist yet. It replaces none.

use inverq::{Algorithm, Builder, Database, Schema, Value};
use inverq_tests::{Random, RngExt, frozen};
use rand::SeedableRng;

type Build = fn(&std::path::Path, &mut Random) -> inverq::Result<Database>;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = Random::seed_from_u64(1);
    let builds: [Build; 6] = [plain, geographic, weighted, updated, knn_radii, zones];
    for (path, build) in frozen::NAMES.map(frozen::path).into_iter().zip(builds) {
        if path.exists() {
            continue;
        }
        std::fs::create_dir_all(path.parent().ok_or("a frozen file lies in a folder")?)?;
        let snapshot = build(&path, &mut random)?.read()?;
        std::fs::write(
            path.with_extension("txt"),
            frozen::transcript(&snapshot, Algorithm::Scan)?,
        )?;
    }
    Ok(())
}

fn on_grid<const D: usize>(random: &mut Random, side: i32) -> [f64; D] {
    std::array::from_fn(|_| f64::from(random.random_range(-side..=side)))
}

/// A tree of three levels.
fn plain(path: &std::path::Path, random: &mut Random) -> inverq::Result<Database> {
    let mut builder = Builder::create(path, &Schema::new(3))?;
    for id in 0..520 {
        builder.insert(id, &on_grid::<3>(random, 6))?;
    }
    builder.finish()
}

/// Text ids, every kind of value, and values that need pages of their own.
fn geographic(path: &std::path::Path, random: &mut Random) -> inverq::Result<Database> {
    let mut builder = Builder::create(path, &Schema::geo().keep(["name", "any"]).note("a note"))?;
    for i in 0..150 {
        let name = if i % 70 == 9 { "Zürich ".repeat(200) } else { format!("no. {i}") };
        let any = [Value::Null, true.into(), false.into(), (-i).into(), 0.1.into(), "".into()];
        let (id, [x, y]) =
            (if i % 5 == 0 { i.to_string() } else { format!("é{i:03}") }, on_grid(random, 12));
        builder.insert_with(
            id,
            &[15.0 * x, 7.5 * y],
            &[name.into(), any[i as usize % 6].clone()],
        )?;
    }
    builder.finish()
}

/// Larger pages, too.
fn weighted(path: &std::path::Path, random: &mut Random) -> inverq::Result<Database> {
    let schema =
        Schema::new(4).axes(["a", "b", "c", "d"]).weights(&[1.0, 0.1, 3.0, 1e-3]).page_size(4096);
    let mut builder = Builder::create(path, &schema)?;
    (0..160u64)
        .try_for_each(|i| builder.insert(i << 55, &on_grid::<4>(random, 50).map(|x| x / 10.0)))?;
    builder.finish()
}

/// Free pages, and a log of them.
fn updated(path: &std::path::Path, random: &mut Random) -> inverq::Result<Database> {
    let database = Database::create(path, &Schema::new(2).keep(["commit"]))?;
    for commit in 0..300 {
        let mut change = database.write()?;
        for id in std::array::from_fn::<u32, 3, _>(|_| random.random_range(0..260)) {
            match change.get(id)? {
                Some(_) if commit % 4 == 0 => change.delete(id)?,
                _ => _ = change.replace_with(id, &on_grid::<2>(random, 15), &[commit.into()])?,
            }
        }
        change.commit()?;
    }
    Ok(database)
}

/// A tree of three levels with three columns of radii, one of them infinite, after some changes.
fn knn_radii(path: &std::path::Path, random: &mut Random) -> inverq::Result<Database> {
    let mut builder = Builder::create(path, &Schema::new(3).knn_radii(&[1, 8, 1000]))?;
    for id in 0..330 {
        builder.insert(id, &on_grid::<3>(random, 5))?;
    }
    let database = builder.finish()?;
    let mut change = database.write()?;
    for id in 320..340 {
        change.replace(id, &on_grid::<3>(random, 5))?;
    }
    change.commit()?;
    Ok(database)
}

/// Own radii in metres, beside kNN radii.
fn zones(path: &std::path::Path, random: &mut Random) -> inverq::Result<Database> {
    let schema = Schema::geo().keep(["name"]).radius("reach").knn_radii(&[8]);
    let mut builder = Builder::create(path, &schema)?;
    for id in 0..200 {
        let reach = [Value::from(0), 400_000.into(), 1.5e6.into()][id % 3].clone();
        builder.insert_with(id, &on_grid::<2>(random, 20), &[format!("no. {id}").into(), reach])?;
    }
    builder.finish()
}
