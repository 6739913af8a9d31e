//! A user's batch, held in memory since it is run many times.

use std::path::Path;

use inverq::Inverse;
use inverq_formats::{BatchLine, read_lines};

use crate::error::{Error, Result, require};

// These two limits bound the memory that a batch takes.
const MAX_QUERIES: usize = 1_000_000;
const MAX_MEBIBYTES: usize = 64;

/// The queries of a batch, of which there is at least one, each with the number of its line.
pub struct Batch {
    name: String,
    lines: Vec<(u64, Inverse)>,
}

impl Batch {
    pub fn read(path: &Path, predicate: &Inverse) -> Result<Batch> {
        let name = path.display().to_string();
        let mut lines = Vec::new();
        let mut bytes = 0;
        for line in read_lines(path)? {
            let (number, text) = line?;
            bytes += text.len();
            require!(
                lines.len() < MAX_QUERIES && bytes <= MAX_MEBIBYTES << 20,
                "{name}: a batch to measure has at most {MAX_QUERIES} queries and \
                 {MAX_MEBIBYTES} MiB"
            );
            let members = BatchLine::parse(&text)
                .map_err(|problem| Error::Invalid(format!("{name}, line {number}: {problem}")))?;
            lines.push((number, members.add_to(predicate.clone())));
        }
        require!(!lines.is_empty(), "{name}: there is no query to measure");
        Ok(Batch { name, lines })
    }

    pub fn queries(&self) -> impl Iterator<Item = &Inverse> {
        self.lines.iter().map(|(_, query)| query)
    }

    /// Returns the file and the line of a query, for a message.
    pub fn location(&self, at: usize) -> String {
        format!("{}, line {}", self.name, self.lines[at].0)
    }
}
