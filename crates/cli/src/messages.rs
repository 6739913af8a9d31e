//! What the user is told on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use inverq_formats::printable;

/// Prints a line on standard error. A failure to do so is ignored, since it could not be reported.
pub fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "{}", printable(&message.to_string()));
}

pub fn warn(message: impl Display) {
    say(format_args!("warning: {message}"));
}

/// Formats a count with its noun, such as "1 object" and "2 objects".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
