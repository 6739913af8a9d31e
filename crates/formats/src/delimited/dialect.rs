//! The characters that give delimited text its structure.

use std::borrow::Cow;

use super::cell::Cell;
use super::separator::Separator;
use crate::error::Fault;
use crate::option_names::{ESCAPE, QUOTE};
use crate::printable::excerpt;
use crate::read::ReadOptions;

/// What to tell the user when quotes seem to be meant in another way.
pub fn quote_hint() -> String {
    format!("{QUOTE} none reads quotes as text, and {ESCAPE} '\\' allows \\\" inside them")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    pub separator: Separator,
    pub quote: Option<u8>,
    /// Inside quotes, this makes a quote or itself part of the text. Before anything else it is
    /// text, as in PostgreSQL, so `C:\\data` loses nothing.
    pub escape: Option<u8>,
}

impl Dialect {
    /// RFC 4180.
    pub const CSV: Dialect =
        Dialect { separator: Separator::COMMA, quote: Some(b'"'), escape: None };

    /// The user's quote and escape, with commas as the separator.
    pub fn from_options(options: &ReadOptions) -> Result<Dialect, Fault> {
        let is_mark =
            |character: &char| character.is_ascii_punctuation() && !".-#".contains(*character);
        let quote = match options.quote.as_deref() {
            None => Some(b'"'),
            Some(text) if text.is_empty() || text.eq_ignore_ascii_case("none") => None,
            Some(text) => Some(text.parse().ok().filter(is_mark).ok_or_else(|| {
                Fault::new(format!(
                    "{QUOTE} takes one punctuation mark or none, not {}",
                    excerpt(text)
                ))
            })? as u8),
        };
        if let Some(escape) = options.escape.filter(|escape| !is_mark(escape)) {
            return Err(Fault::new(format!("{ESCAPE} takes one punctuation mark, not {escape:?}")));
        }
        // A doubled quote is always allowed.
        let escape =
            options.escape.map(|escape| escape as u8).filter(|&escape| Some(escape) != quote);
        Ok(Dialect { quote, escape, ..Dialect::CSV })
    }

    /// The dialect with another separator, unless that is the quote or the escape.
    pub fn separated_by(self, separator: Separator) -> Option<Dialect> {
        let is_taken = |byte: Option<u8>| byte.map(Separator::Byte) == Some(separator);
        (!is_taken(self.quote) && !is_taken(self.escape)).then_some(Dialect { separator, ..self })
    }

    /// What a cell says, with each doubled or escaped quote as one.
    pub fn text<'a>(self, cell: Cell<'a>) -> Cow<'a, str> {
        let is_special = |character: char| {
            [self.quote, self.escape]
                .into_iter()
                .flatten()
                .any(|byte| char::from(byte) == character)
        };
        if !cell.quoted || !cell.raw.contains(is_special) {
            return Cow::Borrowed(cell.raw);
        }
        let mut text = String::with_capacity(cell.raw.len());
        let mut characters = cell.raw.chars().peekable();
        while let Some(character) = characters.next() {
            let protected = characters.next_if(|&next| is_special(character) && is_special(next));
            text.push(protected.unwrap_or(character));
        }
        Cow::Owned(text)
    }
}
