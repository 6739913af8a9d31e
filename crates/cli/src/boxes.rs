//! The boxes of a region, as rows, as JSON and as GeoJSON.

use std::io::{self, Write};

use inverq::{Bounds, Info, Region, Value};
use inverq_formats::{Header, Origin, Row, printable_json};
use serde_json::json;

use crate::failure::Result;
use crate::output::Output;

fn boxes(region: &Region) -> impl Iterator<Item = (&'static str, &Bounds)> {
    let inside = region.inside.iter().map(|bounds| ("inside", bounds));
    inside.chain(region.boundary.iter().map(|bounds| ("boundary", bounds)))
}

pub fn write_rows(output: Output, region: &Region, info: &Info, memory: usize) -> Result<()> {
    let ends = ["min", "max"]
        .iter()
        .flat_map(|end| info.axes.iter().map(move |axis| format!("{end}_{axis}")));
    let header =
        Header { coordinates: ends.collect(), kept: vec!["part".into()], ..Header::default() };
    output.write_rows(&header, Some(memory), |writer| {
        for (i, (part, Bounds { min, max, .. })) in boxes(region).enumerate() {
            writer.write(&Row {
                id: &i.into(),
                position: &[&min[..], max].concat(),
                kept: &[Value::from(part)],
                added: &[],
            })?;
        }
        Ok(())
    })
}

/// Writes a JSON array item by item, since a tree of all would take a kilobyte for each.
fn write_list(
    out: &mut impl Write,
    items: impl Iterator<Item = serde_json::Value>,
) -> io::Result<()> {
    write!(out, "[")?;
    for (i, item) in items.enumerate() {
        write!(out, "{}{item}", if i == 0 { "" } else { "," })?;
    }
    write!(out, "]")
}

pub fn write_json(out: impl Write, region: &Region) -> io::Result<()> {
    let corners = |bounds: &Bounds| json!({"min": bounds.min, "max": bounds.max});
    let mut out = io::BufWriter::new(out);
    write!(out, r#"{{"inside":"#)?;
    write_list(&mut out, region.inside.iter().map(corners))?;
    write!(out, r#","boundary":"#)?;
    write_list(&mut out, region.boundary.iter().map(corners))?;
    if !region.ties.is_empty() {
        write!(out, r#","ties":"#)?;
        write_list(&mut out, region.ties.iter().map(corners))?;
    }
    let volume = json!({"min": region.min_volume, "max": region.max_volume});
    writeln!(out, r#","volume":{volume},"undecided":{}}}"#, json!(region.undecided))?;
    out.flush()
}

/// GeoJSON's longitudes end at 180, so what lies beyond is cut off and moved.
pub fn write_geojson(out: impl Write, region: &Region, info: &Info) -> io::Result<()> {
    let features = boxes(region).flat_map(|(part, Bounds { min, max, .. })| {
        let west = min[0];
        let east = max[0];
        let south = min[1];
        let north = max[1];
        let spans = if !info.geo || east <= 180.0 {
            vec![(west, east)]
        } else if west < 180.0 {
            vec![(west, 180.0), (-180.0, east - 360.0)]
        } else {
            vec![(west - 360.0, east - 360.0)]
        };
        spans.into_iter().map(move |(west, east)| {
            let ring = [[west, south], [east, south], [east, north], [west, north], [west, south]];
            let geometry = json!({"type": "Polygon", "coordinates": [ring]});
            json!({"type": "Feature", "properties": {"part": part}, "geometry": geometry})
        })
    });
    let mut out = io::BufWriter::new(out);
    write!(out, r#"{{"type":"FeatureCollection","#)?;
    if let Some(crs) = Origin::of(info).crs.filter(|crs| !crs.is_wgs_84()) {
        write!(out, r#""crs":{},"#, printable_json(&crs.to_geojson()))?;
    }
    write!(out, r#""features":"#)?;
    write_list(&mut out, features)?;
    writeln!(out, "}}")?;
    out.flush()
}
