//! Named shapes, such as the parts of a region, in each format.

use std::io::{self, Write};
use std::sync::Arc;

use inverq::{Info, Polygon};
use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use serde_json::json;

use super::parquet::{geoparquet_note, io_error};
use super::{Format, Header, Row, RowWriter, WriteOptions};
use crate::origin::Origin;
use crate::printable::printable_json;

const SCHEMA: &str = "message schema { optional binary part (STRING); optional binary geometry; }";

/// The codes of well-known binary.
const LITTLE_ENDIAN: u8 = 1;
const POLYGON: u32 = 3;
const MULTIPOLYGON: u32 = 6;

/// The name of a part, and its polygons.
pub type Shape<'a> = (&'a str, &'a [Polygon]);

/// Writes a row for each shape, with the columns `part` and `geometry`. The geometry is a MultiPolygon
/// in the reference system of `index`. A format that has no geometries gets its well-known text.
pub fn write_shapes(
    mut out: impl Write + Send,
    format: Format,
    shapes: &[Shape<'_>],
    index: &Info,
) -> io::Result<()> {
    let crs = Origin::of(index).crs;
    let other_crs = crs.as_ref().filter(|crs| !crs.is_wgs_84());
    match format {
        Format::GeoJson => {
            let feature = |(part, polygons): &Shape<'_>| {
                let coordinates: Vec<_> = polygons.iter().map(|polygon| &polygon.rings).collect();
                let geometry = json!({"type": "MultiPolygon", "coordinates": coordinates});
                json!({"type": "Feature", "properties": {"part": part}, "geometry": geometry})
            };
            let mut collection = json!({"type": "FeatureCollection"});
            if let Some(crs) = other_crs {
                collection["crs"] = crs.to_geojson();
            }
            collection["features"] = shapes.iter().map(feature).collect();
            writeln!(out, "{}", printable_json(&collection))
        }
        Format::Parquet => {
            // GeoParquet takes a missing system for WGS 84, and null for an unknown one.
            let unknown = (crs.is_none() && !index.geo).then_some(serde_json::Value::Null);
            write_parquet(out, shapes, other_crs.map(|crs| crs.to_geoparquet()).or(unknown))
                .map_err(io_error)
        }
        _ => {
            let header =
                Header { kept: vec!["part".into(), "geometry".into()], ..Header::default() };
            let mut writer = RowWriter::new(out, format, &header, &WriteOptions::default());
            for (i, &(part, polygons)) in shapes.iter().enumerate() {
                let kept = [part.into(), well_known_text(polygons).into()];
                writer.write(&Row { id: &i.into(), position: &[], kept: &kept, added: &[] })?;
            }
            writer.finish().map(drop)
        }
    }
}

fn write_parquet(
    out: impl Write + Send,
    shapes: &[Shape<'_>],
    crs: Option<serde_json::Value>,
) -> parquet::errors::Result<()> {
    let note = geoparquet_note("geometry", "MultiPolygon", crs);
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_key_value_metadata(Some(vec![note]));
    let mut file = SerializedFileWriter::new(
        out,
        Arc::new(parse_message_type(SCHEMA)?),
        properties.build().into(),
    )?;
    let parts: Vec<ByteArray> = shapes.iter().map(|&(part, _)| part.into()).collect();
    let geometries =
        shapes.iter().map(|(_, polygons)| well_known_binary(polygons).into()).collect();
    let mut group = file.next_row_group()?;
    for values in [parts, geometries] {
        if let Some(mut column) = group.next_column()? {
            column.typed::<ByteArrayType>().write_batch(
                &values,
                Some(&vec![1; values.len()]),
                None,
            )?;
            column.close()?;
        }
    }
    group.close()?;
    file.close().map(drop)
}

/// Encodes polygons as one MultiPolygon.
fn well_known_binary(polygons: &[Polygon]) -> Vec<u8> {
    let start = |code: u32, len: usize| {
        [&[LITTLE_ENDIAN][..], &code.to_le_bytes(), &(len as u32).to_le_bytes()].concat()
    };
    let mut bytes = start(MULTIPOLYGON, polygons.len());
    for Polygon { rings, .. } in polygons {
        bytes.extend(start(POLYGON, rings.len()));
        for ring in rings {
            bytes.extend((ring.len() as u32).to_le_bytes());
            bytes.extend(ring.iter().flatten().flat_map(|x| x.to_le_bytes()));
        }
    }
    bytes
}

fn well_known_text(polygons: &[Polygon]) -> String {
    fn list<T>(items: &[T], spell: impl Fn(&T) -> String) -> String {
        format!("({})", items.iter().map(spell).collect::<Vec<_>>().join(", "))
    }
    if polygons.is_empty() {
        return "MULTIPOLYGON EMPTY".into();
    }
    let ring = |ring: &Vec<[f64; 2]>| list(ring, |[x, y]| format!("{x:?} {y:?}"));
    format!("MULTIPOLYGON {}", list(polygons, |polygon| list(&polygon.rings, ring)))
}
