//! Well-known files that are not text, and what to do with each.

use crate::error::Fault;

const AS_TEXT: &str = "save it as plain text in UTF-8, such as CSV";
const UNPACK: &str = "unpack it first, or pipe it in as -";
pub const CONVERT: &str = "convert it, as with: ogr2ogr -t_srs EPSG:4326 points.geojson FILE";
const AS_TABLE: &str = "save the table as Parquet, .npy or CSV";

/// Fails if a file that should be text starts as one of another format does.
pub fn refuse_other_formats(start: &[u8]) -> Result<(), Fault> {
    let (what, remedy) = match start {
        [b'P', b'A', b'R', b'1', 0 | 0x15, ..] => ("a Parquet file", AS_TEXT),
        [b'P', b'A', b'R', b'E', ..0x09 | 0x0e..0x20 | 0x80.., ..] => {
            ("an encrypted Parquet file", "decrypt it first")
        }
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => ("a NumPy file", AS_TEXT),
        [b'P', b'K', 3, 4, ..] => ("a zip archive", AS_TEXT),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => ("an Excel workbook", AS_TEXT),
        [0, 0, 0x27, 0x0a, ..] => ("a Shapefile", AS_TEXT),
        [0, 0, _, _, _, _, b'O', b'S', b'M', b'H', ..] => ("OSM PBF", CONVERT),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => ("a TIFF image", AS_TABLE),
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => ("a NetCDF file", AS_TABLE),
        [b'L', b'A', b'S', b'F', _, 0, ..] => ("a LAS point cloud", AS_TABLE),
        [b'O', b'b', b'j', 1, ..] => ("an Avro file", AS_TABLE),
        [0x80, 4 | 5, 0x95, ..] => ("a Python pickle", AS_TABLE),
        [0x03 | 0x30 | 0x83 | 0x8b, _, 1..=12, 1..=31, _, _, _, 0, ..] => {
            ("a dBase table", "name the .shp file beside it, or save the table as CSV")
        }
        _ if start.starts_with(b"%PDF-") => ("a PDF document", AS_TABLE),
        _ if start.starts_with(b"PMTiles\x03") => ("a PMTiles archive", CONVERT),
        [b'f', b'g', b'b', 3, ..] => ("a FlatGeobuf file", CONVERT),
        _ if start.starts_with(b"SQLite format 3\0") => {
            ("an SQLite database or a GeoPackage", AS_TEXT)
        }
        _ if start.starts_with(b"\x89inverq\n") => {
            ("an inverq index, not a data file", "`inverq export` writes its objects out")
        }
        _ if start.starts_with(b"ARROW1\0") => ("an Arrow or Feather file", AS_TABLE),
        _ if start.starts_with(b"\x89HDF") => ("an HDF5 file", AS_TABLE),
        [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [0xfd, b'7', b'z', b'X', b'Z', ..]
        | [b'7', b'z', 0xbc, 0xaf, ..]
        | [b'R', b'a', b'r', b'!', 0x1a, ..]
        | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => ("compressed, not by gzip or zip", UNPACK),
        [0x1f, 0x8b, ..] => ("gzipped twice", UNPACK),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("UTF-32", AS_TEXT),
        _ => return Ok(()),
    };
    Err(Fault::new(format!("is {what}; {remedy}")))
}
