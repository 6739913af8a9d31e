//! Searches for the least number that passes a test. Once a number passes, all larger ones must too.

use std::ops::RangeInclusive;

use inverq::Result;

/// The radii that are tried are the numbers with three significant digits, in order. Each power of ten
/// has this many.
const RADII_PER_DECADE: i64 = 900;
/// The powers of ten that the radii span. No distance between valid coordinates is larger.
const DECADES: RangeInclusive<i64> = -160..=160;

/// Finds the least radius with three significant digits that passes. `eps` must be known to fail.
pub fn least_radius_above(eps: f64, passes: impl Fn(f64) -> Result<bool>) -> Result<Option<f64>> {
    let decade = (eps.log10().floor() as i64).clamp(*DECADES.start(), *DECADES.end());
    let below_decade = decade * RADII_PER_DECADE - 1;
    let last = DECADES.end() * RADII_PER_DECADE;
    let index = least_above(below_decade, last, |index| passes(radius_at(index)))?;
    Ok(index.map(radius_at))
}

/// The radius with an index. Index 0 is 1, index 1 is 1.01, and index −1 is 0.999.
fn radius_at(index: i64) -> f64 {
    let hundredths = 100 + index.rem_euclid(RADII_PER_DECADE);
    let exponent = index.div_euclid(RADII_PER_DECADE) - 2;
    // Parsing gives the float that prints with just these digits, which multiplying would not.
    format!("{hundredths}e{exponent}").parse().unwrap_or(f64::INFINITY)
}

/// Finds the least integer that passes, above `start` and up to `end`.
///
/// Testing a large number is slow, so the search goes up from `start` in steps that double, and only
/// then bisects.
pub fn least_above(
    start: i64,
    end: i64,
    passes: impl Fn(i64) -> Result<bool>,
) -> Result<Option<i64>> {
    let mut failing = start;
    let mut step = 1;
    let mut passing = loop {
        if failing >= end {
            return Ok(None);
        }
        let tried = end.min(failing + step);
        if passes(tried)? {
            break tried;
        }
        failing = tried;
        step *= 2;
    };
    while passing - failing > 1 {
        let middle = failing.midpoint(passing);
        if passes(middle)? { passing = middle } else { failing = middle }
    }
    Ok(Some(passing))
}
