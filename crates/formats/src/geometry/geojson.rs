//! GeoJSON's geometry objects, such as `{"type": "Point", "coordinates": [8.5, 47.4]}`.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Geometry, crs, other_kind};

#[derive(Deserialize)]
struct Object<'a> {
    #[serde(rename = "type", borrow)]
    kind: Cow<'a, str>,
    #[serde(alias = "geometries", borrow)]
    coordinates: Option<&'a RawValue>,
    #[serde(borrow)]
    crs: Option<&'a RawValue>,
}

/// The geometry that `text` spells. Numbers after the third are dropped.
pub fn parse(text: &str) -> Option<Geometry> {
    if !text.starts_with('{') {
        return None;
    }
    let object: Object<'_> = serde_json::from_str(text).ok()?;
    let coordinates = object.coordinates.map_or("[]", RawValue::get);
    if let Some(kind) = other_kind(&object.kind) {
        let is_empty = coordinates.trim_matches(['[', ']', ' ']).is_empty();
        return Some(if is_empty { Geometry::Empty } else { Geometry::Other(kind) });
    }
    let numbers: Vec<f64> = serde_json::from_str(coordinates).ok()?;
    let srid = match object.crs {
        Some(member) => Some(crs::code_in(&crs::name_in_geojson(member.get()))?),
        None => None,
    };
    let is_point = object.kind.eq_ignore_ascii_case("Point") && numbers.len() != 1;
    is_point.then(|| Geometry::point(&numbers, srid))
}
