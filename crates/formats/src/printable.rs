//! Users' text, made safe to show on a terminal.

use std::borrow::Cow;

/// `text` with control and bidirectional characters written as escapes, such as `\n` or `\u{1b}`.
///
/// ```
/// assert_eq!(inverq_formats::printable("Zürich\u{1b}[2J"), "Zürich\\u{1b}[2J");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(steers_terminal) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for character in text.chars() {
        if steers_terminal(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    Cow::Owned(escaped)
}

/// A JSON value on one line, with the same characters escaped in JSON's way.
pub fn printable_json(value: &serde_json::Value) -> String {
    let mut escaped = String::new();
    for character in value.to_string().chars() {
        if steers_terminal(character) {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Whether a terminal would obey this character instead of showing it.
pub fn steers_terminal(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
        )
}

/// A value for a message: in quotes, escaped, and short.
pub fn excerpt(text: &str) -> String {
    const CHARACTERS: usize = 40;
    match text.char_indices().nth(CHARACTERS) {
        Some((end, _)) => format!("\"{}…\"", printable(&text[..end])),
        None => format!("\"{}\"", printable(text)),
    }
}

/// The first of some names, each as an [`excerpt`], with commas between them.
pub fn excerpts(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const LISTED: usize = 20;
    let mut names = names.into_iter();
    let mut listed: Vec<_> =
        names.by_ref().take(LISTED).map(|name| excerpt(name.as_ref())).collect();
    if names.next().is_some() {
        listed.push("…".to_owned());
    }
    listed.join(", ")
}
