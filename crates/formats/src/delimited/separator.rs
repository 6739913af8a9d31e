//! What stands between the cells of a row.

use std::fmt;

use crate::error::Fault;
use crate::option_names::SEPARATOR;
use crate::printable::excerpt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// An ASCII character.
    Byte(u8),
    /// A run of spaces and tabs.
    Blanks,
}

impl Separator {
    pub const COMMA: Separator = Separator::Byte(b',');
    pub const SEMICOLON: Separator = Separator::Byte(b';');
    pub const TAB: Separator = Separator::Byte(b'\t');
    pub const PIPE: Separator = Separator::Byte(b'|');

    pub fn from_option(text: &str) -> Result<Separator, Fault> {
        let separator = match text.to_ascii_lowercase().as_bytes() {
            b"tab" | b"\\t" => Some(Separator::TAB),
            b"space" | b"spaces" => Some(Separator::Blanks),
            b"comma" => Some(Separator::COMMA),
            b"semicolon" => Some(Separator::SEMICOLON),
            b"pipe" => Some(Separator::PIPE),
            &[byte] => Separator::from_byte(byte),
            _ => None,
        };
        separator.ok_or_else(|| {
            let text = excerpt(text);
            Fault::new(format!("{SEPARATOR} takes one punctuation mark, tab or space, not {text}"))
        })
    }

    /// The separator that Excel's first line, such as `sep=;`, declares.
    pub fn from_declaration(line: &str) -> Option<Separator> {
        let (key, value) = line.trim_matches('"').split_at_checked(4)?;
        let (&byte, padding) = value.as_bytes().split_first()?;
        let declares = key.eq_ignore_ascii_case("sep=")
            && padding.iter().all(|&other| other == byte || other == b' ');
        Separator::from_byte(byte).filter(|_| declares)
    }

    fn from_byte(byte: u8) -> Option<Separator> {
        match byte {
            b' ' => Some(Separator::Blanks),
            b'"' | b'\n' | b'\r' | b'.' | b'-' | b'#' => None,
            _ => {
                (byte.is_ascii() && !byte.is_ascii_alphanumeric()).then_some(Separator::Byte(byte))
            }
        }
    }
}

impl fmt::Display for Separator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Separator::COMMA => f.write_str("commas"),
            Separator::SEMICOLON => f.write_str("semicolons"),
            Separator::TAB => f.write_str("tabs"),
            Separator::Blanks => f.write_str("spaces"),
            Separator::Byte(byte) => write!(f, "{:?}", char::from(byte)),
        }
    }
}
