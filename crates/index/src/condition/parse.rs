//! From the text of a filter to its tree.
//!
//! ```text
//! or         = and { OR and }
//! and        = term { AND term }
//! term       = NOT term | "(" or ")" | operand [ predicate ]
//! predicate  = operator operand | IS [ NOT ] NULL | [ NOT ] ( IN list | BETWEEN operand AND operand | LIKE operand )
//! operand    = name | "name" | 'text' | number | TRUE | FALSE | NULL | ?
//! ```
//!
//! An operand without a predicate is compared with `TRUE`. Each parser takes the white space after
//! its token, so that an error points at the start of the next one.

use std::cmp::Ordering;

use winnow::ascii::{digit0, digit1, multispace0};
use winnow::combinator::{alt, cut_err, delimited, eof, opt, repeat, separated, terminated};
use winnow::error::{ErrMode, ParserError};
use winnow::prelude::*;
use winnow::stream::Stateful;
use winnow::token::{none_of, one_of, take_while};

use super::syntax::{Expression, Operand, Operator};
use crate::column::{Column, quoted};
use crate::value::Value;

/// The deepest nesting of parentheses and `NOT`. It bounds the recursion of parsing and evaluating.
const MAX_DEPTH: usize = 64;

const KEYWORDS: [&str; 10] =
    ["AND", "BETWEEN", "FALSE", "IN", "IS", "LIKE", "NOT", "NULL", "OR", "TRUE"];

/// What the names and the `?` of an expression stand for.
pub(super) struct Names<'a> {
    pub(super) find_column: &'a mut dyn FnMut(&str) -> Option<Column>,
    pub(super) values: &'a [Value],
    pub(super) used_values: usize,
}

impl std::fmt::Debug for Names<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Names").finish_non_exhaustive()
    }
}

/// Why an expression is refused.
pub(super) struct Problem {
    /// Where in the text, in bytes.
    pub(super) offset: usize,
    /// Words that follow "the filter has".
    pub(super) what: String,
}

type Input<'a, 'n> = Stateful<&'a str, &'a mut Names<'n>>;
type Parsed<T> = Result<T, ErrMode<Fault>>;

/// A problem, with the number of bytes that are left at its place.
#[derive(Debug)]
struct Fault {
    bytes_left: usize,
    what: String,
}

impl ParserError<Input<'_, '_>> for Fault {
    type Inner = Fault;

    fn from_input(input: &Input<'_, '_>) -> Fault {
        Fault { bytes_left: input.len(), what: String::new() }
    }

    fn into_inner(self) -> Result<Fault, Fault> {
        Ok(self)
    }
}

pub(super) fn parse(text: &str, names: &mut Names<'_>) -> Result<Expression, Problem> {
    let input = &mut Input { input: text.trim_start(), state: names };
    let whole = terminated(
        |input: &mut Input<'_, '_>| or(input, 0),
        expect(eof, "AND, OR or nothing more"),
    )
    .parse_next(input);
    whole.map_err(|error| match error {
        ErrMode::Backtrack(fault) | ErrMode::Cut(fault) => {
            Problem { offset: text.len() - fault.bytes_left, what: fault.what }
        }
        ErrMode::Incomplete(_) => unreachable!("the whole text is at hand"),
    })
}

fn refuse<T>(bytes_left: usize, what: impl Into<String>) -> Parsed<T> {
    Err(ErrMode::Cut(Fault { bytes_left, what: what.into() }))
}

/// Makes it an error, which says what was `wanted`, if `parser` does not apply.
fn expect<'a, 'n: 'a, T>(
    mut parser: impl Parser<Input<'a, 'n>, T, ErrMode<Fault>>,
    wanted: &'static str,
) -> impl Parser<Input<'a, 'n>, T, ErrMode<Fault>> {
    move |input: &mut Input<'a, 'n>| {
        let bytes_left = input.len();
        match parser.parse_next(input) {
            Err(ErrMode::Backtrack(_)) => {
                refuse(bytes_left, format!("a syntax error, and needs {wanted}"))
            }
            other => other,
        }
    }
}

fn token<'a, 'n: 'a, T>(
    parser: impl Parser<Input<'a, 'n>, T, ErrMode<Fault>>,
) -> impl Parser<Input<'a, 'n>, T, ErrMode<Fault>> {
    terminated(parser, multispace0)
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '.')
}

fn word<'a>(input: &mut Input<'a, '_>) -> Parsed<&'a str> {
    let first = one_of(|character: char| character.is_alphabetic() || character == '_');
    token((first, take_while(0.., is_in_word)).take()).parse_next(input)
}

fn keyword<'a, 'n: 'a>(wanted: &'static str) -> impl Parser<Input<'a, 'n>, (), ErrMode<Fault>> {
    word.verify(move |found: &str| found.eq_ignore_ascii_case(wanted)).void()
}

fn takes_keyword(input: &mut Input<'_, '_>, wanted: &'static str) -> Parsed<bool> {
    Ok(opt(keyword(wanted)).parse_next(input)?.is_some())
}

fn or(input: &mut Input<'_, '_>, depth: usize) -> Parsed<Expression> {
    let and = |input: &mut Input<'_, '_>| {
        let term = |input: &mut Input<'_, '_>| term(input, depth);
        Ok(joined(separated(1.., term, keyword("AND")).parse_next(input)?, Expression::And))
    };
    Ok(joined(separated(1.., and, keyword("OR")).parse_next(input)?, Expression::Or))
}

fn joined(mut terms: Vec<Expression>, join: fn(Vec<Expression>) -> Expression) -> Expression {
    if terms.len() == 1 { terms.remove(0) } else { join(terms) }
}

