//! The values of flags.

use std::num::{IntErrorKind, ParseIntError};
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

/// One CSV record, so that an item with a comma can be quoted.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct List(pub Vec<String>);

pub fn list(text: &str) -> Result<List, String> {
    inverq_formats::parse_list(text).map(List).map_err(|error| error.to_string())
}

/// The items of a flag that may be repeated.
pub fn items(lists: &[List]) -> impl Iterator<Item = &String> {
    lists.iter().flat_map(|list| &list.0)
}

#[derive(Clone, Debug, PartialEq)]
pub struct Numbers(pub Vec<f64>);

pub fn numbers(text: &str) -> Result<Numbers, String> {
    text.split(',').map(number).collect::<Result<_, _>>().map(Numbers)
}

pub fn number(text: &str) -> Result<f64, String> {
    text.trim().parse().map_err(|_| format!("{text:?} is not a number"))
}

/// Parses k. It may exceed the number of objects by any amount, so an overflow saturates.
pub fn rank(text: &str) -> Result<u64, &'static str> {
    text.trim().parse().or_else(|error: ParseIntError| match error.kind() {
        IntErrorKind::PosOverflow => Ok(u64::MAX),
        _ => Err("k must be a whole number, and at least 1"),
    })
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    Duration::try_from_secs_f64(number(text)?).map_err(|error| error.to_string())
}

/// Parses a number of bytes, with an optional unit from K to T in powers of 1,024.
pub fn size(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_uppercase();
    let bare = upper.trim_end_matches("IB").trim_end_matches('B');
    let split = ['K', 'M', 'G', 'T']
        .into_iter()
        .zip(1..)
        .find_map(|(unit, power)| Some((bare.strip_suffix(unit)?, power)));
    let (digits, power) = split.unwrap_or((bare, 0));
    let bytes = number(digits)
        .ok()
        .filter(|number| *number > 0.0)
        .ok_or("expected a size such as 256M or 2G")?;
    Ok((bytes * 1024f64.powi(power)) as usize)
}

/// One of some named values of the library, each with its line of help.
pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&'static str, T, &'static str)],
) -> impl TypedValueParser<Value = T> {
    let names = choices.iter().map(|&(name, _, help)| PossibleValue::new(name).help(help));
    let value_of =
        |name: String| choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1);
    PossibleValuesParser::new(names)
        .try_map(move |name| value_of(name).ok_or("not one of the choices"))
}

/// The values of k to store radii for.
#[derive(Clone, Debug)]
pub struct Ranks(pub Vec<u64>);

/// Parses a list of values of k, or the word `none` for an empty one.
pub fn ranks(text: &str) -> Result<Ranks, &'static str> {
    if text.trim().eq_ignore_ascii_case("none") {
        return Ok(Ranks(Vec::new()));
    }
    text.split(',').map(rank).collect::<Result<_, _>>().map(Ranks)
}
