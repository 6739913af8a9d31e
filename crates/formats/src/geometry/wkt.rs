//! Points in well-known text, such as `POINT Z (8.5 47.4 408)`.

use super::{Geometry, OTHER_KINDS};

/// The geometry that `text` spells. A measure (M) is dropped.
pub fn parse(text: &str) -> Option<Geometry> {
    let (srid, text) = match strip_word(text, "SRID=") {
        Some(rest) => {
            let (code, text) = rest.split_once(';')?;
            (code.trim().parse::<i64>().ok()?.try_into().ok(), text)
        }
        None => (None, text),
    };
    if let Some(rest) = strip_word(text, "POINT") {
        let (axes, body) = split_axes(rest);
        return if is_empty(body) { Some(Geometry::Empty) } else { point(axes, body, srid) };
    }
    OTHER_KINDS.into_iter().find_map(|(_, kind)| {
        let (_, body) = split_axes(strip_word(text, kind)?);
        if is_empty(body) {
            return Some(Geometry::Empty);
        }
        body.starts_with('(').then_some(Geometry::Other(kind))
    })
}

fn point(axes: &str, body: &str, srid: Option<u32>) -> Option<Geometry> {
    let mut numbers = [0.0; 4];
    let mut count = 0;
    for word in body.strip_prefix('(')?.strip_suffix(')')?.split_ascii_whitespace() {
        *numbers.get_mut(count)? = fast_float2::parse(word).ok()?;
        count += 1;
    }
    let dimensions = match (axes, count) {
        ("", 2) | ("M", 3) => 2,
        ("" | "Z", 3) | ("" | "ZM", 4) => 3,
        _ => return None,
    };
    Some(Geometry::point(&numbers[..dimensions], srid))
}

fn split_axes(text: &str) -> (&'static str, &str) {
    ["ZM", "Z", "M"]
        .into_iter()
        .find_map(|axes| Some((axes, strip_word(text, axes)?)))
        .unwrap_or(("", text))
}

fn is_empty(body: &str) -> bool {
    body.eq_ignore_ascii_case("EMPTY")
}

fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (start, rest) = text.trim_start().split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then(|| rest.trim())
}
