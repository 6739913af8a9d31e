//! JSON Lines, and what all JSON shares.

use proptest::prelude::*;

use super::*;

#[test]
fn keys_come_in_any_order_or_not_at_all() {
    let rows = [
        r#"{"id":"007","x":1,"y":-2e0,"k":[1, {"a b": 2}]}"#,
        r#"{"y":"4","k":18446744073709551616,"x":3,"id":1.50}"#,
        r#"{"\u0078":5,"y":6,"id":7,"other":NaN}"#,
    ];
    let lines = rows.join("\r\n");
    let utf16 = format!("\u{feff}{lines}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [gzip(&lines), utf16, format!("[{}]", rows.join(",\r")).into_bytes()] {
        let contents = read(bytes, "keep=k");
        assert_eq!(contents.positions, [[1.0, -2.0], [3.0, 4.0], [5.0, 6.0]]);
        assert_eq!(contents.ids, ids(&["007", "1.50", "7"]));
        let kept = [r#"[1,{"a b":2}]"#.into(), "18446744073709551616".into(), Value::Null];
        assert_eq!((contents.kept, contents.lines), (kept.to_vec(), vec![1, 2, 3]));
    }
}

#[test]
fn a_bad_row_is_located_and_can_be_skipped() {
    for (row, words) in [
        (r#"{"x":"abc"}"#, "column \"x\" has \"abc\""),
        (r#"{"name":"a"}"#, "column \"x\" has no value"),
        (r#"{"x":1e999}"#, "finite"),
        (r#"{"x":1,"x":2}"#, "twice"),
        (r#"{"x":1,}"#, "invalid JSON"),
    ] {
        let text = format!("{{\"x\":1}}\n\n{row}\n{{\"x\":2}}\n");
        refused(&text, "", &["line 3", words, "--skip-invalid"]);
        assert_eq!(read(&text, "skip").rows, [0, 2]);
    }
}

#[test]
fn brackets_out_of_step_swallow_no_row() {
    refused("{\"x\":1}\n{\"x\":2\n{\"x\":3}\n", "skip", &["line 2", "not closed"]);
    refused("{\"x\":1}\n{\"x\":2\n{\"x\":3}}\n", "skip", &["line 3", "invalid JSON"]);
    refused("{\"x\":1}\n{\"x\":\"2}\n{\"x\":3}\n", "skip", &["line 2", "quote"]);
    refused(r#"{"count":2,"results":[[1],[2]]}"#, "", &["\"results\""]);
}

#[test]
fn a_key_may_first_appear_late() {
    let text = "{\"x\":1,\"y\":2}\n".repeat(20_000) + r#"{"x":1,"y":2,"z":3,"Note":"hi"}"#;
    let contents = read(&text, "keep=note");
    assert_eq!(contents.kept.last(), Some(&"hi".into()));
    assert!(contents.warns_of("\"z\" first appears on line 20001"));
    refused(&text, "keep=nope", &["\"nope\"", "--keep"]);
}

#[test]
fn json_below_a_remark_is_not_taken_for_delimited_text() {
    for remark in ["// exported", "```json", "# 2 rows"] {
        refused(format!("{remark}\n{{\"x\": 1 }}\n{{\"x\": 2 }}\n"), "", &[remark, "JSON"]);
    }
}

#[test]
fn delimited_text_may_start_with_a_bracket() {
    assert_eq!(read("{3F25},1,2\n{4A00},3,4\n", "").positions, [[1.0, 2.0], [3.0, 4.0]]);
}

#[test]
fn nested_objects_give_columns_after_all_others() {
    let row = r#"{"rating":4.5,"place":{"at":{"lat":45.5,"lng":9.2},"town":"Milano"},"stars":3}"#;
    let contents = read(row, "geo keep=place.town");
    assert_eq!((contents.positions, contents.kept), (vec![vec![9.2, 45.5]], vec!["Milano".into()]));
    assert_eq!(read(row, "columns=3,1").positions, [[3.0, 4.5]]);
    assert_eq!(read(r#"{"x":1,"y":2,"home":{"lat":3,"lon":4}}"#, "").positions, [[1.0, 2.0]]);
    assert_eq!(read(r#"{"a":1,"b":2,"more":{"c":3}}"#, "").positions, [[1.0, 2.0]]);
    let place = r#"{"geometry":{"location":{"lat":1,"lng":2},"view":{"north":{"lat":3,"lng":4}}}}"#;
    assert_eq!(read(place, "geo").positions, [[2.0, 1.0]]);
    refused(r#"{"from":{"lat":1,"lon":2},"to":{"lat":3,"lon":4}}"#, "geo", &["from.lon", "to.lon"]);
}

#[test]
fn an_array_of_two_numbers_has_the_longitude_first_unless_its_name_differs() {
    assert_eq!(read(r#"{"n":5,"loc":[9.2,45.5]}"#, "geo").positions, [[9.2, 45.5]]);
    assert_eq!(read(r#"{"n":5,"latlng":[45.5,9.2]}"#, "geo").positions, [[9.2, 45.5]]);
    assert_eq!(read(r#"{"id":5,"v":[1,2,3,4]}"#, "").positions, [[1.0, 2.0, 3.0, 4.0]]);
    assert!(read(r#"{"year":5,"v":[1,2,3,4]}"#, "").warns_of("\"v\" holds lists"));
}

#[test]
fn a_document_may_wrap_its_rows() {
    let wrapped = r#"{"ttl":5,"tags":["a",[1]],"data":{"n":2,"stations":[{"x":1},
        {"x":2}]},"end":{"of":"it"}}"#;
    let contents = read(wrapped, "");
    assert_eq!((contents.positions, contents.lines), (vec![vec![1.0], vec![2.0]], vec![1, 2]));
    refused(&wrapped[..wrapped.len() - 1], "", &["cut short"]);

    let two = r#"{"fields":[{"name":"x"}],"rows":[{"x":7}]}"#;
    refused(two, "", &["\"fields\", \"rows\"", "--layer"]);
    assert_eq!(read(two, "layer=rows").positions, [[7.0]]);
    refused(two, "layer=other", &["\"other\"", "\"rows\""]);

    let line = "{\"x\":1,\"tags\":[{\"x\":9}]}\n";
    assert_eq!(read(line.repeat(2), "").positions, [[1.0], [1.0]]);
    assert_eq!(read(line, "columns=x").positions, [[1.0]]);
}

#[test]
fn a_wrapper_may_be_larger_than_a_row() {
    let row = format!("{{\"x\":1,\"text\":\"{}\"}},", "a".repeat(1 << 20));
    let start = format!("{{\"elements\":[{}{{\"x\":2}}]", row.repeat(17));
    assert_eq!(read(format!("{start}}}"), "").rows.len(), 18);
    refused(format!("{start},\"more\":[{{\"x\":3}}]}}"), "", &["\"elements\", \"more\""]);
}

#[test]
fn other_kinds_of_json_are_refused_by_name() {
    let feature = r#""features":[{"attributes":{"beds":4},"geometry":{"x":8.1,"y":47.1}}]"#;
    refused(
        format!("{{\"geometryType\":\"esriGeometryPoint\",{feature}}}"),
        "skip",
        &["Esri JSON"],
    );
    refused(format!("{{{feature}}}"), "skip", &["Esri JSON"]);
    refused(r#"{"type":"Topology","objects":{"a":{"geometries":[{"x":1}]}}}"#, "", &["TopoJSON"]);
}

proptest! {
    #[test]
    fn any_json_is_read_or_refused(
        text in r#"\[?\{"([\]\[{}",:\\é1 \n\r]|"x":1|"features":\[\{|"geometry":|NaN|\},\{){0,24}"#,
        flags in "(skip )?(geo )?(keep=1 )?",
    ) {
        match try_read(&text, &flags) {
            Ok(contents) => prop_assert!(contents.lines.is_sorted()),
            Err(error) => prop_assert!(error.is_bad_input()),
        }
    }
}
