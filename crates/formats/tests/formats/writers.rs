//! Output is exact, and users' text stays text.

use inverq_formats::{Added, Cell, Format, Header, Row, RowWriter, WriteOptions};
use proptest::prelude::*;

use super::*;

/// An id, a position on one axis, and a kept value.
type Object = (Id, f64, Value);

fn header(kept: &str) -> Header {
    Header { coordinates: vec!["x".into()], kept: vec![kept.into()], ..Header::default() }
}

fn written(format: Format, header: &Header, options: WriteOptions, objects: &[Object]) -> String {
    let mut out = Vec::new();
    let mut writer = RowWriter::new(&mut out, format, header, &options);
    for (id, x, value) in objects {
        let position = &[*x];
        let kept = std::slice::from_ref(value);
        writer.write(&Row { id, position, kept, added: &[Cell::Float(2.5)] }).unwrap();
    }
    writer.finish().unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn a_table_aligns_by_display_width() {
    let header = Header { added: vec![Added::Distance], geo: true, ..header("name") };
    let objects = [(7.into(), -0.5, "東京都".into()), (120.into(), 1e21, Value::Null)];
    let table = written(Format::Table, &header, WriteOptions::default(), &objects);
    let lines = [
        " id     x  name    distance (m)",
        "  7  -0.5  東京都           2.5",
        "120  1e21                   2.5",
    ];
    assert_eq!(table.lines().collect::<Vec<_>>(), lines);
}

#[test]
fn a_long_table_loses_no_row() {
    let objects: Vec<Object> = (0..2500).map(|id| (id.into(), 0.0, Value::Null)).collect();
    let table = written(Format::Table, &header("k"), WriteOptions::default(), &objects);
    let ids = table.lines().skip(1).map(|line| line.split_whitespace().next().unwrap().to_owned());
    assert!(ids.eq((0..2500).map(|id| id.to_string())));
}

#[test]
fn clashing_names_are_made_unique() {
    let kept = ["ID", "distance", "x", "x_2"].map(String::from).to_vec();
    let header = Header { kept, added: vec![Added::Distance], ..header("") };
    let csv = written(Format::Csv, &header, WriteOptions::default(), &[]);
    assert_eq!(csv, "id,x,ID_2,distance_2,x_3,x_2,distance\n");
}

#[test]
fn csv_hands_a_spreadsheet_no_formula() {
    let objects = [("=1+1".into(), -1.5, " @SUM(A1)".into()), ("-7".into(), 0.0, (-3).into())];
    let csv = |raw_text| {
        written(
            Format::Csv,
            &header("+k"),
            WriteOptions { raw_text, terminal: false, memory: None },
            &objects,
        )
    };
    assert_eq!(csv(false), "id,x,'+k\n'=1+1,-1.5,\"' @SUM(A1)\"\n-7,0.0,-3\n");
    assert_eq!(csv(true), "id,x,+k\n=1+1,-1.5,\" @SUM(A1)\"\n-7,0.0,-3\n");
}

#[test]
fn no_format_steers_a_terminal() {
    let text = "a\u{1b}[2J\u{9b}\u{7f}\r\u{202e}\u{2066}";
    for format in [Format::Table, Format::Csv, Format::Jsonl] {
        let options = WriteOptions { raw_text: true, terminal: true, memory: None };
        let out = written(format, &header(text), options, &[(text.into(), 0.0, text.into())]);
        assert!(out.bytes().all(|byte| matches!(byte, b'\n' | b' '..=b'~')), "{out:?}");
    }
}

const AWKWARD: &str = r#"([-=+@#' ,;|"\t\r\n\x00\x1b\\.0-9aeé\u{a0}\u{202e}]|true|null){0,5}"#;

fn objects() -> impl Strategy<Value = Vec<Object>> {
    let float = || any::<f64>().prop_filter("a coordinate", |x| x.abs() <= 1e150);
    let id = AWKWARD.prop_filter("an id", |id| !id.is_empty()).prop_map(Id::from);
    let value = prop_oneof![
        1 => Just(Value::Null),
        1 => any::<bool>().prop_map(Value::Bool),
        1 => any::<i64>().prop_map(Value::Integer),
        2 => float().prop_map(Value::Float),
        5 => AWKWARD.prop_map(Value::Text),
    ];
    prop::collection::vec((id, float(), value), 0..6)
}

proptest! {
    #[test]
    fn csv_reads_back_unchanged(objects in objects()) {
        let csv = written(Format::Csv, &header("=k"), WriteOptions::default(), &objects);
        let contents = read(&csv, "columns=x keep==k");
        let rows = contents.ids.into_iter().zip(contents.positions).zip(contents.kept);
        let back: Vec<Object> = rows.map(|((id, position), value)| (id, position[0], value)).collect();
        prop_assert_eq!(back, objects, "{:?}", csv);
    }

    #[test]
    fn json_lines_parse_to_the_same_values(objects in objects()) {
        let jsonl = written(Format::Jsonl, &header("k\""), WriteOptions::default(), &objects);
        prop_assert_eq!(jsonl.lines().count(), objects.len());
        for (line, (id, x, value)) in jsonl.lines().zip(objects) {
            let id: serde_json::Value = id.as_integer().map_or(id.as_text().into(), Into::into);
            let value = match value {
                Value::Bool(value) => value.into(),
                Value::Integer(value) => value.into(),
                Value::Float(value) => value.into(),
                Value::Text(value) => value.into(),
                _ => serde_json::Value::Null,
            };
            let parsed: serde_json::Value = serde_json::from_str(line).unwrap();
            prop_assert_eq!(parsed, serde_json::json!({"id": id, "x": x, "k\"": value}));
        }
    }
}
