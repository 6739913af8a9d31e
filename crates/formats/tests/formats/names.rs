//! The names by which coordinates are recognised.

use super::*;

/// The position of a row in which the two named columns stand between other numbers.
fn position(latitude: &str, longitude: &str, flags: &str) -> Contents {
    read(format!("town,staff,{latitude},{longitude},population\nA,3,45.5,9.2,14\n"), flags)
}

#[test]
fn degrees_are_recognised_in_longer_names_and_other_languages() {
    for (latitude, longitude) in [
        ("reclat", "reclong"),
        ("INTPTLAT", "INTPTLONG"),
        ("GPSLatitude", "GPSLongitude"),
        ("latgps", "longps"),
        ("Lattitude", "Longtitude"),
        ("Latitute", "lng"),
        ("Latitudine", "Longitudine"),
        ("Широта", "Долгота"),
        ("緯度（度）", "経度（度）"),
        ("纬度", "经度"),
        ("위도", "경도"),
        ("enlem", "boylam"),
        ("POINT_Y", "POINT_X"),
        ("CoordY", "CoordX"),
        ("YCOORD", "XCOORD"),
        ("Northing", "Easting"),
        ("N_LV95", "E_LV95"),
    ] {
        assert_eq!(position(latitude, longitude, "").positions, [[9.2, 45.5]], "{latitude}");
        let geographic = position(latitude, longitude, "geo");
        assert_eq!(geographic.positions, [[9.2, 45.5]], "{latitude}");
        assert_eq!(geographic.layout.warnings, [""; 0], "{latitude}");
    }
}

#[test]
fn names_count_only_as_a_pair() {
    for (first, second) in [
        ("latency", "longevity"),
        ("latest", "longest"),
        ("altitude", "longitude"),
        ("may", "max"),
        ("Breite", "Länge"),
        ("y1", "x2"),
    ] {
        assert_eq!(position(first, second, "").positions, [[3.0, 45.5, 9.2, 14.0]], "{first}");
    }
    assert_eq!(position("Breite", "Länge", "geo").positions, [[9.2, 45.5]]);
    assert_eq!(read("x1,x2,y1\n1.5,2,3\n", "").positions, [[1.5, 2.0, 3.0]]);
}

#[test]
fn a_guess_is_called_one() {
    let warns = |text: &str, flags: &str| read(text, flags).warns_of("guess");
    assert!(warns("a,b\n9.2,45.5\n", "geo"));
    assert!(!warns("a,b\n9.2,45.5\n", "geo columns=a,b"));
    assert!(!warns("9.2,45.5\n", "geo"));
    assert!(warns("price_x,price_y,n\n1,2,3\n", ""));
    let two_pairs = "slat,slon,elat,elon\n1,2,3,4\n";
    assert!(warns(two_pairs, ""));
    refused(two_pairs, "geo", &["\"slon\"", "\"elon\"", "--columns"]);
}

#[test]
fn with_geo_degrees_outrank_projected_axes() {
    let text = "x,y,Latitudine,Longitudine\n2600000,1200000,45.5,9.2\n";
    assert_eq!(read(text, "geo").positions, [[9.2, 45.5]]);
    assert_eq!(read(text, "").positions, [[2_600_000.0, 1_200_000.0]]);
    assert_eq!(read("x;y;at\n2600000;1200000;45.5, 9.2\n", "geo").positions, [[9.2, 45.5]]);
    assert_eq!(read("x;y;size\n1;2;4.5, 9.2\n", "geo").positions, [[1.0, 2.0]]);
}

#[test]
fn the_last_resort_leaves_out_kept_columns_and_row_counters() {
    assert_eq!(read("a,b,label\n1,2,3\n", "keep=label").positions, [[1.0, 2.0]]);
    assert_eq!(read("a,b\n1,2\n", "keep=a,b").positions, [[1.0, 2.0]]);
    for text in [",a\n0,5\n1,6\n", "\"\",\"a\"\n\"1\",5\n\"2\",6\n", "Unnamed: 0,a\n0,5\n1,6\n"] {
        assert_eq!(read(text, "").positions, [[5.0], [6.0]], "{text:?}");
    }
    assert_eq!(read("0,5\n1,6\n", "").positions, [[0.0, 5.0], [1.0, 6.0]]);
    assert_eq!(read(",a\n4,5\n1,6\n", "").layout.warnings, [""; 0]);
    assert!(read(",a\n4,5\n9,6\n", "").warns_of("only label the rows"));
}

#[test]
fn columns_are_matched_to_the_axes_of_an_index() {
    let text = "grams,lon,lat,price\n1,2,3,4\n";
    assert_eq!(read(text, "axes=price,grams").positions, [[4.0, 1.0]]);
    let reordered = read(text, "axes=price,grams columns=grams,price");
    assert!(reordered.warns_of("matched by name"));
    assert_eq!(reordered.positions, [[4.0, 1.0]]);
    assert_eq!(read("x,y\n1,2\n", "axes=y,x").positions, [[2.0, 1.0]]);
    assert_eq!(read("x,y,g\n1,2,POINT (3 4)\n", "axes=x,y").positions, [[3.0, 4.0]]);
}
