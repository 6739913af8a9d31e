//! Finds the rows of a JSON file: at its top, in an array, in a FeatureCollection or in a wrapper.

use super::COORDINATES_MEMBER;
use super::entry::is_geojson;
use super::object::Object;
use super::scanner::{Extent, Piece, RECORD_SEPARATOR, Scanner};
use super::wrapper::Wrapper;
use crate::error::Fault;
use crate::geometry::Crs;
use crate::limits::MAX_DIMENSIONS;
use crate::printable::excerpt;
use crate::read::{ReadOptions, same_name};
use crate::text::{CONVERT, END_OF_FILE, Text};

/// The members by which ArcGIS describes its features.
const ESRI_MEMBERS: [&str; 3] = ["geometryType", "objectIdFieldName", "displayFieldName"];

pub struct Rows {
    scanner: Scanner,
    within: Within,
    /// Whether anything has been read. Only the first object of a file can be a wrapper.
    has_started: bool,
    /// Whether a row has stood at the top, after which `features` is a column like any other.
    has_lone_row: bool,
    /// The user's `--layer` and `--columns`.
    layer: Option<String>,
    columns: Option<Vec<String>>,
    pub members: CollectionMembers,
}

enum Within {
    Top,
    Array,
    Collection,
    Wrapper(Wrapper),
}

/// What the FeatureCollections so far have said, besides their features.
#[derive(Default)]
pub struct CollectionMembers {
    pub is_collection: bool,
    /// Whether there was a member `crs`, which may be null.
    pub has_crs: bool,
    pub crs: Option<Crs>,
    pub coordinates: Option<Vec<String>>,
}

impl CollectionMembers {
    /// Fails if another system was declared before.
    pub fn note_crs(&mut self, member: &str) -> Result<(), Fault> {
        self.has_crs = true;
        let Some(crs) = Crs::from_geojson(member) else { return Ok(()) };
        self.crs.get_or_insert(crs.clone()).check_same(&crs).map_err(Fault::new)?;
        Ok(())
    }

    fn note(&mut self, members: &Object<'_>) -> Result<(), Fault> {
        self.is_collection = true;
        if let Some(names) = members.get(COORDINATES_MEMBER) {
            let names: Option<Vec<String>> = serde_json::from_str(names).ok();
            self.coordinates = names.filter(|names| names.len() <= MAX_DIMENSIONS);
        }
        members.get("crs").map_or(Ok(()), |crs| self.note_crs(crs))
    }
}

impl Rows {
    pub fn new(text: Text, options: &ReadOptions) -> Self {
        Rows {
            scanner: Scanner::new(text),
            within: Within::Top,
            has_started: false,
            has_lone_row: false,
            layer: options.layer.clone(),
            columns: options.columns.clone(),
            members: CollectionMembers::default(),
        }
    }

    pub fn next(&mut self) -> Result<Option<Piece>, Fault> {
        loop {
            // Rows are delimited by their braces, so a comma too many or too few hides nothing.
            let next = self.scanner.peek(&[b',', RECORD_SEPARATOR, END_OF_FILE])?;
            let is_first = !std::mem::replace(&mut self.has_started, true);
            match (&self.within, next) {
                (Within::Top, None) => return Ok(None),
                (Within::Top, Some(b'{')) => {
                    if is_first && self.enter_wrapper()? {
                        continue;
                    }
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
        while matches!(self.within, Within::Collection) && matches!(self.next(), Ok(Some(_))) {}
    }

    /// Goes to the first row inside the object that starts here, if that object is a wrapper.
    fn enter_wrapper(&mut self) -> Result<bool, Fault> {
        // An object that cannot be measured is damaged, or too large for a row.
        if let Ok(length) = self.scanner.measure_object(Extent::UpToFeatures) {
            let is_alone = self.scanner.ends_after(length);
            let text = self.scanner.upcoming_bytes(length);
            if text.ends_with('[') || !is_alone || is_geojson(text) == Some(true) {
                return Ok(false);
            }
            let members = Object::parse(text).unwrap_or_default();
            refuse_other_formats(&members)?;
            let is_member =
                |column: &String| members.0.iter().any(|(key, _)| same_name(key, column));
            let is_one_row =
                self.columns.as_ref().is_some_and(|columns| columns.iter().all(is_member));
            if is_one_row || members.has_type("FeatureCollection") {
                return Ok(false);
            }
        }
        let Some(wrapper) = Wrapper::start(&mut self.scanner, self.layer.as_deref())? else {
            return Ok(false);
        };
        self.walk(wrapper)?;
        Ok(true)
    }

    /// Walks a wrapper to its rows, or to its end.
    fn walk(&mut self, mut wrapper: Wrapper) -> Result<(), Fault> {
        let has_rows = wrapper.walk_to_rows(&mut self.scanner)?;
        if let Some(crs) = wrapper.crs.take() {
            self.members.note_crs(&crs)?;
        }
        if has_rows {
            self.within = Within::Wrapper(wrapper);
        } else if self.scanner.peek(&[END_OF_FILE])?.is_some() {
            return Err(self.here("more JSON follows the object that wraps the rows"));
        }
        Ok(())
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
                self.members.note(&members)?;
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
        match std::mem::replace(&mut self.within, Within::Top) {
            Within::Top | Within::Array => Ok(()),
            Within::Collection => {
                let rest = self.scanner.take_object(Extent::Rest)?;
                self.note_members(&format!("{{\"\":0{}", rest.text), rest.line)
            }
            Within::Wrapper(wrapper) => self.walk(wrapper),
        }
    }

    /// `text` is the part of a collection before or after its features, made into an object.
    fn note_members(&mut self, text: &str, line: u64) -> Result<(), Fault> {
        let members = Object::parse(text).map_err(|flaw| flaw.into_fault(text, line))?;
        refuse_other_formats(&members)?;
        if members.all("features").any(|features| features != "[]") {
            return Err(Fault::new("the FeatureCollection has \"features\" twice").at(line));
        }
        self.members.note(&members)
    }

    fn here(&self, message: &str) -> Fault {
        Fault::new(message).at(self.scanner.line())
    }
}

/// Fails if the members of a document are those of a format that is not read.
fn refuse_other_formats(members: &Object<'_>) -> Result<(), Fault> {
    if members.has_type("Topology") {
        return Err(Fault::new(format!("is TopoJSON; {CONVERT}")));
    }
    let has = |key: &&str| members.get(key).is_some();
    if has(&"features") && members.kind().is_none() && ESRI_MEMBERS.iter().any(has) {
        return Err(esri_json());
    }
    Ok(())
}

/// The refusal of ArcGIS's own JSON.
pub fn esri_json() -> Fault {
    Fault::new(format!("is Esri JSON; ask the service for f=geojson, or {CONVERT}"))
}
