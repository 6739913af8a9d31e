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
    refused(r#"{"count":2,"results":[{"x":1},{"x":2}]}"#, "", &["\"results\""]);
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
