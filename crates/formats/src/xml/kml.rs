//! The placemarks of a KML document.

use std::io::BufRead;

use geo::{Coord, GeometryCollection, LineString, Polygon};

use super::{Element, Feature, Token, Tokens, Visitor, column_name};
use crate::error::Fault;
use crate::geometry::Geometry;
use crate::printable::excerpt;
use crate::read::{Cell, same_name};

/// The children of a placemark whose text is a column.
const TEXT_ELEMENTS: [&str; 4] = ["name", "description", "address", "phoneNumber"];
const GEOMETRY_ELEMENTS: [&str; 8] = [
    "Point",
    "LineString",
    "LinearRing",
    "Polygon",
    "MultiGeometry",
    "Track",
    "MultiTrack",
    "Model",
];

/// Reads the rest of a document whose root has started. A placemark's layer is its folder.
pub fn read(tokens: &mut Tokens<impl BufRead>, visit: Visitor<'_>) -> Result<(), Fault> {
    // For each open element, its name if it is a folder. The root counts as one.
    let mut folders = vec![Some(String::new())];
    while let Some(token) = tokens.next()? {
        match token {
            Token::Start(start) if start.name == "Placemark" => {
                let line = tokens.line();
                let placemark = tokens.read_content(start)?;
                let layer = folders.iter().flatten().next_back().map_or("", String::as_str);
                visit(feature(&placemark, layer, line))?;
            }
            Token::Start(start) if start.name == "name" => {
                let name = tokens.read_content(start)?.text;
                if let Some(Some(folder)) = folders.last_mut() {
                    *folder = column_name(&name);
                }
            }
            Token::Start(start) => {
                folders
                    .push(matches!(start.name.as_str(), "Folder" | "Document").then(String::new));
            }
            Token::End => {
                folders.pop();
            }
            Token::Text(_) => {}
        }
    }
    Ok(())
}

fn feature<'a>(placemark: &Element, layer: &'a str, line: u64) -> Feature<'a> {
    let mut values = Vec::new();
    for name in TEXT_ELEMENTS {
        if let Some(text) = placemark.child(name).map(|child| child.text.trim()) {
            values.push((
                name.to_owned(),
                if text.is_empty() { Cell::Null } else { Cell::Text(text.into()) },
            ));
        }
    }
    let extended = placemark.child("ExtendedData").map_or(&[][..], |data| &data.children);
    let untyped = extended.iter().filter_map(|data| Some((data, data.child("value")?)));
    let typed = extended.iter().flat_map(|schema| schema.children_named("SimpleData"));
    for (data, value) in untyped.chain(typed.map(|data| (data, data))) {
        let name = column_name(data.attribute("name").unwrap_or_default());
        // Names match in any case, so one of ours would hide the user's.
        let is_ours = |ours: &str| same_name(ours, &name);
        let is_taken = ["geometry", "kml.id", "kml.folder"].into_iter().any(is_ours)
            || TEXT_ELEMENTS
                .into_iter()
                .any(|ours| is_ours(ours) && placemark.child(ours).is_some());
        let name = if is_taken { format!("data.{name}") } else { name };
        values.push((name, Cell::of_text(&value.text)));
    }
    // Programs make these ids up and give them to only some placemarks, so they are not the default.
    if let Some(id) = placemark.attribute("id") {
        values.push(("kml.id".to_owned(), Cell::Text(id.to_owned())));
    }
    values.push(("kml.folder".to_owned(), Cell::Text(layer.to_owned())));
    let geometry = placemark.children.iter().find(|child| is_geometry(child));
    Feature { line, layer, geometry: geometry.map_or(Ok(Geometry::Empty), geometry_of), values }
}

fn is_geometry(element: &Element) -> bool {
    GEOMETRY_ELEMENTS.contains(&element.name.as_str())
}

/// An altitude is dropped, since KML mostly has 0 there and one file mixes points with and without.
fn geometry_of(element: &Element) -> Result<Geometry, String> {
    let mut shape = to_geo(element)?;
    while let geo::Geometry::GeometryCollection(GeometryCollection(parts)) = &mut shape
        && parts.len() == 1
    {
        shape = parts.remove(0);
    }
    Ok(match &shape {
        geo::Geometry::Point(point) => Geometry::point(&[point.x(), point.y()]),
        geo::Geometry::LineString(_) => Geometry::shape("LineString", &shape),
        geo::Geometry::Polygon(_) => Geometry::shape("Polygon", &shape),
        _ => Geometry::shape("MultiGeometry", &shape),
    })
}

fn to_geo(element: &Element) -> Result<geo::Geometry, String> {
    Ok(match element.name.as_str() {
        "Point" => match line(element)?.0[..] {
            [position] => geo::Point(position).into(),
            [] => LineString(Vec::new()).into(),
            _ => return Err("has a Point with several positions".to_owned()),
        },
        "LineString" | "LinearRing" => line(element)?.into(),
        "Polygon" => {
            let rings = |boundary| {
                let boundaries = element.children_named(boundary);
                boundaries
                    .flat_map(|boundary| &boundary.children)
                    .map(line)
                    .collect::<Result<Vec<_>, _>>()
            };
            let exterior = rings("outerBoundaryIs")?.pop().unwrap_or(LineString(Vec::new()));
            Polygon::new(exterior, rings("innerBoundaryIs")?).into()
        }
        "Track" => {
            let positions =
                element.children_named("coord").map(|coord| position(coord.text.trim(), ' '));
            LineString(positions.collect::<Result<_, _>>()?).into()
        }
        "Model" => {
            let degrees = |axis| Some(element.child("Location")?.child(axis)?.text.trim());
            let [longitude, latitude] =
                ["longitude", "latitude"].map(|axis| degrees(axis).unwrap_or_default());
            geo::Point(position(&format!("{longitude},{latitude}"), ',')?).into()
        }
        _ => {
            let parts = element.children.iter().filter(|child| is_geometry(child)).map(to_geo);
            geo::Geometry::GeometryCollection(GeometryCollection(parts.collect::<Result<_, _>>()?))
        }
    })
}

/// The positions in an element's `coordinates`.
fn line(element: &Element) -> Result<LineString, String> {
    let text = element.child("coordinates").map_or("", |coordinates| &coordinates.text);
    // Blanks separate positions, but people also write them after commas.
    let tight = text.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    tight
        .split_whitespace()
        .map(|text| position(text, ','))
        .collect::<Result<_, _>>()
        .map(LineString)
}

fn position(text: &str, separator: char) -> Result<Coord, String> {
    let numbers: Vec<_> =
        text.trim_end_matches(separator).splitn(4, separator).map(fast_float2::parse).collect();
    match numbers[..] {
        [Ok(x), Ok(y)] | [Ok(x), Ok(y), Ok(_)] => Ok(Coord { x, y }),
        _ => Err(format!("has {}, which is not a position such as 8.5,47.4", excerpt(text))),
    }
}
