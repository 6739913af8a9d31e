//! What is written reads back as the same objects.

use std::io::{self, ErrorKind};

use inverq_formats::{Added, Cell, Format, Header, Row, RowWriter, WriteOptions};
use proptest::prelude::*;

use super::*;

type Object = (Id, Vec<f64>, Value);

/// The kept column has a name that could pass for a coordinate's.
fn header(dimensions: usize, geo: bool) -> Header {
    let coordinates = (0..dimensions).map(|axis| format!("c{axis}")).collect();
    Header {
        coordinates,
        kept: vec!["lat".into()],
        added: vec![Added::Distance],
        geo,
        ..Header::default()
    }
}

fn write(
    out: impl Write + Send,
    format: Format,
    header: &Header,
    objects: &[Object],
) -> io::Result<()> {
    let mut writer = RowWriter::new(out, format, header, &WriteOptions::default());
    for (id, position, value) in objects {
        let kept = std::slice::from_ref(value);
        writer.write(&Row { id, position, kept, added: &[Cell::Float(2.5)] })?;
    }
    writer.finish().map(drop)
}

fn there_and_back(format: Format, header: &Header, objects: &[Object], flags: &str) -> Vec<Object> {
    let mut bytes = Vec::new();
    write(&mut bytes, format, header, objects).unwrap();
    let mut source = Source::from_bytes("export", bytes, &options(flags)).unwrap();
    let mut back = Vec::new();
    while let Some(batch) = source.next_batch().unwrap() {
        let positions = batch.coordinates.chunks(batch.dimensions).map(<[f64]>::to_vec);
        let rows = batch.ids.unwrap().into_iter().zip(positions).zip(batch.kept);
        back.extend(rows.map(|((id, position), value)| (id, position, value)));
    }
    back
}

fn objects() -> impl Strategy<Value = Vec<Object>> {
    let float = || any::<f64>().prop_filter("a coordinate", |x| x.abs() <= 1e150);
    let text = r#"(['"\\\n\x00é017.=\]]|true|NaN){1,3}"#;
    // Small integers among floats come back from Parquet as floats.
    let value = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::Bool),
        (i64::MIN..-1 << 54).prop_map(Value::Integer),
        float().prop_map(Value::Float),
        text.prop_map(Value::Text),
        Just("".into()),
    ];
    let id = prop_oneof![text.prop_map(Id::from), (0..1u64 << 63).prop_map(Id::from)];
    (1..6usize).prop_flat_map(move |dimensions| {
        let position = prop::collection::vec(float(), dimensions);
        prop::collection::vec((id.clone(), position, value.clone()), 1..5)
    })
}

proptest! {
    #[test]
    fn every_format_gives_the_objects_back(objects in objects()) {
        let header = header(objects[0].1.len(), false);
        let named = format!("keep=lat columns={}", header.coordinates.join(","));
        for (format, flags) in
            [(Format::GeoJson, "keep=lat"), (Format::Parquet, "keep=lat"), (Format::Jsonl, &named)]
        {
            prop_assert_eq!(&there_and_back(format, &header, &objects, flags), &objects);
        }
    }
}

#[test]
fn places_and_empty_answers_come_back() {
    let places = [(7.into(), vec![8.5, -47.25], 12.into())];
    for format in [Format::GeoJson, Format::Parquet] {
        assert_eq!(there_and_back(format, &header(2, true), &places, "geo keep=lat"), places);
        assert_eq!(there_and_back(format, &header(2, true), &[], "geo keep=lat"), []);
    }
}

#[test]
fn parquet_takes_its_types_from_the_last_row_group_too() {
    let long = |id: u64| (id.into(), vec![0.5], "a".repeat(1 << 20).into());
    let objects: Vec<Object> =
        (0..40).map(long).chain([("z".into(), vec![1.0], 7.into())]).collect();
    assert!(there_and_back(Format::Parquet, &header(1, false), &objects, "keep=lat") == objects);
}

#[test]
fn parquet_reports_a_closed_pipe() {
    let (_, closed) = io::pipe().unwrap();
    let error = write(closed, Format::Parquet, &header(1, false), &[]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::BrokenPipe);
}
