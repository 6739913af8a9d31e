//! The values of flags.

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
