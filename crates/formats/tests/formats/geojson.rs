//! GeoJSON in all its shapes, and the reference systems that files declare.

use super::*;

const DEGREES: &str = "look like longitude and latitude";
const SWISS: &str = r#""crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::2056"}}"#;

fn feature(coordinates: &str, members: &str) -> String {
    let geometry = format!(r#"{{"coordinates":[{coordinates}],"type":"Point"}}"#);
    format!(r#"{{"geometry":{geometry},{members}"type":"Feature"}}"#)
}

fn collection(features: &[String]) -> String {
    format!("{{\"type\":\"FeatureCollection\",\"features\":[\n{}]}}", features.join(",\n"))
}

#[test]
fn every_container_gives_the_same_features() {
    let a = feature("1,2,3", r#""id":7,"properties":{"name":"a]}\"","lon":9,"lat":9},"#);
    let b = feature("4,5,6,0", r#""properties":null,"id":"b","#);
    for text in [
        collection(&[a.clone(), b.clone()]),
        format!(r#"{{"features" : [ {a},{b} ],"bbox":[1,2,4,5],"type":"FeatureCollection"}}"#),
        format!("{a}\r\n{b}"),
        format!("\x1e{a}\n\x1e{b}\n"),
        format!("[{a},{b}]"),
        collection(std::slice::from_ref(&a)) + &collection(&[]) + &b,
    ] {
        let contents = read(text, "keep=name");
        assert_eq!(contents.positions, [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
        assert_eq!(contents.ids, ids(&["7", "b"]));
        assert_eq!(contents.kept, ["a]}\"".into(), Value::Null]);
    }
    assert_eq!(read(&a, "columns=lon,lat id=name").positions, [[9.0, 9.0]]);
    assert!(read(collection(&[]), "geo keep=name").rows.is_empty());
}

#[test]
fn a_filled_id_property_outranks_the_features_id() {
    let with = |id: &str| feature("1,2", &format!(r#""id":"0","properties":{{"id":{id}}},"#));
    assert_eq!(read(with("5"), "").ids, ids(&["5"]));
    assert_eq!(read(with("5"), "id=feature.id").ids, ids(&["0"]));
    assert_eq!(read(with("null"), "").ids, ids(&["0"]));
}

#[test]
fn a_feature_without_a_point_is_invalid_and_a_shape_is_refused() {
    let null = r#"{"type":"Feature","geometry":null,"properties":{"n":1}}"#.to_owned();
    for bad in [null, feature("", ""), feature("1", ""), feature("1,2,3", ""), "null".into()] {
        let text = collection(&[feature("1,2", ""), bad, feature("3,4", "")]);
        refused(&text, "", &["line 3", "--skip-invalid"]);
        refused(text.replace('\n', ""), "", &["line 1", "feature 2"]);
        assert_eq!(read(&text, "skip").rows, [0, 2]);
    }
    let line = feature("[1,2],[3,4]", "").replace("Point", "LineString");
    refused(collection(&[feature("1,2", ""), line]), "", &["line 3", "LineString"]);
}

#[test]
fn a_projected_system_is_named_wherever_it_stands() {
    let many = |coordinates| vec![feature(coordinates, ""); 3000].join(",");
    for text in [
        format!(r#"{{{SWISS},"features":[{}]}}"#, feature("1,2", "")),
        format!(r#"{{"features":[{}],{SWISS}}}"#, many("1,2")),
        format!(r#"{{"features":[{}],{SWISS}}}"#, many("2600000,1200000")),
        feature("1,2", &format!("{SWISS},")),
        format!(r#"{{"type":"Point",{SWISS},"coordinates":[1,2]}}"#),
        "wkt\nSRID=2056;POINT(1 2)\n".to_owned(),
    ] {
        refused(&text, "geo", &["EPSG:2056", "--geo"]);
        assert!(!read(&text, "").warns_of(DEGREES));
    }
}

#[test]
fn degrees_are_warned_of_without_geo() {
    let declared = feature("1,2", &format!("{},", SWISS.replace("2056", "4258")));
    for text in [feature("1,2", ""), declared, "wkt\nSRID=4326;POINT(1 2)\n".to_owned()] {
        assert!(read(&text, "").warns_of(DEGREES));
        assert!(read(&text, "geo").layout.warnings.is_empty());
    }
}

#[test]
fn a_collection_cut_short_anywhere_is_refused() {
    let text = collection(&[feature("1,2", r#""id":"é\\","#), feature("3,4", r#""id":1,"#)]);
    for length in 2..text.len() {
        refused(&text.as_bytes()[..length], "skip", &[]);
    }
}
