//! What a column mostly holds, judged by its first values.

use super::names::{LATITUDE, LONGITUDE, has_word};
use super::{Cell, Kind};
use crate::geometry::Geometry;

#[derive(Clone, Default)]
pub struct Tally {
    numbers: usize,
    geometries: usize,
    texts: usize,
    first_point: Option<usize>,
    has_shape: bool,
}

impl Tally {
    pub fn add_number(&mut self) {
        self.numbers += 1;
    }

    pub fn add_text(&mut self) {
        self.texts += 1;
    }

    pub fn add_geometry(&mut self, geometry: Geometry) {
        self.geometries += 1;
        self.has_shape |= matches!(geometry, Geometry::Other(_));
        if let Geometry::Point { dimensions, .. } = geometry {
            self.first_point.get_or_insert(dimensions);
        }
    }

    /// Where a format has types, digits in a string are a code, unless the name says otherwise.
    pub fn add_cell(&mut self, cell: &Cell, name: &str) {
        let names_degrees = || has_word(name, LONGITUDE) || has_word(name, LATITUDE);
        match (cell, cell.geometry()) {
            (Cell::Null | Cell::Damaged(_), _) => {}
            (_, Ok(geometry)) => self.add_geometry(geometry),
            (Cell::Integer(_) | Cell::Float(_) | Cell::Decimal(_), _) => self.add_number(),
            (Cell::Text(_), _) if cell.number().is_ok() && names_degrees() => self.add_number(),
            _ => self.add_text(),
        }
    }

    /// The kind of a column that its file declares to be geometry, whatever else is in it.
    pub fn geometry_kind(&self) -> Kind {
        match self.first_point {
            None if self.has_shape => Kind::Shape,
            dimensions => Kind::Point { dimensions: dimensions.unwrap_or(2) },
        }
    }

    pub fn kind(&self) -> Kind {
        if self.geometries > 0 && self.geometries >= self.texts + self.numbers {
            return self.geometry_kind();
        }
        match (self.numbers, self.texts + self.geometries) {
            (0, 0) => Kind::Empty,
            (0, _) => Kind::Text,
            (numbers, others) if numbers >= others => Kind::Number,
            _ => Kind::Mixed,
        }
    }
}
