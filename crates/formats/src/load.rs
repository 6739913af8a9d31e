//! From a [`Source`] into an index: what the command line and the Python package both do.

use inverq::{Builder, Database, Error, Id, Schema, Transaction, Value};

use crate::error::ReadError;
use crate::origin::Origin;
use crate::read::Column;
use crate::source::Source;

/// Why the objects of a source did not get into an index.
#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    /// The source could not be read.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The index refused an object.
    #[error("{place}: {error}")]
    Object {
        /// The file and the line.
        place: String,
        /// What the index said.
        error: Error,
    },
    /// The index failed for a reason of its own.
    #[error(transparent)]
    Index(Error),
}

/// One object of a source.
pub struct Incoming<'a> {
    /// From the column of ids, or else the row's number.
    pub id: Id,
    /// Its coordinates.
    pub position: &'a [f64],
    /// Its value in each kept column.
    pub kept: &'a [Value],
    /// The number of its row, from 0.
    pub row: u64,
    line: u64,
}

/// A builder that has all objects of a source.
pub struct Filled<'a> {
    source: &'a mut Source,
    builder: Builder,
    lines: Lines,
}

impl Source {
    /// The schema for the columns in use. Its note lets [`ReadOptions::for_index`](crate::ReadOptions::for_index) find them again.
    pub fn schema(&self) -> Schema {
        let layout = self.layout();
        let names = |columns: &[Column]| {
            columns.iter().map(|column| column.name.clone()).collect::<Vec<_>>()
        };
        let space =
            if self.options.geo { Schema::geo() } else { Schema::new(layout.coordinates.len()) };
        // Columns without names are in the order of the index that they are used with.
        let are_unnamed = layout.coordinates.iter().all(|column| column.name != column.selector)
            && layout.coordinate_selectors().len() == self.options.index_axes.len()
            && layout.coordinates.len() == self.options.index_axes.len();
        let axes =
            if are_unnamed { self.options.index_axes.clone() } else { names(&layout.coordinates) };
        let schema =
            space.axes(axes).keep(names(&layout.kept)).note(Origin::of_source(self).into_note());
        match layout.radius {
            Some(column) => schema.radius(&layout.kept[column].name),
            None => schema,
        }
    }

    /// Hands each object to `take`. Ids that are row numbers start at `first_id`. `progress` is told
    /// how many bytes have been read, and may end the work with an error.
    pub fn for_each(
        &mut self,
        first_id: u64,
        mut progress: impl FnMut(u64) -> inverq::Result<()>,
        mut take: impl FnMut(Incoming<'_>) -> inverq::Result<()>,
    ) -> Result<(), LoadError> {
        let columns = self.layout().kept.len();
        while let Some(batch) = self.next_batch()? {
            progress(self.progress().0).map_err(LoadError::Index)?;
            let mut ids = batch.ids.into_iter().flatten();
            for (i, (&row, &line)) in batch.rows.iter().zip(&batch.lines).enumerate() {
                let id = ids.next().unwrap_or_else(|| first_id.saturating_add(row).into());
                let position = &batch.coordinates[i * batch.dimensions..][..batch.dimensions];
                let object = Incoming {
                    id,
                    position,
                    kept: &batch.kept[i * columns..][..columns],
                    row,
                    line,
                };
                take(object).map_err(|error| self.blame(error, Some(line)))?;
            }
        }
        Ok(())
    }

    /// Adds all objects to a new index.
    pub fn fill(
        &mut self,
        mut builder: Builder,
        progress: impl FnMut(u64) -> inverq::Result<()>,
    ) -> Result<Filled<'_>, LoadError> {
        let mut lines = Lines::default();
        let early_crs = self.layout().crs.clone();
        self.for_each(0, progress, |object| {
            lines.push(object.line);
            builder.insert_with(object.id, object.position, object.kept)
        })?;
        self.check_not_all_skipped()?;
        if self.layout().crs != early_crs {
            builder.set_note(Origin::of_source(self).into_note()).map_err(LoadError::Index)?;
        }
        Ok(Filled { source: self, builder, lines })
    }

    /// Adds all objects in a transaction. Returns how many were new, and how many replaced one.
    pub fn insert_into(
        &mut self,
        change: &mut Transaction,
        replace: bool,
        progress: impl FnMut(u64) -> inverq::Result<()>,
    ) -> Result<(u64, u64), LoadError> {
        let mut read = 0;
        let mut replaced = 0;
        self.for_each(change.next_id(), progress, |Incoming { id, position, kept, .. }| {
            read += 1;
            if !replace {
                return change.insert_with(id, position, kept);
            }
            replaced += u64::from(change.replace_with(id, position, kept)?);
            Ok(())
        })?;
        Ok((read - replaced, replaced))
    }

    #[cold]
    fn blame(&self, error: Error, line: Option<u64>) -> LoadError {
        let place = line
            .map_or(self.name().into(), |line| format!("{}, {}", self.name(), self.place(line)));
        match error {
            Error::Invalid(_) | Error::DuplicateId { .. } => LoadError::Object { place, error },
            _ => LoadError::Index(error),
        }
    }
}

impl Filled<'_> {
    /// The source, which now knows all its warnings.
    pub fn source(&self) -> &Source {
        self.source
    }

    /// Writes the index.
    pub fn finish(self) -> Result<Database, LoadError> {
        self.builder.finish().map_err(|error| match error {
            Error::DuplicateId { ordinal: Some(ordinal), .. } => {
                self.source.blame(error, self.lines.get(ordinal))
            }
            _ => LoadError::Index(error),
        })
    }
}

/// The line of each object, kept as the places where the step between lines changes.
#[derive(Default)]
struct Lines {
    /// From this ordinal on, lines start here and go on in such steps.
    runs: Vec<(u64, u64, u64)>,
    count: u64,
    last: u64,
}

impl Lines {
    /// With more runs than this, memory matters more than the line of a repeated id.
    const MAX_RUNS: usize = 1 << 20;

    fn push(&mut self, line: u64) {
        let step = line.wrapping_sub(std::mem::replace(&mut self.last, line));
        if self.runs.last().is_none_or(|run| run.2 != step) && self.runs.len() < Lines::MAX_RUNS {
            self.runs.push((self.count, line, step));
        }
        self.count += 1;
    }

    fn get(&self, ordinal: u64) -> Option<u64> {
        let runs = self.runs.partition_point(|run| run.0 <= ordinal);
        let (first, line, step) = self.runs[runs - 1];
        (runs < Lines::MAX_RUNS).then(|| line + (ordinal - first) * step)
    }
}
