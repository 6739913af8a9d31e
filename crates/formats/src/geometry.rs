//! Geometries as files spell them, and the reference systems that they declare.

mod crs;
pub mod degrees;
mod epsg;
pub mod geojson;
pub mod tuple;
pub mod wkb;
pub mod wkt;

use geo::{BoundingRect, Centroid, CoordsIter};
use geo_traits::to_geo::{ToGeoGeometry, ToGeoPoint};
use geo_traits::{
    CoordTrait, Dimensions, GeometryCollectionTrait, GeometryTrait, GeometryType, MultiPointTrait,
    PointTrait,
};

pub use crs::Crs;

use crate::limits::MAX_MAGNITUDE;

/// What a geometry column holds in one row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Geometry {
    Empty,
    Point(Point),
    Shape(Shape),
}

/// A Point, or a MultiPoint of one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub position: [f64; 3],
    /// 2, or 3 with Z.
    pub dimensions: usize,
    /// The EPSG code that the geometry itself names.
    pub srid: Option<u32>,
    pub is_multipoint: bool,
}

/// A line, an area or a collection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// Its usual name, such as `Polygon`.
    pub kind: &'static str,
    /// `None` for a curve, and for a shape that is damaged.
    pub centroid: Option<[f64; 2]>,
    /// Its extent along the first axis.
    pub width: f64,
    /// The EPSG code that the geometry itself names.
    pub srid: Option<u32>,
}

/// The kinds of geometry other than the point, each with its number in well-known binary.
const SHAPE_KINDS: [(u32, &str); 14] = [
    (2, "LineString"),
    (3, "Polygon"),
    (4, "MultiPoint"),
    (5, "MultiLineString"),
    (6, "MultiPolygon"),
    (7, "GeometryCollection"),
    (8, "CircularString"),
    (9, "CompoundCurve"),
    (10, "CurvePolygon"),
    (11, "MultiCurve"),
    (12, "MultiSurface"),
    (15, "PolyhedralSurface"),
    (16, "TIN"),
    (17, "Triangle"),
];

/// The usual spelling of a kind of geometry other than the point.
pub fn shape_kind(name: &str) -> Option<&'static str> {
    SHAPE_KINDS.into_iter().map(|(_, kind)| kind).find(|kind| kind.eq_ignore_ascii_case(name))
}

impl Geometry {
    /// A point of the first three `numbers`. Binary formats spell the empty point with NaNs.
    pub fn point(numbers: &[f64]) -> Geometry {
        if numbers.iter().all(|number| number.is_nan()) {
            return Geometry::Empty;
        }
        let dimensions = numbers.len().min(3);
        let mut position = [0.0; 3];
        position[..dimensions].copy_from_slice(&numbers[..dimensions]);
        Geometry::Point(Point { position, dimensions, srid: None, is_multipoint: false })
    }

    /// A shape with its centroid, which is that of its areas, or else its lines, or else its points.
    pub fn shape(kind: &'static str, shape: &geo::Geometry) -> Geometry {
        let is_sound =
            |corner: geo::Coord| corner.x.abs() <= MAX_MAGNITUDE && corner.y.abs() <= MAX_MAGNITUDE;
        if !shape.coords_iter().all(is_sound) {
            return Geometry::unreadable_shape(kind);
        }
        let Some(bounds) = shape.bounding_rect() else { return Geometry::Empty };
        let centroid = shape.centroid().map(|centroid| [centroid.x(), centroid.y()]);
        Geometry::Shape(Shape { kind, centroid, width: bounds.width(), srid: None })
    }

    /// A shape of which only the kind is known.
    pub fn unreadable_shape(kind: &'static str) -> Geometry {
        Geometry::Shape(Shape { kind, centroid: None, width: 0.0, srid: None })
    }

    /// The geometry that another crate has parsed. A measure (M) is dropped.
    fn from_parsed(kind: &'static str, parsed: &impl GeometryTrait<T = f64>) -> Geometry {
        match parsed.as_type() {
            GeometryType::Point(point) => Geometry::from_parsed_point(point),
            GeometryType::MultiPoint(points) if points.num_points() == 1 => {
                let only = points.point(0).map(|point| Geometry::from_parsed_point(&point));
                only.unwrap_or(Geometry::Empty).in_multipoint()
            }
            _ => to_geo(parsed).map_or(Geometry::Empty, |shape| Geometry::shape(kind, &shape)),
        }
    }

    fn from_parsed_point(point: &impl PointTrait<T = f64>) -> Geometry {
        let Some(coordinates) = point.coord() else { return Geometry::Empty };
        let has_z = matches!(coordinates.dim(), Dimensions::Xyz | Dimensions::Xyzm);
        match coordinates.nth(2).filter(|_| has_z) {
            Some(z) => Geometry::point(&[coordinates.x(), coordinates.y(), z]),
            None => Geometry::point(&[coordinates.x(), coordinates.y()]),
        }
    }

    /// Marks a point as the only one of a MultiPoint.
    pub fn in_multipoint(self) -> Geometry {
        match self {
            Geometry::Point(point) => Geometry::Point(Point { is_multipoint: true, ..point }),
            other => other,
        }
    }

    /// Gives the geometry its own reference system. PostGIS spells an unknown one as 0.
    fn with_srid(self, srid: Option<u32>) -> Geometry {
        let srid = srid.filter(|&code| code != 0);
        match self {
            Geometry::Empty => Geometry::Empty,
            Geometry::Point(point) => Geometry::Point(Point { srid, ..point }),
            Geometry::Shape(shape) => Geometry::Shape(Shape { srid, ..shape }),
        }
    }

    /// The geometry in a text of any form: GeoJSON, well-known text, or hexadecimal binary.
    pub fn from_text(text: &str) -> Option<Geometry> {
        geojson::parse(text).or_else(|| wkt::parse(text)).or_else(|| wkb::parse_hexadecimal(text))
    }
}

/// Converts to the types of `geo`, and leaves out empty points, on which its own conversion panics.
fn to_geo(parsed: &impl GeometryTrait<T = f64>) -> Option<geo::Geometry> {
    match parsed.as_type() {
        GeometryType::MultiPoint(points) => {
            let points = points.points().filter_map(|point| point.try_to_point());
            Some(points.collect::<geo::MultiPoint>().into())
        }
        GeometryType::GeometryCollection(parts) => {
            let parts = parts.geometries().filter_map(|part| to_geo(&part));
            Some(geo::Geometry::GeometryCollection(parts.collect()))
        }
        _ => parsed.try_to_geometry(),
    }
}

/// The way in for the fuzzer.
#[cfg(feature = "fuzzing")]
pub fn parse_geometry_in_every_way(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    for geometry in [wkb::parse(bytes), Geometry::from_text(&text)] {
        if let Some(Geometry::Point(point)) = geometry {
            assert!(matches!(point.dimensions, 2 | 3));
        }
    }
    if let Some(tuple) = tuple::parse(&text) {
        assert!(tuple.numbers.len() >= 2);
    }
    degrees::parse(&text);
    if let Some(crs) = Crs::from_text(&text) {
        assert_eq!(crs.check_same(&crs), Ok(None));
    }
}
