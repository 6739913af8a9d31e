//! Well-known files that are not text, and what to do with each.

use crate::error::Fault;

const AS_TEXT: &str = "save it as plain text in UTF-8, such as CSV";
const UNPACK: &str = "unpack it first, or pipe it in as -";
const CONVERT: &str = "convert it, as with: ogr2ogr -t_srs EPSG:4326 points.geojson FILE";
const AS_TABLE: &str = "save the table as Parquet, .npy or CSV";

pub fn refuse_other_formats(start: &[u8]) -> Result<(), Fault> {
    let (what, remedy) = match start {
        [b'P', b'A', b'R', b'1', 0 | 0x15, ..] => ("a Parquet file", AS_TEXT),
        [b'P', b'A', b'R', b'E', ..0x09 | 0x0e..0x20 | 0x80.., ..] => {
            ("an encrypted Parquet file", "decrypt it first")
        }
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => ("a NumPy file", AS_TEXT),
        [b'P', b'K', 3, 4, ..] => (
            "a zip archive, such as a spreadsheet or an .npz file",
            "save the sheet as CSV, or unpack the archive",
        ),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => ("an Excel workbook", "save the sheet as CSV"),
        [0, 0, 0x27, 0x0a, ..] => ("a shapefile", CONVERT),
        [b'f', b'g', b'b', 3, ..] => ("a FlatGeobuf file", CONVERT),
        _ if start.starts_with(b"SQLite format 3\0") => {
            ("an SQLite database or a GeoPackage", CONVERT)
        }
        _ if start.starts_with(b"\x89inverq\n") => {
            ("an inverq index, not a data file", "`inverq export` writes its objects out")
        }
        _ if start.starts_with(b"ARROW1\0") => ("an Arrow or Feather file", AS_TABLE),
        _ if start.starts_with(b"\x89HDF") => ("an HDF5 file", AS_TABLE),
        [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [0xfd, b'7', b'z', b'X', b'Z', ..]
        | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => ("compressed, not by gzip", UNPACK),
        [0x1f, 0x8b, ..] => ("gzipped twice", UNPACK),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("UTF-32", AS_TEXT),
        _ => return Ok(()),
    };
    Err(Fault::new(format!("is {what}; {remedy}")))
}
