//! What the tests share: awkward data, and the definitions written out as plainly as possible.
#![allow(missing_docs)]

pub mod brute;
pub mod data;
pub mod faulty;
pub mod forged;
pub mod frozen;
pub mod surface;
pub mod table;

pub use rand::RngExt;
use rand::SeedableRng;
pub use rand::rngs::Xoshiro256PlusPlus as Random;

/// Runs a case for each of `count` seeds, and names the seed of a case that fails.
///
/// `INVERQ_SEED` replays the case with that seed alone. `INVERQ_SCALE` multiplies the number of
/// cases.
pub fn for_seeds(count: u64, mut case: impl FnMut(&mut Random)) {
    struct NameOnFailure(u64);
    impl Drop for NameOnFailure {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("replay with INVERQ_SEED={}", self.0);
            }
        }
    }
    let seeds = match replayed_seed() {
        Some(seed) => seed..seed + 1,
        None => 0..count * scale(),
    };
    for seed in seeds {
        let _name = NameOnFailure(seed);
        case(&mut Random::seed_from_u64(seed));
    }
}

/// Fails if all the seeds of a test together met fewer than `floor` cases of the kind `what`.
///
/// Such a floor keeps a test from passing only because all of its answers are empty. One seed alone
/// cannot be expected to reach it, so it does not apply while `INVERQ_SEED` replays a case.
#[track_caller]
pub fn assert_floor(count: usize, floor: usize, what: &str) {
    println!("{what}: {count}");
    if replayed_seed().is_none() {
        assert!(count >= floor, "{what}: {count}, but the test needs at least {floor}");
    }
}

/// Returns the factor by which `INVERQ_SCALE` multiplies the number of cases.
pub fn scale() -> u64 {
    setting("INVERQ_SCALE").unwrap_or(1)
}

fn replayed_seed() -> Option<u64> {
    setting("INVERQ_SEED")
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().expect("a number"))
}

/// Returns one of the options, each with the same chance.
pub fn pick<T: Clone>(random: &mut Random, options: &[T]) -> T {
    options[random.random_range(0..options.len())].clone()
}

/// Runs the examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../docs/rust.md")]
struct Manual;
