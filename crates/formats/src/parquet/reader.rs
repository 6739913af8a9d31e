//! From the row groups of a Parquet file to objects.

use std::ops::Range;

use super::column_values::Values;
use super::damage::{PARQUET_FILE, damaged};
use super::file::ParquetFile;
use super::schema::Storage;
use super::values;
use crate::error::Fault;
use crate::panics::catch_panics;
use crate::read::{
    Cell, Opened, PART_BYTES, PART_ROWS, Part, ReadAhead, ReadOptions, Reader, Selection,
};
use crate::text::Progress;

/// Starts to read some row groups. The columns are chosen by the start of the whole file.
pub fn open(
    file: ParquetFile,
    row_groups: Range<usize>,
    progress: Progress,
    options: &ReadOptions,
) -> Result<Opened, Fault> {
    let selection = file.select(options)?;
    let schema = &file.schema;
    let used = selection.used();
    for &column in &used {
        if let Storage::Unreadable(why) = &schema.columns[column].storage {
            return Err(Fault::new(format!("{} {why}", selection.label(column))));
        }
    }
    let format = if schema.geometry.is_some() { "GeoParquet" } else { "Parquet" };
    let mut layout = selection.layout(format.to_owned());
    layout.crs = match selection.geometry_column() {
        Some(column) => schema.columns[column].crs.clone(),
        None if schema.coordinates.as_deref() == Some(selection.coordinate_columns()) => {
            schema.crs.clone()
        }
        None => None,
    };
    let earlier_groups = file.footer.row_groups().iter().take(row_groups.start);
    let row = earlier_groups.map(|group| group.num_rows().cast_unsigned()).sum();
    let reader = Parquet {
        file,
        selection,
        used,
        row_groups,
        rows_left: 0,
        columns: Vec::new(),
        row,
        progress,
    };
    // A small file is read sooner than a thread starts.
    let is_small = reader.file.rows <= PART_ROWS;
    Ok(if is_small {
        Opened::new(layout, reader)
    } else {
        Opened::new(layout, ReadAhead::new(reader))
    })
}

/// A Parquet file that is being read.
struct Parquet {
    file: ParquetFile,
    selection: Selection,
    used: Vec<usize>,
    /// The row groups that are still to be started.
    row_groups: Range<usize>,
    /// The unread rows of the current row group, and its values in each column in use.
    rows_left: i64,
    columns: Vec<Box<dyn Values>>,
    /// The last row that was read, counted from 1.
    row: u64,
    progress: Progress,
}

impl Parquet {
    fn read_part(&mut self) -> Result<Part, Fault> {
        let mut part = Part::new(&self.selection, PART_ROWS as usize);
        let mut cells = vec![Cell::Null; self.file.schema.columns.len()];
        let mut bytes = 0;
        while part.rows() < PART_ROWS && bytes < PART_BYTES && self.reach_row()? {
            self.row += 1;
            for (&column, values) in self.used.iter().zip(&mut self.columns) {
                let cell = values.next().map_err(|error| Fault::from(error).at(self.row))?;
                cells[column] = cell.ok_or_else(|| {
                    damaged(format!("{} ends early", self.selection.label(column))).at(self.row)
                })?;
                bytes += cells[column].bytes();
            }
            if let Err(rejection) = part.push_cells(&self.selection, &self.used, &cells, self.row) {
                part.reject(&self.selection, rejection, self.row)?;
            }
        }
        Ok(part)
    }

    /// Moves on to the row group of the next row, if there is one.
    fn reach_row(&mut self) -> Result<bool, Fault> {
        let ParquetFile { file, footer, schema, .. } = &self.file;
        while self.rows_left == 0 {
            for mut values in self.columns.drain(..) {
                if values.next()?.is_some() {
                    return Err(damaged("a column has more values than there are rows"));
                }
            }
            let next = self.row_groups.next().and_then(|next| footer.row_groups().get(next));
            let Some(group) = next else { return Ok(false) };
            self.rows_left = group.num_rows();
            for &column in self.used.iter().filter(|_| group.num_rows() > 0) {
                self.columns.push(values::open(file, group, &schema.columns[column].storage)?);
            }
        }
        self.rows_left -= 1;
        Ok(true)
    }
}

impl Reader for Parquet {
    fn unit(&self) -> &'static str {
        "row"
    }

    fn next_part(&mut self) -> Result<Option<Part>, Fault> {
        let part = catch_panics(PARQUET_FILE, || self.read_part())?;
        self.progress.reach(self.row, self.file.rows);
        Ok((part.rows() > 0).then_some(part))
    }
}
