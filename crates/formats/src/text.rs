//! From a path to text: standard input, gzip, encodings and line endings.

mod decode;
mod foreign;
mod input;
mod lines;
mod pipe;

pub use decode::{Guess, Text, encoding_for, legacy_encoding, warning_about_encoding};
pub use foreign::CONVERT;
pub use input::{Input, Progress, is_standard_input, name_of};
pub use lines::{Lines, count_line_ends, read_lines};

/// Ctrl-Z, which programs from the days of DOS write at the end of a file.
pub const END_OF_FILE: u8 = 0x1a;
