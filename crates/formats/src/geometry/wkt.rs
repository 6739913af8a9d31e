//! Well-known text, such as `POINT Z (8.5 47.4 408)`.
//!
//! The `wkt` crate parses the standard. This adds what PostGIS writes besides, which is an SRID in
//! front and a third number without a `Z`, and it bounds the nesting, on which that crate recurses.

use wkt::Wkt;

use super::{Geometry, SHAPE_KINDS};
use crate::limits::MAX_NESTING;

/// The geometry that `text` spells.
pub fn parse(text: &str) -> Option<Geometry> {
    let Some(after_key) = strip_word(text, "SRID=") else { return parse_standard(text) };
    let (code, text) = after_key.split_once(';')?;
    // Old versions of PostGIS write -1 for an unknown system.
    let srid = code.trim().parse::<i64>().ok()?.try_into().ok();
    Some(parse_standard(text)?.with_srid(srid))
}

fn parse_standard(text: &str) -> Option<Geometry> {
    let mut kinds = ["Point"].into_iter().chain(SHAPE_KINDS.map(|(_, kind)| kind));
    let (kind, after_kind) = kinds.find_map(|kind| Some((kind, strip_word(text, kind)?)))?;
    let stated =
        ["ZM", "Z", "M"].into_iter().find_map(|axes| Some((axes, strip_word(after_kind, axes)?)));
    let (axes, body) = stated.unwrap_or_else(|| (implied_axes(after_kind), after_kind));
    if body.eq_ignore_ascii_case("EMPTY") {
        return Some(Geometry::Empty);
    }
    if !body.starts_with('(') {
        return None;
    }
    let parsed = is_one_group(body).then(|| format!("{kind} {axes} {body}").parse::<Wkt<f64>>());
    match parsed {
        Some(Ok(parsed)) => Some(Geometry::from_parsed(kind, &parsed)),
        _ if kind == "Point" => None,
        _ => Some(Geometry::unreadable_shape(kind)),
    }
}

/// The axes beyond x and y that the first position in `body` has.
fn implied_axes(body: &str) -> &'static str {
    let positions = body.trim_start_matches(['(', ' ']);
    let first = positions.split([',', '(', ')']).next().unwrap_or_default();
    match first.split_ascii_whitespace().count() {
        3 => "Z",
        4 => "ZM",
        _ => "",
    }
}

/// Whether the bracket that opens `body` closes at its end, with a bounded depth between.
fn is_one_group(body: &str) -> bool {
    let mut depth = 0;
    for (offset, byte) in body.bytes().enumerate() {
        match byte {
            b'(' if depth == MAX_NESTING => return false,
            b'(' => depth += 1,
            b')' if depth == 1 => return offset + 1 == body.len(),
            b')' => depth -= 1,
            // The `wkt` crate takes this for the end of the text.
            0 => return false,
            _ => {}
        }
    }
    false
}

/// What follows `word` at the start of `text`, in any case, without blanks around it.
fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (start, rest) = text.trim_start().split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then(|| rest.trim())
}
