//! KML, GPX, and the XML that is not read.

use super::*;

fn kml(placemarks: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<kml xmlns=\"http://www.opengis.net/kml/2.2\"><Document>\n{placemarks}</Document></kml>"
    )
}

fn placemark(name: &str, geometry: &str) -> String {
    format!("<Placemark><name>{name}</name>{geometry}</Placemark>\n")
}

const POINT: &str = "<Point><coordinates> 8.5, 47.4,0 </coordinates></Point>";

#[test]
fn placemarks_have_their_data_as_columns() {
    let data = r#"<ExtendedData><Data name="beds"><value>12</value></Data>
        <SchemaData><SimpleData name="zip">007</SimpleData></SchemaData></ExtendedData>"#;
    let first = placemark("A &amp; <![CDATA[<B>]]>&#x21;", POINT);
    let second = placemark("7", &format!("{data}<MultiGeometry>{POINT}</MultiGeometry>"));
    let text = kml(&format!("{first}<Folder><name>inns</name>{second}</Folder>"));
    let contents = read(&text, "geo id=name keep=beds,zip,kml.folder");
    assert_eq!(contents.positions, [[8.5, 47.4], [8.5, 47.4]]);
    assert_eq!((contents.ids, contents.lines), (ids(&["A & <B>!", "7"]), vec![3, 4]));
    assert_eq!(contents.kept[3..], [Value::Integer(12), "007".into(), "inns".into()]);
    assert_eq!(read(&text, "geo layer=inns").rows.len(), 1);
    assert_eq!(
        read(zip(&[("doc.kml", text.as_bytes()), ("files/pin.png", b"")]), "geo").rows.len(),
        2
    );
    assert!(read(gzip(&text), "").warns_of("--geo"));
}

#[test]
fn placemarks_may_be_shapes_or_damaged() {
    let ring = "<LinearRing><coordinates>0,0 2,0 2,2 0,2 0,0</coordinates></LinearRing>";
    let text = kml(&placemark(
        "A",
        &format!("<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"),
    ));
    refused(&text, "geo", &["line 3", "Polygon"]);
    assert_eq!(read(&text, "geo centroids").positions, [[1.0, 1.0]]);
    refused(kml(&placemark("A", &POINT.replace("8.5", "8.5.1"))), "geo", &["line 3", "8.5.1"]);
    refused(kml(""), "geo", &["no placemarks"]);
    let whole = kml(&placemark("A", POINT));
    refused(whole.strip_suffix("</kml>").unwrap(), "geo skip", &["cut short"]);
}

#[test]
fn the_declared_encoding_is_used() {
    let text = kml(&placemark("Łódź", POINT));
    let declared = text.replace("?>", " encoding='ISO-8859-2'?>");
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [encoding_rs::ISO_8859_2.encode(&declared).0.into_owned(), utf16] {
        assert_eq!(read(bytes, "geo id=name").ids, ids(&["Łódź"]));
    }
}

#[test]
fn gpx_has_three_layers() {
    let waypoint = r#"<wpt lat="47.4" lon="8.5"><ele>408.5</ele><name>1</name>
        <extensions><a:hr>90</a:hr></extensions></wpt>"#;
    let track = r#"<trk><name>Walk</name><trkseg><trkpt lat="1" lon="2"/></trkseg></trk>"#;
    let contents = read(format!("<gpx version=\"1.1\">{waypoint}</gpx>"), "geo keep=ele,name,hr");
    assert_eq!(contents.positions, [[8.5, 47.4]]);
    assert_eq!(contents.kept, [Value::Float(408.5), "1".into(), Value::Integer(90)]);
    let both = format!("<gpx>{waypoint}{track}</gpx>");
    refused(&both, "geo", &["\"waypoints\", \"track_points\"", "--layer"]);
    assert_eq!(read(&both, "geo layer=track_points keep=track").kept, ["Walk".into()]);
    refused("<gpx><wpt lat=\"1\"/></gpx>", "geo", &["lon"]);
}

#[test]
fn entities_are_never_loaded_or_expanded() {
    let secret = file("secret");
    for definition in
        [format!("SYSTEM \"file://{}\"", secret.path().display()), "\"ha ha\"".to_owned()]
    {
        let text = format!(
            "<!DOCTYPE kml [<!ENTITY e {definition}>]><kml>{}</kml>",
            placemark("&e;", POINT)
        );
        refused(text, "geo skip", &["entity \"e\""]);
    }
}

#[test]
fn xml_past_a_limit_is_refused() {
    refused(kml(&"<Folder>".repeat(100_000)), "", &["deeper than 100"]);
    refused(gzip(kml(&placemark(&"a".repeat(17 << 20), POINT))), "", &["16 MiB"]);
    refused(gzip(kml(&placemark("A", &"<a/>".repeat(1 << 21)))), "", &["elements"]);
}

#[test]
fn other_xml_is_refused_by_name() {
    refused("<?xml version=\"1.0\"?><osm><node lat=\"1\" lon=\"2\"/></osm>", "skip", &["OSM XML"]);
    refused("<ogr:FeatureCollection xmlns:ogr=\"a\"/>", "", &["GML"]);
    refused("<!DOCTYPE html><html><p>404 1 2", "", &["HTML"]);
    assert_eq!(read("<DATE>,<OPEN>\n1,2\n", "").positions, [[1.0, 2.0]]);
}
