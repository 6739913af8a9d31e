//! Splits weights into *digits*, which plain floating-point addition sums without any rounding.
//!
//! All first digits are multiples of one power of two, and so few times that power that even their
//! total has at most 53 bits. What is left of the weights is split again in the same way. Counts and
//! small integers have one digit, and prices have two. Each digit is summed by itself, in any order and
//! in vector lanes, and only the few sums of digits need exact arithmetic.

use inverq_index::{Interrupt, Result, Sum, Term, Value, memory};

/// Returns one or more lists of digits. Each has a digit for every weight.
pub(super) fn split(weights: &[Term]) -> Result<Vec<Vec<f64>>> {
    // A weight is the sum of two floats. The second is for integers of more than 53 bits.
    let mut rests = Vec::new();
    memory::reserve(&mut rests, weights.len())?;
    rests.extend(weights.iter().map(|&weight| match weight {
        Term::Float(float) => [float, 0.0],
        Term::Integer(integer) => {
            let low_bits = if integer.unsigned_abs() >> f64::MANTISSA_DIGITS == 0 {
                0
            } else {
                integer % (1 << 32)
            };
            [(integer - low_bits) as f64, low_bits as f64]
        }
    }));
    let bits_for_total = (2 * weights.len()).next_power_of_two().ilog2();
    let units_per_digit = (1u64 << (f64::MANTISSA_DIGITS - bits_for_total)) as f64;

    let mut lists = Vec::new();
    let mut unit = f64::INFINITY;
    loop {
        Interrupt::check()?;
        let largest =
            rests.as_flattened().iter().fold(0.0, |largest: f64, rest| largest.max(rest.abs()));
        if largest == 0.0 && !lists.is_empty() {
            return Ok(lists);
        }
        // All rests are below the last unit, which is the closer bound once they are subnormal.
        unit = (power_of_two_above(largest).min(unit) / units_per_digit).max(0f64.next_up());
        let take_digit = |rest: &mut f64| {
            // The quotient has at most 53 bits, so the conversion cuts off exactly its fraction.
            let digit = (*rest / unit) as i64 as f64 * unit;
            *rest -= digit;
            digit
        };
        let mut digits = Vec::new();
        memory::reserve(&mut digits, rests.len())?;
        digits.extend(rests.iter_mut().map(|[high, low]| take_digit(high) + take_digit(low)));
        lists.push(digits);
    }
}

/// A power of two that is above `x`. Unless `x` is tiny, it is the least.
fn power_of_two_above(x: f64) -> f64 {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    f64::from_bits(((x.to_bits() >> FRACTION_BITS) + 1) << FRACTION_BITS)
}

/// The number that the sums of each digit make together.
pub(super) fn total(sums: impl IntoIterator<Item = f64>, is_float: bool) -> Value {
    let term = |sum: f64| {
        if is_float || sum.abs() >= i64::MAX as f64 {
            Term::Float(sum)
        } else {
            Term::Integer(sum as i64)
        }
    };
    let total: Sum = sums.into_iter().map(term).collect();
    if is_float { Value::Float(total.nearest_float()) } else { total.value() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_add_up_as_the_exact_sum_does() {
        let floats = [0.1, 1e280, -3.5e-310, 12.34, -1e280, 5e-324, 0.7].map(Term::Float);
        let integers = [i64::MAX / 4, 3, -(1 << 53) - 1, i64::MAX / 4 - 77, 0].map(Term::Integer);
        for (weights, is_float) in [(&floats[..], true), (&integers[..], false)] {
            for len in 1..=weights.len() {
                let sums =
                    split(weights).unwrap().into_iter().map(|digits| digits[..len].iter().sum());
                assert_eq!(
                    total(sums, is_float),
                    weights[..len].iter().copied().collect::<Sum>().value()
                );
            }
        }
        assert_eq!(split(&[Term::Integer(1); 1000]).unwrap().len(), 1);
    }
}
