//! A GeoJSON FeatureCollection, with one feature a line.

use std::io::{self, Write};

use super::jsonl::{write_array, write_object, write_value};
use super::{Added, Cell, Header, names};
use crate::geometry::Crs;
use crate::json::COORDINATES_MEMBER;
use crate::printable::printable_json;

pub struct GeoJson {
    dimensions: usize,
    /// Whether positions fit a Point. If not, they are the first properties.
    has_points: bool,
    /// Whether the rows are the pairs of a join. A probe occurs in many pairs, so its id cannot
    /// identify a feature. It is written as the last property instead.
    are_pairs: bool,
    properties: Vec<String>,
    /// The reference system, unless it is the one that GeoJSON assumes.
    crs: Option<Crs>,
    has_started: bool,
}

impl GeoJson {
    pub fn new(header: &Header) -> Self {
        let dimensions = header.coordinates.len();
        let has_points = matches!(dimensions, 2 | 3);
        let mut names =
            if has_points { names::with_geometry(header) } else { names::unique(header) };
        // The names start with the id's, which is followed by the geometry's if there is one.
        let mut properties = names.split_off(if has_points { 2 } else { 1 });
        let are_pairs = header.added.contains(&Added::PairedId);
        if are_pairs {
            properties.push(names.swap_remove(0));
        }
        let crs = header.crs.clone().filter(|crs| has_points && !crs.is_wgs_84());
        GeoJson { dimensions, has_points, are_pairs, properties, crs, has_started: false }
    }

    pub fn write<'a>(
        &mut self,
        out: &mut impl Write,
        mut cells: impl Iterator<Item = Cell<'a>>,
    ) -> io::Result<()> {
        if self.has_started {
            out.write_all(b",")?
        } else {
            self.start(out)?
        }
        out.write_all(b"\n{\"type\":\"Feature\"")?;
        let id = cells.next().unwrap_or(Cell::Null);
        if !self.are_pairs {
            out.write_all(b",\"id\":")?;
            write_value(out, id)?;
        }
        if self.has_points {
            out.write_all(b",\"geometry\":{\"type\":\"Point\",\"coordinates\":")?;
            write_array(out, cells.by_ref().take(self.dimensions))?;
            out.write_all(b"},\"properties\":")?;
        } else {
            out.write_all(b",\"geometry\":null,\"properties\":")?;
        }
        write_object(out, &self.properties, cells.chain(self.are_pairs.then_some(id)))?;
        out.write_all(b"}")
    }

    pub fn finish(&mut self, out: &mut impl Write) -> io::Result<()> {
        if !self.has_started {
            self.start(out)?;
        }
        out.write_all(b"\n]}\n")
    }

    fn start(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.has_started = true;
        out.write_all(b"{\"type\":\"FeatureCollection\",")?;
        if let Some(crs) = &self.crs {
            write!(out, "\"crs\":{},", printable_json(&crs.to_geojson()))?;
        }
        if !self.has_points && self.dimensions > 0 {
            write!(out, "\"{COORDINATES_MEMBER}\":")?;
            let names = &self.properties[..self.dimensions];
            write_array(out, names.iter().map(|name| Cell::Text(name)))?;
            out.write_all(b",")?;
        }
        out.write_all(b"\"features\":[")
    }
}