fn term(input: &mut Input<'_, '_>, depth: usize) -> Parsed<Expression> {
    if depth > MAX_DEPTH {
        return refuse(input.len(), format!("more than {MAX_DEPTH} levels of nesting"));
    }
    if takes_keyword(input, "NOT")? {
        return Ok(term(input, depth + 1)?.negated_if(true));
    }
    if opt(token('(')).parse_next(input)?.is_some() {
        let inner = or(input, depth + 1)?;
        expect(token(')'), "AND, OR or `)`").parse_next(input)?;
        return Ok(inner);
    }
    let left = operand(input)?;
    predicate(input, left)
}

fn predicate(input: &mut Input<'_, '_>, left: Operand) -> Parsed<Expression> {
    if let Some(operator) = opt(operator).parse_next(input)? {
        return Ok(Expression::comparison(left, operator, operand(input)?));
    }
    if takes_keyword(input, "IS")? {
        let is_negated = takes_keyword(input, "NOT")?;
        expect(keyword("NULL"), "NULL").parse_next(input)?;
        return Ok(Expression::IsNull(left).negated_if(is_negated));
    }
    let is_negated = takes_keyword(input, "NOT")?;
    let expression = if takes_keyword(input, "IN")? {
        let list = separated(1.., operand, token(','));
        let mut in_parentheses =
            delimited(expect(token('('), "`(`"), list, expect(token(')'), "`,` or `)`"));
        Expression::in_list(left, in_parentheses.parse_next(input)?)
    } else if takes_keyword(input, "BETWEEN")? {
        let above_low = Expression::comparison(left.clone(), Ordering::is_ge, operand(input)?);
        expect(keyword("AND"), "AND").parse_next(input)?;
        let below_high = Expression::comparison(left, Ordering::is_le, operand(input)?);
        Expression::And(vec![above_low, below_high])
    } else if takes_keyword(input, "LIKE")? {
        Expression::Like(left, operand(input)?)
    } else if is_negated {
        return refuse(input.len(), "a syntax error, and needs IN, BETWEEN or LIKE");
    } else {
        Expression::comparison(left, Ordering::is_eq, Operand::Constant(Value::Bool(true)))
    };
    Ok(expression.negated_if(is_negated))
}

fn operator(input: &mut Input<'_, '_>) -> Parsed<Operator> {
    let operators = alt((
        alt(("<>", "!=")).value(Ordering::is_ne as Operator),
        "<=".value(Ordering::is_le as Operator),
        ">=".value(Ordering::is_ge as Operator),
        '<'.value(Ordering::is_lt as Operator),
        '>'.value(Ordering::is_gt as Operator),
        '='.value(Ordering::is_eq as Operator),
    ));
    token(operators).parse_next(input)
}

fn operand(input: &mut Input<'_, '_>) -> Parsed<Operand> {
    let constant = alt((
        keyword("TRUE").value(Value::Bool(true)),
        keyword("FALSE").value(Value::Bool(false)),
        keyword("NULL").value(Value::Null),
        (|input: &mut Input<'_, '_>| in_quotes(input, '\'')).map(Value::Text),
        number,
        bound_value,
    ));
    let either = alt((constant.map(Operand::Constant), column.map(Operand::Column)));
    expect(either, "a column, a number or a 'text'").parse_next(input)
}

fn column(input: &mut Input<'_, '_>) -> Parsed<Column> {
    let bytes_left = input.len();
    let is_name = |word: &str| !KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(word));
    let in_double_quotes = |input: &mut Input<'_, '_>| in_quotes(input, '"');
    let name = alt((in_double_quotes, word.verify(is_name).map(String::from))).parse_next(input)?;
    if input.starts_with('(') {
        return refuse(bytes_left, "a call of a function, which filters do not support,");
    }
    match (input.state.find_column)(&name) {
        Some(column) => Ok(column),
        None => refuse(
            bytes_left,
            format!("the unknown column {} (text goes in single quotes)", quoted(&name)),
        ),
    }
}

/// The text between two quotes, in which a doubled quote stands for one.
fn in_quotes(input: &mut Input<'_, '_>, mut quote: char) -> Parsed<String> {
    let bytes_left = input.len();
    quote.parse_next(input)?;
    let character = alt((none_of(quote), (quote, quote).value(quote)));
    let closed: Parsed<String> =
        cut_err(terminated(repeat(0.., character), token(quote))).parse_next(input);
    closed.or_else(|_| refuse(bytes_left, "a quote that is never closed"))
}

fn number(input: &mut Input<'_, '_>) -> Parsed<Value> {
    let bytes_left = input.len();
    let sign = || opt(one_of(['+', '-']));
    let digits = alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void()));
    let exponent = opt((one_of(['e', 'E']), sign(), digit1));
    let text = (sign(), digits, exponent).take().parse_next(input)?;
    if input.starts_with(is_in_word) {
        return refuse(bytes_left, "a name that starts like a number, and so needs double quotes,");
    }
    multispace0(input)?;
    match (text.parse::<i64>(), text.parse::<f64>()) {
        (Ok(integer), _) => Ok(Value::Integer(integer)),
        (_, Ok(float)) if float.is_finite() => Ok(Value::Float(float)),
        _ => refuse(bytes_left, "a number that is too large"),
    }
}

fn bound_value(input: &mut Input<'_, '_>) -> Parsed<Value> {
    let bytes_left = input.len();
    token('?').parse_next(input)?;
    let names = &mut *input.state;
    let Some(value) = names.values.get(names.used_values) else {
        return refuse(bytes_left, "a `?` to which no value is bound");
    };
    names.used_values += 1;
    Ok(value.clone())
}
