//! The expression of a filter, which is a part of SQL, and its value for an object.
//!
//! Logic has SQL's three values. They are written as `Option<bool>`, with `None` for *unknown*.
//!
//! | Module | Job |
//! |---|---|
//! | `syntax` | The tree of an expression. |
//! | `parse` | From text to that tree. |
//! | `compare` | How values compare, and `LIKE`. |

mod compare;
mod parse;
mod syntax;

use std::cmp::Ordering;

use inverq_storage::{Interrupt, Pages};

pub use compare::compare_numbers;
use compare::{compare, is_like};
use parse::{Names, parse};
use syntax::{Expression, Operand};

use crate::catalogue::{Record, Stored};
use crate::column::{Column, quoted};
use crate::error::{Error, Result};
use crate::require;
use crate::schema::Schema;
use crate::value::{Value, ValueRef};

/// The longest expression, in bytes. It has room for a list of a hundred thousand ids.
const MAX_BYTES: usize = 1 << 20;

/// An expression whose names have been found among the columns of one index.
#[derive(Debug)]
pub struct Condition {
    expression: Expression,
    /// About how much work one evaluation is, in the steps of [`Interrupt::check_after`].
    steps: usize,
}

impl Condition {
    /// Parses an expression, in which each `?` stands for the next of `values`.
    pub fn new(text: &str, values: &[Value], schema: &Schema) -> Result<Condition> {
        let len = text.len();
        require!(len <= MAX_BYTES, "a filter has at most {MAX_BYTES} bytes, not {len}");
        let mut names =
            Names { find_column: &mut |name| schema.column(name), values, used_values: 0 };
        let expression = parse(text, &mut names).map_err(|problem| {
            let (before, rest) = text.split_at(problem.offset);
            let place = match rest {
                "" => "at its end".into(),
                _ => format!("at character {}, {}", before.chars().count() + 1, quoted(rest)),
            };
            Error::Invalid(format!(
                "the filter has {} {place}; {}",
                problem.what,
                schema.column_list()
            ))
        })?;
        let used = names.used_values;
        let given = values.len();
        require!(
            used == given,
            "too many values were bound: {given}, for {used} `?` in the filter"
        );
        Ok(Condition { steps: expression.size(), expression })
    }

    /// The names of columns in an expression, as far as it can be parsed.
    pub fn column_names(text: &str) -> Vec<String> {
        let mut found = Vec::new();
        let mut note = |name: &str| {
            found.push(name.to_owned());
            Some(Column::Id)
        };
        if text.len() <= MAX_BYTES {
            let _ = parse(text, &mut Names { find_column: &mut note, values: &[], used_values: 0 });
        }
        found
    }

    /// Whether the expression is true for the object of a record. `pages` has the record's blob.
    #[inline]
    pub(crate) fn holds(
        &self,
        record: Record<'_>,
        schema: &Schema,
        pages: &impl Pages,
    ) -> Result<bool> {
        Interrupt::check_after(self.steps)?;
        let record = Record { bytes: &record.to_inline(schema, pages)?, ..record };
        Ok(Row { record, schema }.evaluate(&self.expression)? == Some(true))
    }
}

impl Stored<'_> {
    /// Whether a condition is true for the object.
    #[inline]
    pub fn passes(&self, condition: &Condition) -> Result<bool> {
        let (record, schema, pages) = self.parts();
        condition.holds(record, schema, pages)
    }
}

/// One object, whose tail is inline.
#[derive(Clone, Copy)]
struct Row<'a> {
    record: Record<'a>,
    schema: &'a Schema,
}

impl<'a> Row<'a> {
    #[inline]
    fn value(self, operand: &'a Operand) -> Result<ValueRef<'a>> {
        match operand {
            Operand::Constant(value) => Ok(ValueRef::of(value)),
            Operand::Column(column) => self.record.value(self.schema, *column),
        }
    }

    fn evaluate(self, expression: &'a Expression) -> Result<Option<bool>> {
        Ok(match expression {
            Expression::Or(terms) => self.combine(terms, true)?,
            Expression::And(terms) => self.combine(terms, false)?,
            Expression::Not(inner) => self.evaluate(inner)?.map(|is_true| !is_true),
            Expression::Compare(left, accepts, right) => {
                compare(self.value(left)?, self.value(right)?).map(accepts)
            }
            Expression::In(operand, list) => list.contains(self.value(operand)?),
            Expression::Like(text, pattern) => match (self.value(text)?, self.value(pattern)?) {
                (ValueRef::Text(text), ValueRef::Text(pattern)) => Some(is_like(text, pattern)?),
                _ => None,
            },
            // Null and NaN are the values that cannot be compared with themselves.
            Expression::IsNull(operand) => {
                let value = self.value(operand)?;
                Some(compare(value, value) != Some(Ordering::Equal))
            }
            Expression::ByKindOfId(either) => {
                let [for_integer, for_text] = &**either;
                let is_integer = self.record.key.as_integer().is_some();
                self.evaluate(if is_integer { for_integer } else { for_text })?
            }
        })
    }

    /// `OR` if `deciding` is true, and `AND` if it is false. One term with that value decides.
    fn combine(self, terms: &'a [Expression], deciding: bool) -> Result<Option<bool>> {
        let mut result = Some(!deciding);
        for term in terms {
            match self.evaluate(term)? {
                Some(value) if value == deciding => return Ok(Some(deciding)),
                Some(_) => {}
                None => result = None,
            }
        }
        Ok(result)
    }
}
