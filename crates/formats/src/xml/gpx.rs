//! The points of a GPX document, in the three layers that GDAL gives them too.

use std::io::BufRead;

use super::{Element, Feature, Token, Tokens, Visitor, column_name};
use crate::error::Fault;
use crate::geometry::Geometry;
use crate::printable::excerpt;
use crate::read::Cell;

/// The children of a point that are text, even if they spell a number.
const TEXT_ELEMENTS: [&str; 5] = ["name", "cmt", "desc", "sym", "type"];
/// A point has at most this many values, which keeps the search among their names short.
const MAX_VALUES: usize = 1000;

/// Reads the rest of a document whose root has started.
pub fn read(tokens: &mut Tokens<impl BufRead>, visit: Visitor<'_>) -> Result<(), Fault> {
    let mut open_elements = Vec::new();
    // The name of the route or the track that is open.
    let mut path_name = None;
    while let Some(token) = tokens.next()? {
        let start = match token {
            Token::Start(start) => start,
            Token::End => {
                if open_elements.pop().as_deref().is_some_and(is_path) {
                    path_name = None;
                }
                continue;
            }
            Token::Text(_) => continue,
        };
        let (layer, path_column) = match start.name.as_str() {
            "wpt" => ("waypoints", ""),
            "rtept" => ("route_points", "route"),
            "trkpt" => ("track_points", "track"),
            "name" if open_elements.last().is_some_and(|parent: &String| is_path(parent)) => {
                path_name = Some(column_name(&tokens.read_content(start)?.text));
                continue;
            }
            _ => {
                open_elements.push(start.name);
                continue;
            }
        };
        let line = tokens.line();
        let point = tokens.read_content(start)?;
        let mut values = Vec::new();
        add_values(&point, &mut values);
        if let Some(name) = &path_name {
            values.push((path_column.to_owned(), Cell::Text(name.clone())));
        }
        visit(Feature { line, layer, geometry: position(&point), values })?;
    }
    Ok(())
}

fn is_path(name: &str) -> bool {
    matches!(name, "rte" | "trk")
}

fn position(point: &Element) -> Result<Geometry, String> {
    let degrees = |axis: &str| {
        let text = point.attribute(axis).ok_or_else(|| format!("has no attribute {axis}"))?;
        let number = fast_float2::parse(text.trim());
        number.map_err(|_| format!("has the {axis} {}, which is not a number", excerpt(text)))
    };
    Ok(Geometry::point(&[degrees("lon")?, degrees("lat")?]))
}

/// Adds the text of each innermost element, those in `extensions` too. The first of a name counts.
fn add_values(parent: &Element, values: &mut Vec<(String, Cell)>) {
    for child in parent.children.iter().filter(|child| child.name != "link") {
        let text = child.text.trim();
        if !child.children.is_empty() {
            add_values(child, values);
        } else if !text.is_empty()
            && values.len() < MAX_VALUES
            && !values.iter().any(|(name, _)| *name == child.name)
        {
            let is_text = TEXT_ELEMENTS.contains(&child.name.as_str());
            let cell = if is_text { Cell::Text(text.to_owned()) } else { Cell::of_text(text) };
            values.push((column_name(&child.name), cell));
        }
    }
}
