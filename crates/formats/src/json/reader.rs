//! From the rows of a JSON file to objects.

use super::Sample;
use super::columns::Columns;
use super::entry::{Entry, Key};
use super::object;
use super::rows::Rows;
use super::scanner::Piece;
use crate::error::Fault;
use crate::geometry::Crs;
use crate::printable::excerpt;
use crate::read::{
    Cell, PART_BYTES, PART_ROWS, Part, ReadOptions, Reader, Rejection, Selection,
    is_coordinate_name, same_name,
};
use crate::text::{Guess, warning_about_encoding};

/// A JSON file that is being read.
pub struct Json {
    rows: Rows,
    sample: Sample,
    columns: Columns,
    selection: Selection,
    used: Vec<usize>,
    cells: Vec<Cell>,
    guess: Guess,
    count: u64,
    last_line: u64,
    /// Whether the points so far could be degrees, as GeoJSON's are unless it says otherwise.
    could_be_degrees: bool,
    /// Whether the coordinates and the ids were left to detection.
    detects_coordinates: bool,
    detects_ids: bool,
    late_key_warning: Option<String>,
    /// Whether a column in use lies inside a nested object.
    reads_nested: bool,
}

impl Json {
    pub fn new(
        rows: Rows,
        sample: Sample,
        columns: Columns,
        selection: Selection,
        options: &ReadOptions,
        guess: Guess,
    ) -> Result<Json, Fault> {
        let json = Json {
            used: selection.used(),
            reads_nested: selection.used().into_iter().any(|column| columns.may_be_nested(column)),
            cells: vec![Cell::Null; columns.count()],
            could_be_degrees: sample.are_features,
            detects_coordinates: options.columns.is_none() && selection.geometry_column().is_none(),
            detects_ids: selection.id.is_none() && !options.row_ids,
            rows,
            sample,
            columns,
            selection,
            guess,
            count: 0,
            last_line: 0,
            late_key_warning: None,
        };
        json.check_crs()?;
        Ok(json)
    }

    fn check_crs(&self) -> Result<(), Fault> {
        let crs = self.late_crs();
        crs.map_or(Ok(()), |crs| crs.check_geo(self.selection.geo)).map_err(Fault::new)
    }

    fn next_piece(&mut self) -> Result<Option<Piece>, Fault> {
        if let Some(piece) = self.sample.pieces.pop_front() {
            return Ok(Some(piece));
        }
        let mut piece = self.rows.next()?;
        if let Some(piece) = &mut piece {
            object::mend_words(&mut piece.text);
        }
        Ok(piece)
    }

    fn add_row(&mut self, part: &mut Part, Piece { text, line }: &Piece) -> Result<(), Fault> {
        self.count += 1;
        let shares_line = std::mem::replace(&mut self.last_line, *line) == *line;
        let pushed = match Entry::parse(text, self.sample.are_features) {
            Ok(entry) => {
                if let Some(crs) = entry.crs {
                    self.rows.members.note_crs(crs).map_err(|fault| fault.at(*line))?;
                }
                self.fill_cells(entry, *line);
                part.push_cells(&self.selection, &self.used, &self.cells, *line)
            }
            // Brackets out of step may have joined any number of rows into this one.
            Err(flaw) if flaw.is_of_syntax() && text.contains(['\n', '\r']) => {
                return Err(flaw.into_fault(text, *line));
            }
            Err(flaw) => Err(Rejection::Invalid(flaw.why)),
        };
        let Err(mut rejection) = pushed else { return Ok(()) };
        if shares_line {
            let (Rejection::Invalid(why) | Rejection::Unsupported(why)) = &mut rejection;
            let unit = if self.sample.are_features { "feature" } else { "row" };
            *why = format!("{unit} {}: {why}", self.count);
        }
        part.reject(&self.selection, rejection, *line)
    }

    fn fill_cells(&mut self, mut entry: Entry<'_>, line: u64) {
        if self.reads_nested {
            entry.add_nested();
        }
        for &column in &self.used {
            self.cells[column] = Cell::Null;
        }
        for (key, value) in entry.values {
            let Some(column) = self.columns.find(&key) else {
                self.note_late_key(&key, value, line);
                continue;
            };
            if self.used.binary_search(&column).is_err() {
                continue;
            }
            self.cells[column] = match (&self.cells[column], object::cell(value)) {
                // An id comes back as it is written.
                (Cell::Null, Cell::Float(_)) if self.selection.id == Some(column) => {
                    Cell::Decimal(value.to_owned())
                }
                (Cell::Null, cell) => cell,
                _ => Cell::Damaged("appears twice".to_owned()),
            };
        }
    }

    /// Warns of a key that would have changed the choice of columns, had it come earlier.
    fn note_late_key(&mut self, key: &Key<'_>, value: &str, line: u64) {
        if key.depth() > 0 {
            return;
        }
        let name = key.name();
        let is_coordinate = || {
            is_coordinate_name(name)
                || self.selection.is_last_resort && object::cell(value).number().is_ok()
        };
        if self.late_key_warning.is_none()
            && (self.detects_ids && same_name(name, "id")
                || self.detects_coordinates && is_coordinate())
        {
            let name = excerpt(name);
            self.late_key_warning =
                Some(format!("{name} first appears on line {line}, and is not used"));
        }
    }
}

impl Reader for Json {
    fn unit(&self) -> &'static str {
        "line"
    }

    fn next_part(&mut self) -> Result<Option<Part>, Fault> {
        let mut part = Part::new(&self.selection, 0);
        let mut bytes = 0;
        while part.rows() < PART_ROWS && bytes < PART_BYTES {
            let Some(piece) = self.next_piece()? else { break };
            bytes += piece.text.len() + self.used.len() * size_of::<Cell>();
            if let Err(fault) = self.add_row(&mut part, &piece) {
                // A `crs` after the features would be the better explanation.
                if self.selection.geo && !self.rows.members.has_crs {
                    self.rows.skip_features();
                }
                return self.check_crs().and(Err(fault));
            }
        }
        self.check_crs()?;
        self.could_be_degrees &= part.srid.is_none() && fits_degrees(&part);
        if part.rows() == 0 && self.count > 0 {
            self.columns.check_expected()?;
        }
        Ok((part.rows() > 0).then_some(part))
    }

    /// The file's system is that of the positions only if they come from its geometries.
    fn late_crs(&self) -> Option<&Crs> {
        self.selection.geometry_column().and(self.rows.members.crs.as_ref())
    }

    fn closing_warnings(&self) -> Vec<String> {
        // GeoJSON without a `crs` should be in degrees, but often is not, so it declares nothing.
        let has_default_degrees = self.selection.geometry_column().is_some()
            && !self.rows.members.has_crs
            && self.could_be_degrees
            && self.count > 0;
        let flat_map = (has_default_degrees && !self.selection.geo).then(Crs::flat_map_warning);
        let warnings =
            [warning_about_encoding(&self.guess), flat_map, self.late_key_warning.clone()];
        warnings.into_iter().flatten().collect()
    }
}

fn fits_degrees(part: &Part) -> bool {
    part.batch.coordinates.chunks(part.batch.dimensions).all(|position| match position {
        [longitude, latitude, ..] => longitude.abs() <= 360.0 && latitude.abs() <= 90.0,
        _ => false,
    })
}
