//! Degrees as people write them: `33.9S`, `W 74.0` or `33°54′00″S`.

use crate::number::{self, Mark};

const DEGREE_SIGNS: [&str; 6] = ["°", "º", "˚", "⁰", "deg", "d"];
const MINUTE_SIGNS: [&str; 5] = ["'", "′", "’", "´", "`"];
const SECOND_SIGNS: [&str; 6] = ["\"", "″", "”", "''", "′′", "’’"];
/// No angle is spelled with more bytes, so longer text is not looked at.
const MAX_BYTES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    Longitude,
    Latitude,
}

impl Axis {
    /// In the order of a geographic position.
    pub const BOTH: [Axis; 2] = [Axis::Longitude, Axis::Latitude];

    pub fn name(self) -> &'static str {
        match self {
            Axis::Longitude => "longitude",
            Axis::Latitude => "latitude",
        }
    }
}

/// North, south, east or west.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hemisphere {
    pub axis: Axis,
    pub is_negative: bool,
}

impl Hemisphere {
    /// From an English letter or word. `O` is left out: it is east in German, and west in Spanish.
    pub fn parse(text: &str) -> Option<Hemisphere> {
        let is = |letter: &str, word: &str| {
            text.eq_ignore_ascii_case(letter) || text.eq_ignore_ascii_case(word)
        };
        let is_negative = is("S", "south") || is("W", "west");
        if is("N", "north") || is("S", "south") {
            return Some(Hemisphere { axis: Axis::Latitude, is_negative });
        }
        let is_longitude = is("E", "east") || is("W", "west");
        is_longitude.then_some(Hemisphere { axis: Axis::Longitude, is_negative })
    }
}

/// An angle, with the axis that its letter belongs to if it has one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Angle {
    pub degrees: f64,
    pub axis: Option<Axis>,
}

/// The angle in a text that has a hemisphere letter, a degree sign, or colons between its parts.
pub fn parse(text: &str) -> Option<Angle> {
    if text.len() > MAX_BYTES {
        return None;
    }
    let (hemisphere, signed) = split_letter(text.trim());
    let unsigned = signed.strip_prefix(['-', '−', '+']).unwrap_or(signed);
    let has_minus = signed.starts_with(['-', '−']);
    let is_marked = unsigned.contains([':', '°', 'º', '˚', '⁰']) || unsigned.contains("deg");
    let is_negative = match hemisphere {
        // `-33.9N` contradicts itself, where `-33.9S` only says it twice.
        Some(hemisphere) if has_minus && !hemisphere.is_negative => return None,
        Some(hemisphere) => hemisphere.is_negative,
        None if is_marked => has_minus,
        None => return None,
    };
    let magnitude = sexagesimal(unsigned)?;
    let degrees = if is_negative { -magnitude } else { magnitude };
    Some(Angle { degrees, axis: hemisphere.map(|hemisphere| hemisphere.axis) })
}

fn split_letter(text: &str) -> (Option<Hemisphere>, &str) {
    let in_front = text.split_at_checked(1);
    let behind = text.split_at_checked(text.len().saturating_sub(1));
    for (letter, rest) in in_front.into_iter().chain(behind.map(|(rest, letter)| (letter, rest))) {
        if let Some(hemisphere) = Hemisphere::parse(letter) {
            return (Some(hemisphere), rest.trim());
        }
    }
    (None, text)
}

/// The value of degrees, and perhaps minutes and seconds. Only the last part may have a fraction.
fn sexagesimal(mut rest: &str) -> Option<f64> {
    let is_in_number = |character: char| matches!(character, '0'..='9' | '.' | ',');
    // The parts add up in the smallest unit, so that whole seconds round only once.
    let mut total = 0.0;
    let mut units_per_degree = 1.0;
    for (part, signs) in [&DEGREE_SIGNS[..], &MINUTE_SIGNS, &SECOND_SIGNS].into_iter().enumerate() {
        let (digits, after) = rest.split_at(rest.find(|c| !is_in_number(c)).unwrap_or(rest.len()));
        let (sign, after) = after.split_at(after.find(is_in_number).unwrap_or(after.len()));
        let value = number::parse(digits, Mark::Point).or(number::parse(digits, Mark::Comma))?;
        let whole_digits = digits.find(['.', ',']).unwrap_or(digits.len());
        // More digits are degrees and minutes run together, as in `00130E` for 1°30′.
        let fits = if part == 0 { whole_digits <= 3 } else { value <= 60.0 };
        let is_last = after.is_empty();
        let separates = !is_last && matches!(sign.trim(), ":" | "-");
        let has_its_sign = sign.trim().is_empty() || separates || signs.contains(&sign.trim());
        if !fits || !has_its_sign || !is_last && whole_digits < digits.len() {
            return None;
        }
        total += value;
        if is_last {
            return Some(total / units_per_degree);
        }
        total *= 60.0;
        units_per_degree *= 60.0;
        rest = after;
    }
    None
}
