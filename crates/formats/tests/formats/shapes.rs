//! Geometries that are not points.

use super::*;

/// A square of side 4 with a square hole, whose centroid is not the mean of its corners.
const WKT: &str = "POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0), (0 0, 0 2, 2 2, 2 0, 0 0))";
const RINGS: [[[f64; 2]; 5]; 2] = [
    [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0], [0.0, 0.0]],
    [[0.0, 0.0], [0.0, 2.0], [2.0, 2.0], [2.0, 0.0], [0.0, 0.0]],
];
const CENTROID: f64 = 7.0 / 3.0;

fn in_csv(geometry: &str) -> String {
    format!("n;g\n1;\"{}\"\n", geometry.replace('"', "\"\""))
}

fn hexadecimal_polygon() -> String {
    let mut bytes = [&[1][..], &3u32.to_le_bytes(), &2u32.to_le_bytes()].concat();
    for ring in RINGS {
        bytes.extend(5u32.to_le_bytes());
        bytes.extend(ring.iter().flatten().flat_map(|number| number.to_le_bytes()));
    }
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

#[test]
fn an_area_is_refused_or_skipped_or_gives_its_centroid() {
    let geojson = format!("{{\"type\":\"Polygon\",\"coordinates\":{RINGS:?}}}");
    for text in [in_csv(WKT), in_csv(&hexadecimal_polygon()), in_csv(&geojson), geojson] {
        refused(&text, "", &["Polygon", "--centroids", "--skip-invalid"]);
        assert_eq!(read(&text, "skip").skipped, 1);
        let position = &read(&text, "centroids").positions[0];
        assert!(position.iter().all(|number| (number - CENTROID).abs() < 1e-12), "{position:?}");
    }
}

#[test]
fn a_centroid_is_that_of_the_parts_with_the_most_dimensions() {
    for (shape, centroid) in [
        ("LINESTRING (0 0 5, 2 0 5, 8 0 5)", [4.0, 0.0]),
        ("MULTIPOINT (0 0, 2 6)", [1.0, 3.0]),
        ("POINT Z (1 2 3)", [1.0, 2.0]),
        ("GEOMETRYCOLLECTION (POINT EMPTY, POINT (9 9), LINESTRING (0 0, 0 2))", [0.0, 1.0]),
    ] {
        assert_eq!(read(in_csv(shape), "centroids").positions, [centroid], "{shape}");
    }
    for shape in ["CIRCULARSTRING (0 0, 1 1, 2 0)", "LINESTRING (0 0, 1 1e999)", "POLYGON ((0 0, 1"]
    {
        refused(in_csv(shape), "centroids", &["line 2", "centroid is not known"]);
    }
}

#[test]
fn centroids_outrank_named_columns() {
    let text = "lon;lat;g\n8;9;LINESTRING (0 0, 2 0)\n";
    assert_eq!(read(text, "").positions, [[8.0, 9.0]]);
    assert_eq!(read(text, "centroids").positions, [[1.0, 0.0]]);
}

#[test]
fn a_shape_across_the_date_line_gets_a_warning() {
    assert!(read(in_csv("MULTIPOINT (179 0, -179 0)"), "geo centroids").warns_of("date line"));
    assert!(!read(in_csv("MULTIPOINT (179 0, 170 0)"), "geo centroids").warns_of("date line"));
}

#[test]
fn a_multipoint_of_one_point_is_that_point() {
    for shape in [
        "MULTIPOINT ((1 2))",
        "MULTIPOINT (1 2)",
        r#"{"type":"MultiPoint","coordinates":[[1,2,null]]}"#,
    ] {
        assert_eq!(read(in_csv(shape), "").positions, [[1.0, 2.0]], "{shape}");
    }
}

#[test]
fn deep_collections_do_not_overflow_the_stack() {
    let deep =
        format!("{}POINT (1 2){}", "GEOMETRYCOLLECTION (".repeat(20_000), ")".repeat(20_000));
    refused(in_csv(&deep), "centroids", &["centroid is not known"]);
    refused(in_csv(&"010700000001000000".repeat(20_000)), "centroids", &["centroid is not known"]);
}
