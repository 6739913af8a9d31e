//! Degrees with letters, minutes and seconds, and positions in one column.

use super::*;

fn latitude(spelling: &str) -> String {
    format!("lat\tlon\n{spelling}\t5.5\n")
}

#[test]
fn degrees_may_have_letters_minutes_and_seconds() {
    for spelling in [
        "33.9S",
        "S 33.9",
        "33,9 s",
        "-33.9S",
        "-33.9°",
        "33°54′00″S",
        "33°54'00\"S",
        "S33°54'",
        "33º 54' 0'' S",
        "33 54 00 S",
        "33:54:00S",
        "33-54-00.0S",
        "-33:54",
        "33 deg 54' 0.00\" S",
    ] {
        assert_eq!(read(latitude(spelling), "geo").positions, [[5.5, -33.9]], "{spelling}");
    }
    assert_eq!(read(latitude("0°30'S"), "geo").positions, [[5.5, -0.5]]);
    assert_eq!(read(latitude("-0°30'"), "geo").positions, [[5.5, -0.5]]);
}

#[test]
fn doubtful_degrees_are_refused() {
    for spelling in ["-33.9N", "33°61'S", "33°30\"S", "33.5°30'S", "0045N", "8.5O", "N33S", "30'N"]
    {
        refused(latitude(spelling), "geo", &["line 2", "not a number"]);
    }
    refused(latitude("33.9E"), "geo", &["line 2", "is a longitude"]);
    refused("lat,lon\n1,2\n33.9S,5\n", "", &["line 3", "--geo"]);
}

#[test]
fn letters_tell_the_axes_where_names_do_not() {
    for text in ["A,33.9S,18.4E\nB,N 40.7,W 74.0\n", "n,p,q\nA,33.9S,18.4E\nB,N 40.7,W 74.0\n"] {
        assert_eq!(read(text, "geo").positions, [[18.4, -33.9], [-74.0, 40.7]]);
    }
}

#[test]
fn a_column_of_hemispheres_is_applied_or_named() {
    let rows = "33.9,S,18.4,E\n-40.7,S,74.0,W\n1,N,2,\n";
    for header in ["lat,lat_dir,lon,lon_dir", "lat,N/S,lon,E/W"] {
        let contents = read(format!("{header}\n{rows}"), "geo");
        assert_eq!(contents.positions, [[18.4, -33.9], [-74.0, -40.7], [2.0, 1.0]]);
        assert!(contents.warns_of("gives the hemisphere"));
    }
    let unnamed = read("lon,lat,ativo\n1,2,S\n3,4,N\n", "geo");
    assert_eq!(unnamed.positions, [[1.0, 2.0], [3.0, 4.0]]);
    assert!(unnamed.warns_of("\"ativo\" may give the hemisphere"));
    let json = r#"{"lat":33.9,"lon":18.4,"GPSLatitudeRef":"S"}"#;
    assert_eq!(read(json, "geo columns=lon,lat").positions, [[18.4, -33.9]]);
}

#[test]
fn a_pair_in_text_has_its_latitude_first() {
    for pair in [
        "(-33.9, 18.4)",
        "-33.9,18.4",
        "[-33.9 18.4]",
        "-33,9; 18,4",
        "18.4E, 33.9S",
        "1 Long St\nCape Town\n(-33.9, 18.4)",
    ] {
        let contents = read(format!("name,floors,at\nA,3,\"{pair}\"\n"), "geo");
        assert_eq!(contents.positions, [[18.4, -33.9]], "{pair}");
        assert!(contents.warns_of("latitude first"));
    }
    assert_eq!(read("n;lon_lat\nA;18.4, -33.9\n", "geo").positions, [[18.4, -33.9]]);
    assert_eq!(read("at\n(1.5, 2)\n(3, 4)\n", "").positions, [[1.5, 2.0], [3.0, 4.0]]);
    assert_eq!(read("n,at\n1,\"47, 8\"\n", "geo columns=at").positions, [[8.0, 47.0]]);
    refused("n;at\nA;(1, 2)\nB;(1, 2, 3)\nC;(1, 2)\n", "", &["line 3", "3 numbers"]);
}

#[test]
fn hexadecimal_geometry_is_a_point_unless_named_columns_are() {
    let point = "0101000020E610000033333333333320409A99999999994740";
    for spelling in [point.to_owned(), point.to_lowercase(), format!("\\x{point}")] {
        assert_eq!(read(format!("geom,a,b\n{spelling},3,4\n"), "geo").positions, [[8.1, 47.2]]);
    }
    assert_eq!(read(format!("geom,lon,lat\n{point},3,4\n"), "geo").positions, [[3.0, 4.0]]);
    let only_digits = "010100000000000000000000400000000000000840";
    assert_eq!(read(format!("g\n{only_digits}\n"), "").positions, [[2.0, 3.0]]);
}
