//! An object or a GeoJSON feature, as keys and values.

use std::borrow::Cow;

use super::object::{Flaw, Object};
use crate::geometry::shape_kind;
use crate::limits::MAX_COLUMNS;
use crate::printable::excerpt;

/// Objects that lie deeper in a row, or under a longer path, give no columns. Each level parses its
/// text again, and repeats the path for each member.
const MAX_COLUMN_DEPTH: usize = 8;
const MAX_PATH_BYTES: usize = 256;

/// Where in a row a value stands.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key<'a> {
    Geometry,
    FeatureId,
    Named(Cow<'a, str>),
    /// A member of an object inside the row, such as `location.lat`, and how deep it lies.
    Nested {
        path: String,
        depth: usize,
    },
}

impl Key<'_> {
    pub fn into_owned(self) -> Key<'static> {
        match self {
            Key::Geometry => Key::Geometry,
            Key::FeatureId => Key::FeatureId,
            Key::Named(name) => Key::Named(Cow::Owned(name.into_owned())),
            Key::Nested { path, depth } => Key::Nested { path, depth },
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Key::Geometry => "geometry",
            Key::FeatureId => "id",
            Key::Named(name) => name,
            Key::Nested { path, .. } => path,
        }
    }

    pub fn depth(&self) -> usize {
        match self {
            Key::Nested { depth, .. } => *depth,
            _ => 0,
        }
    }
}

/// One row.
#[derive(Default)]
pub struct Entry<'a> {
    pub values: Vec<(Key<'a>, &'a str)>,
    /// A feature's own reference system.
    pub crs: Option<&'a str>,
}

impl<'a> Entry<'a> {
    pub fn parse(text: &'a str, as_feature: bool) -> Result<Self, Flaw> {
        let object = Object::parse(text)?;
        let mut entry = Entry::default();
        if !as_feature {
            entry.add_named(object);
        } else if is_geometry(&object) {
            entry.values.push((Key::Geometry, text));
        } else if is_feature(&object) {
            entry.add_feature(object)?;
        } else {
            let found = excerpt(object.kind().unwrap_or(text));
            return Err(Flaw::new(format!("has {found}, not a GeoJSON Feature")));
        }
        Ok(entry)
    }

    /// Adds the members of the objects among the values, and of the objects among those.
    pub fn add_nested(&mut self) {
        let mut next = 0;
        while let Some((key, value)) = self.values.get(next).filter(|_| next < MAX_COLUMNS) {
            next += 1;
            let gives_columns = value.starts_with('{')
                && matches!(key, Key::Named(_) | Key::Nested { .. })
                && key.depth() < MAX_COLUMN_DEPTH
                && key.name().len() <= MAX_PATH_BYTES;
            let Some(Ok(object)) = gives_columns.then(|| Object::parse(value)) else { continue };
            if is_geometry(&object) {
                continue;
            }
            let depth = key.depth() + 1;
            let prefix = key.name().to_owned();
            for (name, value) in object.0 {
                self.values.push((Key::Nested { path: format!("{prefix}.{name}"), depth }, value));
            }
        }
    }

    fn add_named(&mut self, object: Object<'a>) {
        self.values.extend(object.0.into_iter().map(|(name, value)| (Key::Named(name), value)));
    }

    fn add_feature(&mut self, feature: Object<'a>) -> Result<(), Flaw> {
        for (name, value) in feature.0 {
            match name.as_ref() {
                "geometry" => self.values.push((Key::Geometry, value)),
                "id" => self.values.push((Key::FeatureId, value)),
                "crs" => self.crs = Some(value),
                // PHP writes an empty object as `[]`.
                "properties" if !matches!(value, "null" | "[]") => {
                    let flawed = |flaw: Flaw| Flaw::new(format!("\"properties\" {}", flaw.why));
                    self.add_named(Object::parse(value).map_err(flawed)?);
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// Whether `text` is a feature as ArcGIS writes it.
pub fn is_esri_feature(text: &str) -> bool {
    let is_esri = |object: Object<'_>| {
        object.get("attributes").is_some()
            && object.get("properties").is_none()
            && object.kind().is_none()
    };
    Object::parse(text).is_ok_and(is_esri)
}

/// Whether `text` is a feature or a bare geometry, if it is an object at all.
pub fn is_geojson(text: &str) -> Option<bool> {
    Object::parse(text).ok().map(|object| is_feature(&object) || is_geometry(&object))
}

fn is_feature(object: &Object<'_>) -> bool {
    let has = |key| object.get(key).is_some();
    match object.kind() {
        Some(_) => object.has_type("Feature") && (has("geometry") || has("properties")),
        None => has("geometry") && has("properties"),
    }
}

fn is_geometry(object: &Object<'_>) -> bool {
    (object.has_type("Point") || object.kind().and_then(shape_kind).is_some())
        && object.get("coordinates").or(object.get("geometries")).is_some()
}
