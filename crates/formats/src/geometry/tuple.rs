//! Several numbers in one value, such as `(47.4, 8.5)` or `[0.1, 0.2, 0.3]`.

use super::degrees::{self, Axis};
use crate::number::{self, Mark};

/// The numbers of one value, in the order in which they are written.
#[derive(Clone, Debug, PartialEq)]
pub struct Tuple {
    pub numbers: Vec<f64>,
    /// The axis of the first number, if hemisphere letters tell it.
    pub first_axis: Option<Axis>,
    pub has_brackets: bool,
    /// Whether the text can hardly be anything else. `12, 14` may be two house numbers.
    pub is_evident: bool,
}

impl Tuple {
    /// A list from a format that has lists.
    pub fn of_list(numbers: Vec<f64>) -> Tuple {
        Tuple { numbers, first_axis: None, has_brackets: true, is_evident: true }
    }
}

/// The two or more numbers that `text` spells.
pub fn parse(text: &str) -> Option<Tuple> {
    let in_brackets = inside_brackets(text.trim());
    let body = in_brackets.unwrap_or(text).trim();
    let mut tuple =
        [";", ", ", ",", " "].into_iter().find_map(|separator| split(body, separator))?;
    tuple.has_brackets = in_brackets.is_some();
    tuple.is_evident |= tuple.has_brackets;
    Some(tuple)
}

fn inside_brackets(text: &str) -> Option<&str> {
    let between = |open: char, close: char| text.strip_prefix(open)?.strip_suffix(close);
    // Socrata's portals write an address, and the pair on a line below it.
    let below_address = || text.strip_suffix(')')?.rsplit_once("\n(").map(|(_, pair)| pair);
    between('(', ')').or(between('[', ']')).or(between('{', '}')).or_else(below_address)
}

fn split(body: &str, separator: &str) -> Option<Tuple> {
    if !body.contains(separator) {
        return None;
    }
    let parts = || body.split(separator).filter(|part| separator != " " || !part.is_empty());
    let has_decimal_commas = separator == ";" && !body.contains('.')
        || parts().all(|part| part.contains(',') && !part.contains('.'));
    let mark = if has_decimal_commas { Mark::Comma } else { Mark::Point };
    let mut numbers = Vec::new();
    let mut axes = Vec::new();
    let mut is_evident = true;
    for part in parts().map(str::trim) {
        if let Some(number) = number::parse(part, mark) {
            is_evident &= part.contains(mark.symbol());
            numbers.push(number);
        } else {
            let angle = degrees::parse(part)?;
            is_evident &= part.contains(|c: char| !c.is_ascii_alphanumeric());
            axes.extend(angle.axis);
            numbers.push(angle.degrees);
        }
    }
    let first_axis = match axes[..] {
        [] => None,
        [first, second] if first != second && numbers.len() == 2 => Some(first),
        _ => return None,
    };
    (numbers.len() >= 2).then_some(Tuple { numbers, first_axis, has_brackets: false, is_evident })
}
