//! GeoJSON's geometry objects, such as `{"type": "Point", "coordinates": [8.5, 47.4]}`.
//!
//! The `geojson` crate refuses what published files contain: a null height, a `crs`, and a type in
//! the wrong case. With `serde`, a geometry is only nested lists.

use std::borrow::Cow;

use geo::{Coord, LineString, MultiLineString, MultiPoint, MultiPolygon, Polygon};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Geometry, crs, shape_kind};

/// RFC 7946 advises against any collection inside a collection.
const MAX_COLLECTION_DEPTH: usize = 8;

#[derive(Deserialize)]
struct Object<'a> {
    #[serde(rename = "type", borrow)]
    kind: Cow<'a, str>,
    #[serde(alias = "geometries", borrow)]
    coordinates: Option<&'a RawValue>,
    #[serde(borrow)]
    crs: Option<&'a RawValue>,
}

/// The numbers of a position. Those after the second may be null.
type Position = Vec<Option<f64>>;

/// The geometry that `text` spells. Numbers after the third are dropped.
pub fn parse(text: &str) -> Option<Geometry> {
    if !text.starts_with('{') {
        return None;
    }
    let object: Object<'_> = serde_json::from_str(text).ok()?;
    let srid = match object.crs {
        Some(member) => Some(crs::code_in(&crs::name_in_geojson(member.get()))?),
        None => None,
    };
    Some(object.geometry()?.with_srid(srid))
}

impl<'a> Object<'a> {
    fn coordinates<T: Deserialize<'a>>(&self) -> Option<T> {
        serde_json::from_str(self.coordinates.map_or("[]", RawValue::get)).ok()
    }

    fn geometry(&self) -> Option<Geometry> {
        if self.kind.eq_ignore_ascii_case("Point") {
            return point(self.coordinates()?);
        }
        let kind = shape_kind(&self.kind)?;
        if kind == "MultiPoint"
            && let Some([only]) = self.coordinates::<[Position; 1]>()
        {
            return point(only).map(Geometry::in_multipoint);
        }
        let shape = self.to_geo(0).map(|shape| Geometry::shape(kind, &shape));
        Some(shape.unwrap_or(Geometry::unreadable_shape(kind)))
    }

    fn to_geo(&self, depth: usize) -> Option<geo::Geometry> {
        Some(match self.kind.to_ascii_lowercase().as_str() {
            "point" => geo::Point(corner(self.coordinates()?)?).into(),
            "multipoint" => MultiPoint::from(line(self.coordinates()?)?.0).into(),
            "linestring" => line(self.coordinates()?)?.into(),
            "multilinestring" => MultiLineString(each(self.coordinates()?, line)?).into(),
            "polygon" => polygon(self.coordinates()?)?.into(),
            "multipolygon" => MultiPolygon(each(self.coordinates()?, polygon)?).into(),
            "geometrycollection" if depth < MAX_COLLECTION_DEPTH => {
                let parts = each(self.coordinates()?, |part: Object<'_>| part.to_geo(depth + 1))?;
                geo::Geometry::GeometryCollection(geo::GeometryCollection(parts))
            }
            _ => return None,
        })
    }
}

fn point(position: Position) -> Option<Geometry> {
    let numbers: Vec<f64> = position.iter().map_while(|&number| number).collect();
    (numbers.len() >= 2 || position.is_empty()).then(|| Geometry::point(&numbers))
}

fn corner(position: Position) -> Option<Coord> {
    let [Some(x), Some(y), ..] = position[..] else { return None };
    Some(Coord { x, y })
}

fn line(positions: Vec<Position>) -> Option<LineString> {
    each(positions, corner).map(LineString)
}

fn polygon(rings: Vec<Vec<Position>>) -> Option<Polygon> {
    let mut rings = each(rings, line)?.into_iter();
    let exterior = rings.next().unwrap_or(LineString(Vec::new()));
    Some(Polygon::new(exterior, rings.collect()))
}

/// Converts all items, or none if one fails.
fn each<T, U>(items: Vec<T>, convert: impl Fn(T) -> Option<U>) -> Option<Vec<U>> {
    items.into_iter().map(convert).collect()
}
