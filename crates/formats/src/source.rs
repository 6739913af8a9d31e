//! An open input file, whatever its format.

use std::io::Cursor;
use std::path::Path;

use crate::error::{Fault, ReadError};
use crate::geometry::Crs;
use crate::printable::printable;
use crate::read::{Batch, Layout, ReadOptions, Reader};
use crate::text::{Input, Progress, Text};
use crate::{delimited, json, npy, parquet, text};

/// A stream of checked objects from a file or standard input.
pub struct Source {
    name: String,
    layout: Layout,
    progress: Progress,
    unit: &'static str,
    geo: bool,
    /// Gone after the last row or an error.
    reader: Option<Box<dyn Reader>>,
    rows: u64,
    skipped: u64,
}

impl Source {
    /// Opens `path`, or standard input for `-`, and works out its layout from the first rows.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Source, ReadError> {
        Source::new(text::name_of(path), Input::open(path), options)
    }

    /// Reads the bytes of a file from memory. `name` is what messages call it.
    pub fn from_bytes(
        name: &str,
        bytes: impl Into<Vec<u8>>,
        options: &ReadOptions,
    ) -> Result<Source, ReadError> {
        let bytes = bytes.into();
        let size = bytes.len() as u64;
        Source::new(printable(name).into(), Input::new(Cursor::new(bytes), Some(size)), options)
    }

    /// Reads a stream of Arrow batches. `name` is what messages call it.
    #[cfg(feature = "arrow")]
    pub fn from_arrow(
        name: &str,
        stream: crate::arrow::Stream,
        options: &ReadOptions,
    ) -> Result<Source, ReadError> {
        let opened =
            crate::arrow::open(stream, options).map_err(|fault| fault.in_file(name, ""))?;
        Ok(Source::of(name.into(), boxed(opened), Progress::default(), options))
    }

    fn new(
        name: String,
        input: Result<Input, Fault>,
        options: &ReadOptions,
    ) -> Result<Source, ReadError> {
        let locate = |fault: Fault| fault.in_file(&name, "line");
        let input = input.map_err(locate)?;
        let (progress, gzipped) = (input.progress(), input.is_gzipped());
        let (mut layout, reader) = open_by_content(input, options).map_err(locate)?;
        if gzipped {
            layout.format.insert_str(0, "gzipped ");
        }
        Ok(Source::of(name, (layout, reader), progress, options))
    }

    fn of(
        name: String,
        (layout, reader): Opened,
        progress: Progress,
        options: &ReadOptions,
    ) -> Source {
        let (unit, reader, geo) = (reader.unit(), Some(reader), options.geo);
        Source { name, layout, progress, unit, geo, reader, rows: 0, skipped: 0 }
    }

    pub(crate) fn is_geo(&self) -> bool {
        self.geo
    }

    /// The columns in use. Reading may add warnings, so show those after the last batch.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The next objects in the file's order, at least one. `None` follows the last, or an error.
    pub fn next_batch(&mut self) -> Result<Option<Batch>, ReadError> {
        while let Some(mut reader) = self.reader.take() {
            let part = Fault::check_interrupt().and_then(|()| reader.next_part());
            let part = part.map_err(|fault| fault.in_file(&self.name, self.unit))?;
            let Some(mut part) = part else {
                reader.closing_warnings().into_iter().for_each(|warning| self.warn_once(warning));
                break;
            };
            self.reader = Some(reader);
            if let Some((line, why)) = part.first_skipped.take().filter(|_| self.skipped == 0) {
                let place = self.place(line);
                self.layout.warnings.push(format!("the first row skipped is {place}: {why}"));
            }
            if let Some(doubt) = part.srid.and_then(|code| Crs::from_code(code).doubt(self.geo)) {
                self.warn_once(doubt);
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

    fn warn_once(&mut self, warning: String) {
        if !self.layout.warnings.contains(&warning) {
            self.layout.warnings.push(warning);
        }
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

type Opened = (Layout, Box<dyn Reader>);

fn boxed((layout, reader): (Layout, impl Reader + 'static)) -> Opened {
    (layout, Box::new(reader))
}

fn open_by_content(mut input: Input, options: &ReadOptions) -> Result<Opened, Fault> {
    let start = input.peek(npy::MAGIC.len())?;
    if start == npy::MAGIC {
        return npy::open(input, options).map(boxed);
    }
    if parquet::is_start(&start) {
        return parquet::open(input, options).map(boxed);
    }
    let mut text = Text::new(input, options.encoding.as_deref())?;
    if json::is_start(&mut text)? {
        json::open(text, options).map(boxed)
    } else {
        delimited::open(text, options).map(boxed)
    }
}
