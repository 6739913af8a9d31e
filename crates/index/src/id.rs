//! The names of objects.

use std::fmt;

/// The name of an object: an integer from 0 to 2⁶³ − 1, or any other text.
///
/// Text that spells such an integer in the usual way *is* that integer, so an id comes back as
/// it was written. Integers sort before text, and text sorts by code point.
///
/// ```
/// # use inverq_index::Id;
/// assert_eq!(Id::from("7"), Id::from(7));
/// assert_eq!(Id::from("007").as_text(), Some("007"));
/// assert!(Id::from(10) < Id::from("007"));
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(Repr);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Repr {
    Integer(u64),
    Text(Box<str>),
}

impl Id {
    /// The longest id that an index accepts, in bytes of UTF-8.
    pub const MAX_BYTES: usize = 4096;

    /// The integer, if this id is one.
    #[inline]
    pub fn as_integer(&self) -> Option<u64> {
        match self.0 {
            Repr::Integer(integer) => Some(integer),
            Repr::Text(_) => None,
        }
    }

    /// The text, if this id is not an integer.
    #[inline]
    pub fn as_text(&self) -> Option<&str> {
        match &self.0 {
            Repr::Integer(_) => None,
            Repr::Text(text) => Some(text),
        }
    }
}

impl From<&str> for Id {
    fn from(text: &str) -> Self {
        let usual = text == "0" || text.starts_with(|first| matches!(first, '1'..='9'));
        match text.parse::<i64>() {
            Ok(integer) if usual => Id(Repr::Integer(integer.unsigned_abs())),
            _ => Id(Repr::Text(text.into())),
        }
    }
}

impl From<String> for Id {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<&String> for Id {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<&Id> for Id {
    fn from(id: &Id) -> Self {
        id.clone()
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Id {
            #[inline]
            fn from(integer: $integer) -> Self {
                match integer as i128 {
                    wide @ 0..=0x7fff_ffff_ffff_ffff => Id(Repr::Integer(wide as u64)),
                    _ => Id(Repr::Text(integer.to_string().into())),
                }
            }
        }
    )*};
}
from_integers!(i32, i64, u32, u64, usize);

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Integer(integer) => integer.fmt(f),
            Repr::Text(text) => text.fmt(f),
        }
    }
}

/// Text is quoted and escaped, which makes this the form to use in messages.
impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Integer(integer) => write!(f, "{integer}"),
            Repr::Text(text) => write!(f, "{text:?}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_usual_spelling_is_an_integer() {
        for text in ["0", "7", "9223372036854775807"] {
            assert_eq!(Id::from(text).as_integer(), text.parse().ok());
        }
        for text in ["", "00", "007", "+7", "-7", "-0", "7.0", " 7", "9223372036854775808"] {
            assert_eq!(Id::from(text).as_text(), Some(text));
        }
        assert_eq!(Id::from(-7), Id::from("-7"));
        assert_eq!(Id::from(u64::MAX), Id::from("18446744073709551615"));
    }
}
