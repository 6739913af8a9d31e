//! Random numbers and roots that are the same on every machine.
//!
//! Logarithms, cosines and powers differ between maths libraries, so none is used.

pub use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

/// Returns the generator for a seed.
pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// Draws a number that is close to standard normal. The sum of twelve uniform numbers has a mean
/// of 6 and a variance of 1.
pub(crate) fn standard_normal(random: &mut Random) -> f64 {
    (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0
}

/// Returns the largest number up to 1 whose `degree`-th power is at most `value`.
pub(crate) fn root(value: f64, degree: usize) -> f64 {
    let power = |bits| std::iter::repeat_n(f64::from_bits(bits), degree).product::<f64>();
    // Positive floats are in the order of their bits.
    let mut fits = 0;
    let mut too_large = 1f64.to_bits() + 1;
    while too_large - fits > 1 {
        let middle = fits.midpoint(too_large);
        if power(middle) <= value { fits = middle } else { too_large = middle }
    }
    f64::from_bits(fits)
}
