//! Finds the rows of a JSON file: at its top, in an array, or in a FeatureCollection.

use super::COORDINATES_MEMBER;
use super::object::Object;
use super::scanner::{Extent, Piece, RECORD_SEPARATOR, Scanner};
use crate::error::Fault;
use crate::geometry::Crs;
use crate::limits::MAX_DIMENSIONS;
use crate::printable::excerpt;
use crate::text::Text;

pub struct Rows {
    scanner: Scanner,
    within: Within,
    /// Whether a row has stood at the top, after which `features` is a column like any other.
    has_lone_row: bool,
    pub declared: Declared,
}

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Top,
    Array,
    Collection,
}

/// What the FeatureCollections so far have said, besides their features.
#[derive(Default)]
pub struct Declared {
    pub is_collection: bool,
    pub crs: Option<Crs>,
    pub coordinates: Option<Vec<String>>,
}

impl Declared {
    /// One system that is not in degrees is enough to rule out `--geo`.
    pub fn note_crs(&mut self, member: &str) {
        if !matches!(self.crs, Some(Crs::Other(_))) {
            self.crs = Some(Crs::from_geojson(member));
        }
    }

    fn note(&mut self, members: &Object<'_>) {
        self.is_collection = true;
        if let Some(crs) = members.get("crs") {
            self.note_crs(crs);
        }
        if let Some(names) = members.get(COORDINATES_MEMBER) {
            let names: Option<Vec<String>> = serde_json::from_str(names).ok();
            self.coordinates = names.filter(|names| names.len() <= MAX_DIMENSIONS);
        }
    }
}

impl Rows {
    pub fn new(text: Text) -> Self {
        let (scanner, declared) = (Scanner::new(text), Declared::default());
        Rows { scanner, within: Within::Top, has_lone_row: false, declared }
    }

    pub fn next(&mut self) -> Result<Option<Piece>, Fault> {
        loop {
            // Rows are delimited by their braces, so a comma too many or too few hides nothing.
            let next = self.scanner.peek(&[b',', RECORD_SEPARATOR])?;
            match (self.within, next) {
                (Within::Top, None) => return Ok(None),
                (Within::Top, Some(b'{')) => {
                    if let Some(row) = self.object_at_top()? {
                        return Ok(Some(row));
                    }
                }
                (Within::Top, Some(b'[')) => {
                    self.scanner.skip_bracket();
                    self.within = Within::Array;
                }
                (_, None) => return Err(self.here("the JSON ends before its ]; it is cut short")),
                (Within::Top, _) | (_, Some(b'}')) => {
                    let found = excerpt(self.scanner.upcoming());
                    return Err(self.here(&format!("has {found} where a JSON object should start")));
                }
                (_, Some(b']')) => self.leave_array()?,
                (_, Some(b'{' | b'[')) => return self.scanner.take_object(Extent::Whole).map(Some),
                _ => return self.scanner.take_scalar().map(Some),
            }
        }
    }

    /// Reads on to the end of a FeatureCollection, for the members after its features.
    pub fn skip_features(&mut self) {
        while self.within == Within::Collection && matches!(self.next(), Ok(Some(_))) {}
    }

    /// A row, or `None` after the start of a FeatureCollection.
    fn object_at_top(&mut self) -> Result<Option<Piece>, Fault> {
        if self.has_lone_row {
            return self.scanner.take_object(Extent::Whole).map(Some);
        }
        let piece = self.scanner.take_object(Extent::UpToFeatures)?;
        if piece.text.ends_with('[') {
            self.note_members(&format!("{}]}}", piece.text), piece.line)?;
            self.within = Within::Collection;
            return Ok(None);
        }
        match Object::parse(&piece.text) {
            Ok(members) if members.has_type("FeatureCollection") => {
                let features = members.get("features").unwrap_or_default();
                if features.strip_prefix('[').is_none_or(|rest| rest.trim() != "]") {
                    let message = "the FeatureCollection's \"features\" is not an array of objects";
                    return Err(Fault::new(message).at(piece.line));
                }
                self.declared.note(&members);
                Ok(None)
            }
            _ => {
                self.has_lone_row = true;
                Ok(Some(piece))
            }
        }
    }

    fn leave_array(&mut self) -> Result<(), Fault> {
        self.scanner.skip_bracket();
        if std::mem::replace(&mut self.within, Within::Top) == Within::Collection {
            let rest = self.scanner.take_object(Extent::Rest)?;
            self.note_members(&format!("{{\"\":0{}", rest.text), rest.line)?;
        }
        Ok(())
    }

    /// `text` is the part of a collection before or after its features, made into an object.
    fn note_members(&mut self, text: &str, line: u64) -> Result<(), Fault> {
        let members = Object::parse(text).map_err(|flaw| flaw.into_fault(text, line))?;
        if members.all("features").any(|features| features != "[]") {
            return Err(Fault::new("the FeatureCollection has \"features\" twice").at(line));
        }
        self.declared.note(&members);
        Ok(())
    }

    fn here(&self, message: &str) -> Fault {
        Fault::new(message).at(self.scanner.line())
    }
}
