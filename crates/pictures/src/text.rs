//! The text in a picture.

use inverq_formats::printable;

/// Users' text is cut off after this many characters, so that it fits on a line.
const MAX_CHARACTERS: usize = 60;

/// Cuts a user's text short, and replaces the characters that XML forbids or a terminal acts on.
pub fn shortened(text: &str) -> String {
    let end = text.char_indices().nth(MAX_CHARACTERS).map_or(text.len(), |(end, _)| end);
    let start = printable(&text[..end]).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    if end < text.len() { start + "…" } else { start }
}

/// An entry of the legend, such as `pairs (12)`, or `pairs (4000 of 9000)` if some are left out.
pub fn with_count(name: &str, shown: u64, count: u64) -> String {
    if shown < count { format!("{name} ({shown} of {count})") } else { format!("{name} ({count})") }
}

/// The width of a text in a sans-serif font, roughly. The reader's font is not known.
pub fn text_width(text: &str, font_size: f64) -> f64 {
    let width = |character: char| match character {
        'i' | 'j' | 'l' | 'f' | 't' | 'r' | ' ' | '.' | ',' | '(' | ')' | 'I' => 0.32,
        'm' | 'w' | 'A'..='Z' => 0.76,
        // The scripts of East Asia start here, and their characters are square.
        '\u{2e80}'.. => 1.0,
        _ => 0.57,
    };
    font_size * text.chars().map(width).sum::<f64>()
}
