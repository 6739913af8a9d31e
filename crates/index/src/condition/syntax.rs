//! The tree of an expression. `BETWEEN` and the forms with `NOT` are written in terms of the others.

use std::cmp::Ordering;

use super::compare::ValueSet;
use crate::column::Column;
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
}

impl Expression {
    /// `operand IN (list)`. Its constants go into a set, and each column is compared by itself.
    pub(super) fn in_list(operand: Operand, list: Vec<Operand>) -> Expression {
        let mut constants = Vec::new();
        let mut terms = Vec::new();
        for item in list {
            match item {
                Operand::Constant(value) => constants.push(value),
                column => terms.push(Expression::Compare(operand.clone(), Ordering::is_eq, column)),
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
            _ => 1,
        }
    }
}
