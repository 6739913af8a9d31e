//! One JSON object, with its values left as text until a column needs them.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::Fault;
use crate::limits::MAX_COLUMNS;
use crate::printable::excerpt;
use crate::read::Cell;
use crate::text::count_line_ends;

/// Keys and the text of their values, in order, repeated keys too.
#[derive(Default)]
pub struct Object<'a>(pub Vec<(Cow<'a, str>, &'a str)>);

/// Why a text is not a JSON object.
pub struct Flaw {
    pub why: String,
    /// How far into the text it shows.
    offset: usize,
}

impl Flaw {
    pub fn new(why: String) -> Flaw {
        Flaw { why, offset: 0 }
    }

    fn of_syntax(text: &str, error: &serde_json::Error) -> Flaw {
        let lines = text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let offset = text.floor_char_boundary(offset);
        let message = error.to_string();
        let cause = message.split(" at line ").next().unwrap_or_default();
        Flaw { why: format!("invalid JSON at {}: {cause}", excerpt(&text[offset..])), offset }
    }

    /// The error for `text`, which starts on `line`.
    pub fn into_fault(self, text: &str, line: u64) -> Fault {
        Fault::new(self.why).at(line + count_line_ends(&text[..self.offset]))
    }

    pub fn is_of_syntax(&self) -> bool {
        self.offset > 0
    }
}

impl<'a> Object<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Flaw> {
        if !text.starts_with('{') {
            let found = excerpt(text);
            return Err(Flaw::new(format!("has {found}, not an object such as {{\"x\": 1}}")));
        }
        serde_json::from_str(text).map_err(|error| Flaw::of_syntax(text, &error))
    }

    pub fn all(&self, key: &str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(move |(name, _)| name == key).map(|&(_, value)| value)
    }

    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.all(key).next()
    }

    /// The member `type`, if it is a string.
    pub fn kind(&self) -> Option<&'a str> {
        self.get("type")?.strip_prefix('"')?.strip_suffix('"')
    }

    pub fn has_type(&self, name: &str) -> bool {
        self.kind().is_some_and(|kind| kind.eq_ignore_ascii_case(name))
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object::default())
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        #[derive(Deserialize)]
        struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

        while let Some((Key(key), value)) = map.next_entry::<_, &RawValue>()? {
            if self.0.len() == MAX_COLUMNS {
                return Err(A::Error::custom(format!("more than {MAX_COLUMNS} columns")));
            }
            self.0.push((key, value.get()));
        }
        Ok(self)
    }
}

/// The cell for the text of a valid value. An array or an object stays JSON.
pub fn cell(value: &str) -> Cell {
    match value.as_bytes() {
        b"null" => Cell::Null,
        b"true" => Cell::Bool(true),
        b"false" => Cell::Bool(false),
        [b'"', ..] => serde_json::from_str(value).map(Cell::Text).unwrap_or_else(|_| {
            Cell::Damaged(format!("has {}, with half of a surrogate pair", excerpt(value)))
        }),
        [b'[' | b'{', ..] => Cell::Json(outside_strings(value, |text, out| {
            out.extend(text.split_ascii_whitespace());
        })),
        _ if value.contains(['.', 'e', 'E']) => {
            fast_float2::parse(value).map_or_else(|_| Cell::Decimal(value.into()), Cell::Float)
        }
        _ => value.parse().map_or_else(|_| Cell::Decimal(value.into()), Cell::Integer),
    }
}

/// Python writes `NaN` and `Infinity` where JSON has no words for them.
pub fn mend_words(text: &mut String) {
    if text.contains("NaN") || text.contains("Infinity") {
        *text = outside_strings(text, |text, out| {
            out.push_str(&text.replace("NaN", "null").replace("Infinity", "1e999"));
        });
    }
}

/// A copy of `json` in which `rewrite` has written all that is not a string.
fn outside_strings(json: &str, rewrite: impl Fn(&str, &mut String)) -> String {
    let mut out = String::with_capacity(json.len());
    let mut rest = json;
    while let Some(start) = rest.find('"') {
        rewrite(&rest[..start], &mut out);
        let mut escaped = false;
        let length = rest[start + 1..].bytes().position(|byte| {
            let closes = byte == b'"' && !escaped;
            escaped = byte == b'\\' && !escaped;
            closes
        });
        let end = length.map_or(rest.len(), |length| start + length + 2);
        out.push_str(&rest[start..end]);
        rest = &rest[end..];
    }
    rewrite(rest, &mut out);
    out
}
