//! An open input file, whatever its format.

use std::path::Path;

use crate::error::{Fault, ReadError};
use crate::read::{Batch, Layout, ReadOptions, Reader};
use crate::text::{Input, Progress};
use crate::{delimited, text};

/// A stream of checked objects from a file or standard input.
pub struct Source {
    name: String,
    layout: Layout,
    progress: Progress,
    unit: &'static str,
    /// Gone after the last row or an error.
    reader: Option<Box<dyn Reader>>,
    rows: u64,
    skipped: u64,
}

impl Source {
    /// Opens `path`, or standard input for `-`, and works out its layout from the first rows.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Source, ReadError> {
        let name = text::name_of(path);
        let locate = |fault: Fault| fault.in_file(&name, "line");
        let input = Input::open(path).map_err(locate)?;
        let progress = input.progress();
        let (layout, reader) = delimited::open(input, options).map_err(locate)?;
        let unit = reader.unit();
        let reader: Option<Box<dyn Reader>> = Some(Box::new(reader));
        Ok(Source { name, layout, progress, unit, reader, rows: 0, skipped: 0 })
    }

    /// The columns in use. Reading may add warnings, so show those after the last batch.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The next objects in the file's order, at least one. `None` follows the last, or an error.
    pub fn next_batch(&mut self) -> Result<Option<Batch>, ReadError> {
        while let Some(mut reader) = self.reader.take() {
            let part = reader.next_part().map_err(|fault| fault.in_file(&self.name, self.unit))?;
            let Some(mut part) = part else {
                self.layout.warnings.extend(reader.closing_warnings());
                break;
            };
            self.reader = Some(reader);
            if let Some((line, why)) = part.first_skipped.take().filter(|_| self.skipped == 0) {
                let place = self.place(line);
                self.layout.warnings.push(format!("the first row skipped is {place}: {why}"));
            }
            part.batch.rows.iter_mut().for_each(|row| *row += self.rows);
            self.rows += part.rows();
            self.skipped += part.skipped;
            if !part.batch.is_empty() {
                return Ok(Some(part.batch));
            }
        }
        Ok(None)
    }

    /// How many invalid rows have been skipped so far.
    pub fn skipped(&self) -> u64 {
        self.skipped
    }

    /// The bytes of the file consumed so far, and its size if it has one.
    pub fn progress(&self) -> (u64, Option<u64>) {
        self.progress.get()
    }

    /// What to call the file in a message.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What to call an entry of [`Batch::lines`] in a message, such as "line 7".
    pub fn place(&self, line: u64) -> String {
        format!("{} {line}", self.unit)
    }
}
