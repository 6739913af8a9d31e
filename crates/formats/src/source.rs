//! An open input file, whatever its format.

use std::io::Cursor;
use std::path::Path;

use crate::error::{Fault, ReadError};
use crate::geometry::Crs;
use crate::open::{Location, open_input, open_path};
use crate::parquet::{ParquetPiece, open_piece};
use crate::printable::printable;
use crate::read::{Batch, Layout, Opened, Part, ReadOptions, Reader};
use crate::text::{Input, Progress, name_of};

/// A stream of checked objects from a file or standard input.
pub struct Source {
    name: String,
    layout: Layout,
    pub(crate) options: ReadOptions,
    progress: Progress,
    unit: &'static str,
    /// Gone after the last row or an error.
    reader: Option<Box<dyn Reader>>,
    rows: u64,
    skipped: u64,
    /// The line of the first skipped row, and what is wrong with it.
    first_skipped: Option<(u64, String)>,
    has_wide_shape: bool,
}

impl Source {
    /// Opens a file, a folder of Parquet files, or standard input for `-`, and works out its layout
    /// from the first rows.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Source, ReadError> {
        Source::new(name_of(path), open_path(path, options), options)
    }

    /// Reads the bytes of a file from memory. `name` is what messages call it.
    pub fn from_bytes(
        name: &str,
        bytes: impl Into<Vec<u8>>,
        options: &ReadOptions,
    ) -> Result<Source, ReadError> {
        let bytes = bytes.into();
        let size = bytes.len() as u64;
        let input = Input::new(Cursor::new(bytes), Some(size));
        let opened = input.and_then(|input| open_input(input, Location::Nowhere, options));
        Source::new(printable(name).into(), opened, options)
    }

    /// Reads some of the rows of a Parquet file, just as [`Source::open`] would read them.
    pub fn from_parquet_piece(
        piece: &ParquetPiece,
        options: &ReadOptions,
    ) -> Result<Source, ReadError> {
        let opened = open_piece(piece, options).map(|opened| (opened, Progress::default()));
        Source::new(name_of(&piece.path), opened, options)
    }

    /// Reads a stream of Arrow batches. `name` is what messages call it.
    #[cfg(feature = "arrow")]
    pub fn from_arrow(
        name: &str,
        stream: crate::arrow::Stream,
        options: &ReadOptions,
    ) -> Result<Source, ReadError> {
        let opened =
            crate::arrow::open(stream, options).map(|opened| (opened, Progress::default()));
        Source::new(name.into(), opened, options)
    }

    fn new(
        name: String,
        opened: Result<(Opened, Progress), Fault>,
        options: &ReadOptions,
    ) -> Result<Source, ReadError> {
        let (Opened { mut layout, reader }, progress) =
            opened.map_err(|fault| fault.in_file(&name, "line"))?;
        let crs = layout.crs.take().or_else(|| reader.late_crs().cloned());
        let mut source = Source {
            name,
            layout,
            options: options.clone(),
            progress,
            unit: reader.unit(),
            reader: Some(reader),
            rows: 0,
            skipped: 0,
            first_skipped: None,
            has_wide_shape: false,
        };
        source.declare(crs.as_ref()).map_err(|fault| source.locate(fault))?;
        Ok(source)
    }

    /// The columns in use. Reading may add warnings, so show those after the last batch.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The next objects in the file's order, at least one. `None` follows the last, or an error.
    pub fn next_batch(&mut self) -> Result<Option<Batch>, ReadError> {
        self.read_batch().map_err(|fault| self.locate(fault))
    }

    fn read_batch(&mut self) -> Result<Option<Batch>, Fault> {
        while let Some(mut reader) = self.reader.take() {
            Fault::check_interrupt()?;
            let part = reader.next_part()?;
            self.declare(reader.late_crs())?;
            let Some(mut part) = part else {
                for warning in reader.closing_warnings() {
                    self.warn_once(warning);
                }
                break;
            };
            self.declare(part.srid.and_then(Crs::from_code).as_ref())?;
            self.reader = Some(reader);
            self.note_oddities(&mut part);
            for row in &mut part.batch.rows {
                *row += self.rows;
            }
            self.rows += part.rows();
            self.skipped += part.skipped;
            if !part.batch.is_empty() {
                return Ok(Some(part.batch));
            }
        }
        Ok(None)
    }

    fn note_oddities(&mut self, part: &mut Part) {
        if let Some((line, why)) = part.first_skipped.take().filter(|_| self.skipped == 0) {
            self.warn_once(format!("the first row skipped is {}: {why}", self.place(line)));
            self.first_skipped = Some((line, why));
        }
        if let Some(line) = part.first_wide_shape.filter(|_| !self.has_wide_shape) {
            self.has_wide_shape = true;
            self.warn_once(format!(
                "the shape of {} spans more than 180° of longitude, as one across the date line \
                 does; centroids are those of a flat map, so its own may be far from it",
                self.place(line)
            ));
        }
    }

    /// Takes note of a reference system, and fails if it does not suit the index or the file so far.
    fn declare(&mut self, crs: Option<&Crs>) -> Result<(), Fault> {
        let Some(crs) = crs.filter(|&crs| self.layout.crs.as_ref() != Some(crs)) else {
            return Ok(());
        };
        crs.check_geo(self.options.geo).map_err(Fault::new)?;
        for other in [self.layout.crs.clone(), self.options.index_crs.clone()].iter().flatten() {
            if let Some(warning) = other.check_same(crs).map_err(Fault::new)? {
                self.warn_once(warning);
            }
        }
        if crs.is_in_degrees() && !self.options.geo {
            self.warn_once(Crs::flat_map_warning());
        }
        self.layout.crs.get_or_insert_with(|| crs.clone());
        Ok(())
    }

    fn warn_once(&mut self, warning: String) {
        if !self.layout.warnings.contains(&warning) {
            self.layout.warnings.push(warning);
        }
    }

    fn locate(&self, fault: Fault) -> ReadError {
        fault.in_file(&self.name, self.unit)
    }

    /// Fails if there were rows, and all of them were skipped.
    pub(crate) fn check_not_all_skipped(&self) -> Result<(), ReadError> {
        match &self.first_skipped {
            Some((line, why)) if self.skipped == self.rows => {
                let message = format!("{why}; every row is invalid, so nothing is left to index");
                Err(self.locate(Fault::new(message).at(*line)))
            }
            _ => Ok(()),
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
