//! The tree of an expression. `BETWEEN` and the forms with `NOT` are written in terms of the others.

use std::cmp::Ordering;

use super::compare::ValueSet;
use crate::column::Column;
use crate::id::Id;
use crate::value::Value;

#[derive(Clone, Debug)]
pub(super) enum Operand {
    Column(Column),
    Constant(Value),
}

/// An operator of comparison, as the test of how its left side compares with its right.
pub(super) type Operator = fn(Ordering) -> bool;

#[derive(Debug)]
pub(super) enum Expression {
    Or(Vec<Expression>),
    And(Vec<Expression>),
    Not(Box<Expression>),
    Compare(Operand, Operator, Operand),
    In(Operand, ValueSet),
    Like(Operand, Operand),
    IsNull(Operand),
    /// The first expression if the object's id is an integer, and otherwise the second.
    ByKindOfId(Box<[Expression; 2]>),
}

impl Operand {
    /// The integer id that this spells, if it is a text that is compared with the id. The text `'7'`
    /// names the id 7, as it does wherever an id is given.
    fn as_integer_id_beside(&self, other: &Operand) -> Option<Operand> {
        let (Operand::Constant(Value::Text(text)), Operand::Column(Column::Id)) = (self, other)
        else {
            return None;
        };
        let integer = Id::from(text).as_integer()?;
        Some(Operand::Constant(Value::Integer(integer.cast_signed())))
    }
}

impl Expression {
    /// `left operator right`.
    pub(super) fn comparison(left: Operand, operator: Operator, right: Operand) -> Expression {
        let for_integer_ids =
            match (left.as_integer_id_beside(&right), right.as_integer_id_beside(&left)) {
                (Some(id), _) => Expression::Compare(id, operator, right.clone()),
                (_, Some(id)) => Expression::Compare(left.clone(), operator, id),
                (None, None) => return Expression::Compare(left, operator, right),
            };
        let for_text_ids = Expression::Compare(left, operator, right);
        Expression::ByKindOfId(Box::new([for_integer_ids, for_text_ids]))
    }

    /// `operand IN (list)`.
    pub(super) fn in_list(operand: Operand, list: Vec<Operand>) -> Expression {
        if list.iter().all(|item| item.as_integer_id_beside(&operand).is_none()) {
            return Expression::equals_any(operand, list);
        }
        let as_id = |item: &Operand| item.as_integer_id_beside(&operand).unwrap_or(item.clone());
        let integer_ids = list.iter().map(as_id).collect();
        let for_integer_ids = Expression::equals_any(operand.clone(), integer_ids);
        let for_text_ids = Expression::equals_any(operand, list);
        Expression::ByKindOfId(Box::new([for_integer_ids, for_text_ids]))
    }

    /// The constants of the list go into a set, and each column is compared by itself.
    fn equals_any(operand: Operand, list: Vec<Operand>) -> Expression {
        let mut constants = Vec::new();
        let mut terms = Vec::new();
        for item in list {
            match item {
                Operand::Constant(value) => constants.push(value),
                column => {
                    terms.push(Expression::comparison(operand.clone(), Ordering::is_eq, column))
                }
            }
        }
        if !constants.is_empty() {
            terms.push(Expression::In(operand, ValueSet::new(constants)));
        }
        Expression::Or(terms)
    }

    pub(super) fn negated_if(self, is_negated: bool) -> Expression {
        if is_negated { Expression::Not(Box::new(self)) } else { self }
    }

    /// The number of nodes in the tree.
    pub(super) fn size(&self) -> usize {
        match self {
            Expression::Or(terms) | Expression::And(terms) => {
                1 + terms.iter().map(Expression::size).sum::<usize>()
            }
            Expression::Not(inner) => 1 + inner.size(),
            Expression::ByKindOfId(either) => either[0].size(),
            _ => 1,
        }
    }
}
