//! What a column mostly holds, judged by its first values.

use super::Cell;
use super::fields::{Field, Kind, Numbering};
use super::inferred::{InferredType, TupleForm};
use super::names::{LATITUDE, LONGITUDE, has_word};
use crate::geometry::Geometry;

/// Counts the first values of a column by their type.
#[derive(Clone, Default)]
pub struct Tally {
    numbers: usize,
    geometries: usize,
    /// All values that are neither numbers nor geometries.
    texts: usize,
    /// The kind of the first text that is more than a word, and how many texts are of that kind.
    special_texts: Option<(Kind, usize)>,
    /// The kind that the geometries give a column.
    geometry_kind: Option<Kind>,
    has_placeholders: bool,
    exceeds_degrees: bool,
    last_number: Option<f64>,
    numbering: Numbering,
}

impl Tally {
    pub fn add(&mut self, value: InferredType) {
        match value {
            InferredType::Empty => {}
            InferredType::Placeholder => self.has_placeholders = true,
            InferredType::Number(number) => self.add_number(number),
            InferredType::Geometry(geometry) => {
                self.geometries += 1;
                self.add_geometry(geometry, false);
            }
            InferredType::EncodedGeometry(geometry) => {
                self.add_geometry(geometry, true);
                self.add_special_text(Kind::Shape);
            }
            InferredType::NumberInText(axis) => self.add_special_text(Kind::NumberInText(axis)),
            InferredType::Tuple { length, form } => {
                self.add_special_text(Kind::Tuple { length, form });
            }
            InferredType::Hemisphere(axis) => self.add_special_text(Kind::Hemisphere(axis)),
            InferredType::Rows => self.add_special_text(Kind::Rows),
            InferredType::Text => self.texts += 1,
        }
    }

    /// Where a format has types, digits in a string are a code, unless the name says otherwise.
    pub fn add_cell(&mut self, cell: &Cell, name: &str, geo: bool) {
        let value = InferredType::of_cell(cell, geo);
        let names_degrees = || has_word(name, LONGITUDE) || has_word(name, LATITUDE);
        match value {
            InferredType::NumberInText(None) if names_degrees() => {
                self.add(cell.number().map_or(value, InferredType::Number));
            }
            _ => self.add(value),
        }
    }

    fn add_number(&mut self, number: f64) {
        self.numbers += 1;
        self.exceeds_degrees |= number.abs() > 360.0;
        let is_count = number >= 0.0 && number.fract() == 0.0;
        self.numbering = match self.last_number.replace(number) {
            _ if !is_count => Numbering::None,
            None if number <= 1.0 => Numbering::Consecutive,
            None => Numbering::WithGaps,
            Some(last) if number == last + 1.0 => self.numbering,
            Some(last) if number > last && self.numbering != Numbering::None => Numbering::WithGaps,
            Some(_) => Numbering::None,
        };
    }

    /// The first point decides, since a column of points may have a few shapes among them.
    fn add_geometry(&mut self, geometry: Geometry, is_encoded: bool) {
        match (geometry, self.geometry_kind) {
            (Geometry::Point(point), None | Some(Kind::Shape))
                if is_encoded || point.is_multipoint =>
            {
                self.geometry_kind = Some(Kind::WrappedPoint { dimensions: point.dimensions });
            }
            (Geometry::Point(_), Some(Kind::Point { .. })) => {}
            (Geometry::Point(point), _) if !is_encoded && !point.is_multipoint => {
                self.geometry_kind = Some(Kind::Point { dimensions: point.dimensions });
            }
            (Geometry::Shape(_), None) => self.geometry_kind = Some(Kind::Shape),
            _ => {}
        }
    }

    fn add_special_text(&mut self, kind: Kind) {
        self.texts += 1;
        let (first_kind, count) = self.special_texts.get_or_insert((kind, 0));
        if let (Kind::NumberInText(known), Kind::NumberInText(axis)) = (&mut *first_kind, kind) {
            // Only some of the degrees in a column may have a letter.
            *known = known.or(axis);
            *count += 1;
        } else if *first_kind == kind {
            *count += 1;
        }
    }

    /// The kind of a column that its file declares to be geometry, whatever else is in it.
    pub fn geometry_kind(&self) -> Kind {
        self.geometry_kind.unwrap_or(Kind::Point { dimensions: 2 })
    }

    pub fn kind(&self) -> Kind {
        if self.geometries > 0 && self.geometries >= self.texts + self.numbers {
            return self.geometry_kind();
        }
        let others = self.texts + self.geometries;
        if self.numbers >= others {
            return if self.numbers == 0 { Kind::Empty } else { Kind::Number };
        }
        let all = self.numbers + others;
        match self.special_texts {
            Some((Kind::Shape, count)) if count * 2 >= all => self.geometry_kind(),
            Some((kind @ Kind::NumberInText(_), count)) if (count + self.numbers) * 2 >= all => {
                kind
            }
            Some((kind @ Kind::Hemisphere(_), count)) if count == all => kind,
            Some((kind @ (Kind::Tuple { .. } | Kind::Rows), count)) if count * 2 >= all => kind,
            // Lists of many lengths are worth a mention as much as those of one.
            Some((kind @ Kind::Tuple { form: TupleForm::List, .. }, _)) => kind,
            _ if self.numbers > 0 => Kind::Mixed,
            _ => Kind::Text,
        }
    }

    /// The column as far as its values tell.
    pub fn field(&self, name: String) -> Field {
        let numbering = if self.texts == 0 { self.numbering } else { Numbering::None };
        let exceeds_degrees = self.exceeds_degrees;
        let has_placeholders = self.has_placeholders;
        Field { has_placeholders, exceeds_degrees, numbering, ..Field::new(name, self.kind()) }
    }
}
