//! Reference systems: remembered by an index, never mixed, and carried by the output.

use inverq::{Builder, Info};
use inverq_formats::{Format, Header, Origin, Row, RowWriter, WriteOptions, check_probes};

use super::*;

const SWISS_PRJ: &str =
    r#"PROJCS["CH1903+_LV95",GEOGCS["GCS_CH1903+"],PARAMETER["False_Easting",2600000.0]]"#;

/// The `crs` follows the features, so it is known only at the end.
fn geojson(system: &str) -> String {
    let features = r#"{"type":"Point","coordinates":[1,2]},"#.repeat(3000);
    let crs = serde_json::json!({"type": "name", "properties": {"name": system}});
    format!(r#"{{"type":"FeatureCollection","features":[{features}],"crs":{crs}}}"#)
}

fn index_of(bytes: impl Into<Vec<u8>>) -> Info {
    let mut source = Source::from_bytes("input", bytes, &ReadOptions::default()).unwrap();
    let builder = Builder::in_memory(&source.schema()).unwrap();
    source.fill(builder, |_| Ok(())).unwrap().finish().unwrap().read().unwrap().info()
}

fn mix(first: &str, second: &str) -> Result<Vec<String>, String> {
    check_probes(&index_of(geojson(first)), &index_of(geojson(second)))
}

#[test]
fn different_systems_are_refused_with_both_names() {
    let message = mix("EPSG:3857", "urn:ogc:def:crs:EPSG::3035").unwrap_err();
    assert!(message.contains("EPSG:3857") && message.contains("EPSG:3035"), "{message}");
    assert!(mix("EPSG:4326", "EPSG:4269").is_err());
    assert!(mix(SWISS_PRJ, "EPSG:21781").is_err());
    assert!(
        mix(&SWISS_PRJ.replace("LV95", "A"), &SWISS_PRJ.replace("LV95", "B").replace("26", "27"))
            .is_err()
    );
    refused(
        "g\nSRID=3857;POINT (1 2)\nSRID=3035;POINT (1 2)\n",
        "skip",
        &["line 3", "3857", "3035"],
    );

    let options = ReadOptions::default().for_index(&index_of(geojson("EPSG:3857")));
    let mut source = Source::from_bytes("more", geojson("EPSG:3035"), &options).unwrap();
    assert!(
        source
            .for_each(0, |_| Ok(()), |_| Ok(()))
            .is_err_and(|error| error.to_string().contains("3857"))
    );
}

#[test]
fn one_system_has_many_spellings() {
    let esri = r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984"]]"#;
    for (first, second) in [
        ("EPSG:4326", "urn:ogc:def:crs:OGC:1.3:CRS84"),
        ("EPSG:4326", esri),
        ("EPSG:3857", "EPSG:900913"),
        ("EPSG:2056", SWISS_PRJ),
        ("EPSG:32632", r#"PROJCS["WGS_1984_UTM_Zone_32N",GEOGCS["GCS_WGS_1984"]]"#),
    ] {
        assert_eq!(mix(first, second), Ok(Vec::new()), "{second}");
    }
    let warnings = mix("EPSG:2263", r#"PROJCS["Long_Island",GEOGCS["GCS_North_American_1983"]]"#);
    assert!(warnings.unwrap()[0].contains("guess"));
    assert_eq!(
        check_probes(&index_of(geojson("EPSG:2056")), &index_of("x,y\n1,2\n")),
        Ok(Vec::new())
    );
}

#[test]
fn output_carries_the_system() {
    let crs = Origin::of(&index_of(geojson("EPSG:2056"))).crs;
    let header = Header { coordinates: vec!["x".into(), "y".into()], crs, ..Header::default() };
    for format in [Format::GeoJson, Format::Parquet] {
        let mut bytes = Vec::new();
        let mut writer = RowWriter::new(&mut bytes, format, &header, &WriteOptions::default());
        writer.write(&Row { id: &7.into(), position: &[1.0, 2.0], kept: &[], added: &[] }).unwrap();
        writer.finish().unwrap();
        let contents = read(bytes, "");
        assert_eq!(contents.positions, [[1.0, 2.0]]);
        assert_eq!(contents.layout.crs.unwrap().identifier(), "EPSG:2056");
    }
}

#[test]
fn axes_that_cannot_all_be_matched_get_a_warning() {
    let warnings =
        |probes: &str| check_probes(&index_of("a,b\n1,2\n"), &index_of(probes)).unwrap().len();
    assert_eq!([warnings("b,c\n1,2\n"), warnings("b,a\n1,2\n"), warnings("c,d\n1,2\n")], [1, 0, 0]);
}
