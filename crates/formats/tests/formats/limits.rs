//! Input past a limit is refused by name.

use super::*;

/// A small file that unpacks to `start` and then a gibibyte of `filler`.
fn bomb(start: &str, filler: &str) -> Vec<u8> {
    [gzip(start), gzip(filler.repeat((1 << 20) / filler.len())).repeat(1024)].concat()
}

#[test]
fn an_endless_row_is_refused() {
    refused(bomb("", "a"), "", &["line 1", "16 MiB"]);
    refused(bomb("x\n1\n", "1"), "skip", &["line 3", "16 MiB"]);
    refused(bomb("x\n1\n\"", "1\n"), "skip", &["line 3", "quote"]);
    refused(bomb("x,y\n1,2\n", ","), "skip", &["line 3", "100000 columns"]);
}

#[test]
fn endless_nothing_is_refused() {
    refused(bomb("", "\0"), "", &["binary"]);
    refused(bomb("", "\n"), "", &["empty lines"]);
    refused(bomb("x\n1\n", &format!("# {}\n", "-".repeat(200))), "", &["64 MiB"]);
}

#[test]
fn endless_json_is_refused() {
    refused(bomb("{\"x\":\"", "a"), "skip", &["line 1", "16 MiB"]);
    refused(bomb("{\"x\":", "["), "skip", &["line 1", "100 levels"]);
    refused(bomb("[{\"x\":1}", ", "), "skip", &["64 MiB"]);
}

#[test]
fn other_formats_are_refused_by_name() {
    let junk: Vec<u8> = (1..5000u32).map(|i| (i.wrapping_mul(2_654_435_761) >> 24) as u8).collect();
    refused(junk, "", &["binary"]);
    refused(b"PK\x03\x04", "", &["zip archive"]);
    refused(b"\0\0\x27\x0a\0\0\0\0", "", &["Shapefile", "cut short"]);
    refused(b"SQLite format 3\0", "", &["GeoPackage"]);
    refused(b"fgb\x03fgb\0", "", &["FlatGeobuf", "ogr2ogr"]);
    refused(b"\0\0\0\x0d\x0a\x09OSMHeader", "", &["OSM PBF", "ogr2ogr"]);
    refused(b"\x89inverq\n", "", &["index", "inverq export"]);
}

#[test]
fn dimensions_and_ids_are_limited() {
    assert_eq!(read("1,".repeat(64), "").positions, [[1.0; 64]]);
    refused("1,".repeat(65), "", &["65", "64", "--columns"]);
    let with_id = |bytes: usize| format!("id,x\n{},1\nb,2\n", "a".repeat(bytes));
    assert_eq!(read(with_id(Id::MAX_BYTES), "").rows, [0, 1]);
    refused(with_id(Id::MAX_BYTES + 1), "", &["line 2", "4096"]);
    refused(with_id(0), "", &["line 2", "needs an id"]);
}
