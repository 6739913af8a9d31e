//! Lines as an editor counts them: ended by LF, CRLF or CR.

use std::path::Path;

use memchr::{memchr_iter, memchr2};

use super::{Input, Text, name_of};
use crate::error::{Fault, ReadError};
use crate::limits::{MAX_GAP_BYTES, MAX_LINE_BYTES, MIB};

pub fn count_line_ends(text: &str) -> u64 {
    let bytes = text.as_bytes();
    let lone_returns = memchr_iter(b'\r', bytes).filter(|at| bytes.get(at + 1) != Some(&b'\n'));
    (memchr_iter(b'\n', bytes).count() + lone_returns.count()) as u64
}

/// Opens a text file, or standard input for `-`.
pub fn read_lines(path: &Path) -> Result<Lines, ReadError> {
    let name = name_of(path);
    let text = Input::open(path).and_then(|input| Text::new(input, None));
    Ok(Lines::new(text.map_err(|fault| fault.in_file(&name, "line"))?, name))
}

/// The lines that are not blank, with their numbers from 1. One from a pipe is yielded as soon as
/// it arrives.
pub struct Lines {
    name: String,
    has_failed: bool,
    text: Text,
    buffer: String,
    /// Where the next line starts in `buffer`.
    start: usize,
    number: u64,
    /// Waiting for the LF of a CRLF would hold a line back, so it is dropped when it comes.
    after_return: bool,
    /// Damage at the end of `buffer`, to report once the lines before it are out.
    damage: Option<Fault>,
}

impl Iterator for Lines {
    type Item = Result<(u64, String), ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = (!self.has_failed).then(|| self.next_filled().transpose())??;
        self.has_failed = next.is_err();
        Some(next.map_err(|fault| fault.in_file(&self.name, "line")))
    }
}

impl Lines {
    fn new(text: Text, name: String) -> Self {
        Lines {
            name,
            has_failed: false,
            text,
            buffer: String::new(),
            start: 0,
            number: 0,
            after_return: false,
            damage: None,
        }
    }

    /// Whether the next line has arrived, so that asking for it does not wait.
    pub fn has_next_at_hand(&self) -> bool {
        memchr2(b'\n', b'\r', self.buffer[self.start..].trim_start().as_bytes()).is_some()
    }

    fn next_filled(&mut self) -> Result<Option<(u64, String)>, Fault> {
        let mut gap = 0;
        while let Some(end) = self.line_end().map_err(|fault| fault.at(self.number + 1))? {
            let line = &self.buffer[self.start..end];
            let ending = self.buffer.as_bytes().get(end).copied();
            let completes_crlf = self.after_return && line.is_empty() && ending == Some(b'\n');
            self.number += u64::from(!completes_crlf);
            self.after_return = ending == Some(b'\r');
            self.start = end + usize::from(ending.is_some());
            if !line.trim().is_empty() {
                return Ok(Some((self.number, line.to_owned())));
            }
            gap += line.len() + 1;
            if gap > MAX_GAP_BYTES {
                let message = format!("more than {} MiB of empty lines", MAX_GAP_BYTES / MIB);
                return Err(Fault::new(message).at(self.number));
            }
        }
        Ok(None)
    }

    fn line_end(&mut self) -> Result<Option<usize>, Fault> {
        let mut searched = 0;
        loop {
            let rest = &self.buffer.as_bytes()[self.start..];
            let length = memchr2(b'\n', b'\r', &rest[searched..]).map(|at| searched + at);
            searched = rest.len();
            if length.unwrap_or(searched) > MAX_LINE_BYTES {
                let limit = MAX_LINE_BYTES / MIB;
                return Err(Fault::new(format!(
                    "the line is longer than the limit of {limit} MiB"
                )));
            }
            if let Some(length) = length {
                return Ok(Some(self.start + length));
            }
            if let Some(fault) = self.damage.take() {
                return Err(fault);
            }
            if self.text.is_finished() {
                return Ok((searched > 0).then_some(self.buffer.len()));
            }
            self.buffer.drain(..self.start);
            self.start = 0;
            self.damage = self.text.read_into(&mut self.buffer).err();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_line_from_a_pipe_does_not_wait_for_the_next() {
        let (reader, mut writer) = std::io::pipe().unwrap();
        writer.write_all(b"7\n").unwrap();
        let mut lines = Lines::new(
            Text::new(Input::new(reader, None).unwrap(), None).unwrap(),
            "a pipe".into(),
        );
        assert_eq!(lines.next_filled().unwrap(), Some((1, "7".into())));
        writer.write_all("Zürich\n".as_bytes()).unwrap();
        assert_eq!(lines.next_filled().unwrap(), Some((2, "Zürich".into())));
        writer.write_all(b"8\r").unwrap();
        assert_eq!(lines.next_filled().unwrap(), Some((3, "8".into())));
        writer.write_all(b"\n9").unwrap();
        drop(writer);
        assert_eq!(lines.next_filled().unwrap(), Some((4, "9".into())));
        assert_eq!(lines.next_filled().unwrap(), None);
    }
}
