//! From a path to text: standard input, gzip, encodings and line endings.

mod decode;
mod foreign;
mod input;
mod lines;
mod pipe;

pub use decode::{Guess, Text, doubt_about_encoding};
pub use input::{Input, Progress, name_of};
pub use lines::{Lines, count_line_ends, read_lines};
