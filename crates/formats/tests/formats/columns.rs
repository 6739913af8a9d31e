//! The choice of columns, and the values that come from them.

use super::*;

fn columns(contents: &Contents) -> Vec<[&str; 2]> {
    let coordinates = contents.layout.coordinates.iter();
    coordinates.map(|column| [column.name.as_str(), column.selector.as_str()]).collect()
}

#[test]
fn geometry_comes_before_degrees_before_axes_before_numbers() {
    let row = |header: &str, last: &str| read(format!("{header}\n1,2,3,4,{last}\n"), "").positions;
    assert_eq!(row("x,y,lat,lon,g", "POINT Z (7 8 9)"), [[7.0, 8.0, 9.0]]);
    assert_eq!(row("x,y, LAT ,Lng,n", "5"), [[4.0, 3.0]]);
    assert_eq!(row("a,b,stop_lat,decimalLongitude,n", "5"), [[4.0, 3.0]]);
    assert_eq!(row("z,y,x,a,n", "5"), [[3.0, 2.0, 1.0]]);
    assert_eq!(row("a,ID,b,c,n", "text"), [[1.0, 3.0, 4.0]]);
}

#[test]
fn a_selector_finds_its_column_again() {
    assert_eq!(columns(&read("a,1,2\n", "columns=3,2")), [["x", "3"], ["y", "2"]]);
    assert_eq!(columns(&read("a,b,a\n1,2,3\n", "columns=B,3")), [["b", "b"], ["a", "3"]]);
    assert_eq!(columns(&read("g\nPOINT (1 2)\n", "geo")), [["lon", "g"], ["lat", "g"]]);
}

#[test]
fn a_missing_or_ambiguous_column_is_named() {
    refused("x,y\n1,2\n", "columns=x,height", &["height", "\"x\", \"y\""]);
    refused("1,2\n", "id=3", &["--id", "1 to 2"]);
    refused("x,X,y\n1,2,3\n", "", &["--columns", "1 or 2"]);
    refused("x,y\n1,2\n", "columns=x,1", &["twice"]);
    refused("a,b\nc,d\n", "", &["--columns"]);
}

#[test]
fn a_header_without_rows_is_an_empty_table() {
    for text in ["x,y\n", "id;a;b", "a b\n", "name,geometry\n"] {
        let contents = read(text, "");
        assert_eq!((contents.layout.coordinates.len(), contents.rows.len()), (2, 0), "{text:?}");
    }
    refused("", "", &["is empty"]);
}

#[test]
fn ids_come_back_as_written() {
    let text = "id,x\n007,1\n7,2\n#8,3\n# 9,4\n's-Hertogenbosch,5\n\"Big\" Joe,6\n";
    let written = ["007", "7", "#8", "# 9", "'s-Hertogenbosch", "\"Big\" Joe"];
    assert_eq!(read(text, "").ids, ids(&written));
    assert_eq!(read("#1,5,6\n#2,7,8\n", "id=1").ids, ids(&["#1", "#2"]));
    assert_eq!(read("id,a\n1,2\n", "row-ids").layout.id, None);
}

#[test]
fn kept_text_becomes_a_number_only_when_nothing_is_lost() {
    let kept = |field: &str| read(format!("x;k\n0,5;{field}\n"), "columns=x keep=k").kept.remove(0);
    assert_eq!(kept(""), Value::Null);
    assert_eq!(kept("-12"), Value::Integer(-12));
    assert_eq!(kept("1,50"), Value::Float(1.5));
    assert_eq!(kept("0,10000000000000001"), Value::Float(0.1));
    assert_eq!(kept("2e-3"), Value::Float(0.002));
    let long = ["12345678901234567890", "9007199254740993,0", "1,0e-999"];
    for text in ["007", "+41 44", "+4", "1.5", "12E3", "NaN", "1,"].into_iter().chain(long) {
        assert_eq!(kept(text), text.into());
    }
}

#[test]
fn degrees_are_checked_with_geo_and_pointed_out_without() {
    assert!(read("lat,lon\n1,2\n", "").warns_of("--geo"));
    assert!(read("lat,lon\n1,2\n", "geo columns=lat,lon").warns_of("swapped"));
    assert_eq!(read("x,y,z\n360,-90,5\n", "geo").positions, [[360.0, -90.0]]);
    refused("x,y\n47,120\n", "geo", &["line 2", "latitude 120", "swapped"]);
    refused("x,y\n-181,0\n", "geo", &["line 2", "longitude -181"]);
    refused("1,2,3,4\n", "geo", &["--columns"]);
}

#[test]
fn only_points_are_geometries() {
    let text = "g\npoint(1 2)\nPOINT EMPTY\nSRID=4326;POINT M (3 4 5)\nPOINT (1 2 3)\n";
    refused(text, "", &["line 3", "empty geometry", "--skip-invalid"]);
    assert_eq!(read(text, "skip").positions, [[1.0, 2.0], [3.0, 4.0]]);
    refused("n,g\n1,\"LINESTRING (0 0, 1 1)\"\n", "", &["line 2", "LineString"]);
}
