//! Sums of a column's values that are exact until the end, and so do not depend on their order.

use smallvec::SmallVec;

use crate::column::{Column, quoted};
use crate::error::{Error, OptionName, Result};
use crate::require;
use crate::schema::Schema;
use crate::value::{Value, ValueRef};

/// No term is larger than this, so that no sum of fewer than 2⁴⁸ of them overflows.
const MAX_TERM: f64 = 1e290;

/// One value of a column that is added up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    /// An integer, or a null or a boolean, which count as 0 or 1.
    Integer(i64),
    /// A finite float.
    Float(f64),
}

/// A column that is to be added up.
#[derive(Clone, Debug)]
pub struct Summand {
    pub(crate) column: Column,
    name: String,
}

impl Summand {
    /// Finds a column by its name.
    pub fn new(name: &str, schema: &Schema) -> Result<Summand> {
        let unknown = || {
            let columns = schema.column_list();
            Error::Invalid(format!(
                "the probes have no column {} for {}; {columns}",
                quoted(name),
                OptionName::SUM
            ))
        };
        Ok(Summand { column: schema.column(name).ok_or_else(unknown)?, name: quoted(name) })
    }

    #[inline]
    pub(crate) fn term(&self, value: ValueRef<'_>) -> Result<Term> {
        let name = &self.name;
        match value {
            ValueRef::Null => Ok(Term::Integer(0)),
            ValueRef::Bool(value) => Ok(Term::Integer(value.into())),
            ValueRef::Integer(value) => Ok(Term::Integer(value)),
            // NaN is how NumPy and pandas spell a missing value.
            ValueRef::Float(value) if value.is_nan() => Ok(Term::Float(0.0)),
            ValueRef::Float(value) => {
                require!(
                    value.abs() <= MAX_TERM,
                    "the column {name} has {value:e}, but a sum takes numbers within ±{MAX_TERM:e}"
                );
                Ok(Term::Float(value))
            }
            ValueRef::Text(text) => Err(Error::Invalid(format!(
                "the column {name} has the text {}, which cannot be added up",
                quoted(text)
            ))),
        }
    }
}

/// An exact sum.
///
/// Its floats are kept as in Shewchuk's "Adaptive Precision Floating-Point Arithmetic" (1997): as a
/// list of *partials* whose bits do not overlap, smallest first. There are seldom more than two.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    integers: i128,
    /// It is empty only if no float was added.
    partials: SmallVec<[f64; 3]>,
}

impl Sum {
    /// Adds a term.
    #[inline]
    pub fn add(&mut self, term: Term) {
        match term {
            Term::Integer(integer) => self.integers += i128::from(integer),
            Term::Float(float) => self.add_float(float),
        }
    }

    /// Takes a term away.
    #[inline]
    pub fn subtract(&mut self, term: Term) {
        match term {
            Term::Integer(integer) => self.integers -= i128::from(integer),
            Term::Float(float) => self.add_float(-float),
        }
    }

    /// Adds all terms of another sum.
    #[inline]
    pub fn add_sum(&mut self, other: &Sum) {
        self.integers += other.integers;
        for &partial in &other.partials {
            self.add_float(partial);
        }
    }

    fn add_float(&mut self, mut x: f64) {
        let mut len = 0;
        for i in 0..self.partials.len() {
            let (sum, error) = two_sum(x, self.partials[i]);
            if error != 0.0 {
                self.partials[len] = error;
                len += 1;
            }
            x = sum;
        }
        self.partials.truncate(len);
        self.partials.push(x);
    }

    /// The sum: an integer if all terms were and it fits in 64 bits, and otherwise the nearest float.
    pub fn value(&self) -> Value {
        match i64::try_from(self.integers) {
            Ok(integer) if self.partials.is_empty() => Value::Integer(integer),
            _ => Value::Float(self.nearest_float()),
        }
    }

    /// The float that is nearest to the sum, and the even one of two that are equally near.
    pub fn nearest_float(&self) -> f64 {
        let mut floats = Sum { integers: 0, partials: self.partials.clone() };
        let mut rest = self.integers;
        while rest != 0 {
            floats.add_float(rest as f64);
            rest -= rest as f64 as i128;
        }
        // The partials are added from the largest down, until one of them no longer fits exactly.
        let mut smaller = floats.partials.iter().rev().copied();
        let mut total = smaller.next().unwrap_or(0.0);
        let mut error = 0.0;
        while error == 0.0
            && let Some(partial) = smaller.next()
        {
            (total, error) = two_sum(total, partial);
        }
        // If that was a tie, the next partial says on which side of it the sum lies.
        let leans_away = smaller.next().is_some_and(|next| (next < 0.0) == (error < 0.0));
        let other = total + 2.0 * error;
        if leans_away && other - total == 2.0 * error { other } else { total + 0.0 }
    }

    /// Appends the sum to `out`, as [`Sum::from_bytes`] reads it.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.integers.to_le_bytes());
        out.extend_from_slice(bytemuck::must_cast_slice(&self.partials));
    }

    /// Reads a sum. No bytes at all stand for zero.
    pub(crate) fn from_bytes(bytes: &[u8]) -> Sum {
        let Some((integers, partials)) = bytes.split_first_chunk() else { return Sum::default() };
        let partials = partials.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
        Sum { integers: i128::from_le_bytes(*integers), partials }
    }
}

impl FromIterator<Term> for Sum {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Term>>(terms: I) -> Sum {
        let mut sum = Sum::default();
        for term in terms {
            sum.add(term);
        }
        sum
    }
}

/// The rounded sum of two floats, and what rounding has lost of it (Knuth's TwoSum).
#[inline]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part_of_b = sum - a;
    (sum, (a - (sum - part_of_b)) + (b - part_of_b))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum_of(terms: &[Term]) -> Value {
        let sum: Sum = terms.iter().copied().collect();
        let mut bytes = Vec::new();
        sum.write(&mut bytes);
        Sum::from_bytes(&bytes).value()
    }

    #[test]
    fn a_sum_is_rounded_once_in_whichever_order() {
        use Term::{Float, Integer};
        let tie = 2f64.powi(53);
        let cases = [
            (vec![Float(1e100), Float(1.0), Float(-1e100)], Value::Float(1.0)),
            (vec![Float(0.1); 10], Value::Float(1.0)),
            (vec![Float(tie), Integer(1)], Value::Float(tie)),
            (vec![Float(tie), Integer(1), Float(1e-90)], Value::Float(tie + 2.0)),
            (vec![Float(tie), Integer(3), Float(-1e-90)], Value::Float(tie + 2.0)),
            (vec![Integer(i64::MAX), Integer(5), Integer(-6)], Value::Integer(i64::MAX - 1)),
            (vec![Integer(i64::MAX); 2], Value::Float(2f64.powi(64))),
            (vec![], Value::Integer(0)),
        ];
        for (mut terms, expected) in cases {
            for _ in 0..terms.len().max(1) {
                assert_eq!(sum_of(&terms), expected, "{terms:?}");
                terms = terms.iter().cycle().skip(1).take(terms.len()).copied().collect();
            }
        }
    }
}
