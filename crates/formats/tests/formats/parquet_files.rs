//! Parquet as other programs write it, sound and damaged.

use std::sync::Arc;

use parquet::basic::{Compression, Encoding, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, Int32Type, Int64Type};
use parquet::file::metadata::KeyValue;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataWriter};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder as Properties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use parquet::schema::types::Type;

use super::*;

fn schema(fields: &str) -> Type {
    parse_message_type(&format!("message m {{ {fields} }}")).unwrap()
}

/// A file whose columns are all optional, and all hold `values`.
fn parquet<T: DataType>(schema: Type, properties: Properties, values: &[Option<T::T>]) -> Vec<u8> {
    let properties = Arc::new(properties.build());
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), properties).unwrap();
    let levels: Vec<i16> = values.iter().map(|value| value.is_some().into()).collect();
    let values: Vec<_> = values.iter().flatten().cloned().collect();
    let mut group = file.next_row_group().unwrap();
    while let Some(mut column) = group.next_column().unwrap() {
        column.typed::<T>().write_batch(&values, Some(&levels), None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    file.into_inner().unwrap()
}

fn plain() -> Properties {
    WriterProperties::builder()
}

fn geo_note(column: &str) -> Properties {
    let note = format!(r#"{{"primary_column":"g","columns":{{"g":{column}}}}}"#);
    plain().set_key_value_metadata(Some(vec![KeyValue::new("geo".into(), note)]))
}

/// Big-endian, with a type code and perhaps an SRID.
fn wkb(words: &[u32], numbers: &[f64]) -> ByteArray {
    let words = words.iter().flat_map(|word| word.to_be_bytes());
    let numbers = numbers.iter().flat_map(|number| number.to_be_bytes());
    std::iter::once(0).chain(words).chain(numbers).collect::<Vec<u8>>().into()
}

#[test]
fn logical_types_give_stored_integers_their_meaning() {
    let fields = "optional int32 u (UINT_32); optional int32 d (DECIMAL(9,3)); \
                  optional int32 day (DATE);";
    let bytes = parquet::<Int32Type>(schema(fields), plain(), &[Some(-1), None, Some(1100)]);
    let contents = read(gzip(&bytes), "skip keep=day");
    assert_eq!(contents.positions, [[4_294_967_295.0, -0.001], [1100.0, 1.1]]);
    assert_eq!(contents.kept, ["1969-12-31".into(), "1973-01-05".into()]);
    refused(&bytes, "", &["row 2", "\"u\"", "--skip-invalid"]);
}

#[test]
fn every_codec_is_read() {
    use Compression::*;
    let values: Vec<_> = (0..20_000).map(|row| Some(row / 1000)).collect();
    let expected: Vec<_> = values.iter().flatten().map(|&value| [f64::from(value)]).collect();
    let levelled = [GZIP(Default::default()), ZSTD(Default::default()), BROTLI(Default::default())];
    for codec in [SNAPPY, LZ4, LZ4_RAW].into_iter().chain(levelled) {
        let properties = plain().set_compression(codec).set_dictionary_enabled(false);
        let bytes = parquet::<Int32Type>(schema("optional int32 x;"), properties, &values);
        assert_eq!(read(bytes, "").positions, expected, "{codec}");
    }
}

#[test]
fn well_known_binary_keeps_z_and_drops_m() {
    let numbers = [1.0, 2.0, 3.0, 4.0];
    for (words, stored, kept) in [
        (&[1][..], 2, 2),
        (&[1001], 3, 3),
        (&[2001], 3, 2),
        (&[3001], 4, 3),
        (&[0x4000_0001], 3, 2),
        (&[0xe000_0001, 4326], 4, 3),
    ] {
        let point = wkb(words, &numbers[..stored]);
        let file = |bytes: &[u8]| {
            parquet::<ByteArrayType>(
                schema("optional binary g;"),
                geo_note("{}"),
                &[Some(bytes.to_vec().into())],
            )
        };
        assert_eq!(read(file(point.data()), "").positions, [&numbers[..kept]]);
        refused(file(&point.data()[..point.len() - 1]), "", &["row 1"]);
    }
}

#[test]
fn geometries_other_than_points_are_invalid_or_refused() {
    let with = |second| {
        let values = [Some(wkb(&[1], &[1.0, 2.0])), second];
        parquet::<ByteArrayType>(schema("optional binary g;"), geo_note("{}"), &values)
    };
    for invalid in [None, Some(wkb(&[1], &[f64::NAN; 2])), Some(wkb(&[1], &[1.0]))] {
        refused(with(invalid.clone()), "", &["row 2", "\"g\"", "--skip-invalid"]);
        assert!(read(with(invalid), "skip").warns_of("longitude and latitude"));
    }
    refused(with(Some(wkb(&[3, 1, 1], &[1.0, 2.0]))), "", &["row 2", "Polygon"]);
}

#[test]
fn a_projected_system_is_named_however_it_is_declared() {
    let point = [Some(wkb(&[1], &[1.0, 2.0]))];
    let field = Type::primitive_type_builder("g", Physical::BYTE_ARRAY)
        .with_repetition(Repetition::OPTIONAL)
        .with_logical_type(Some(LogicalType::geometry(Some("srid:2056".into()))));
    let typed = Type::group_type_builder("m").with_fields(vec![field.build().unwrap().into()]);
    let projjson = geo_note(r#"{"crs":{"type":"ProjectedCRS","name":"Grid 2056"}}"#);
    let extended = [Some(wkb(&[0x2000_0001, 2056], &[1.0, 2.0]))];
    for bytes in [
        parquet::<ByteArrayType>(typed.build().unwrap(), plain(), &point),
        parquet::<ByteArrayType>(schema("optional binary g;"), projjson, &point),
        parquet::<ByteArrayType>(schema("optional binary g;"), plain(), &extended),
    ] {
        refused(&bytes, "geo skip", &["2056", "--geo"]);
        assert!(read(&bytes, "").layout.warnings.is_empty());
    }
}

#[test]
fn a_schema_nested_too_deeply_is_refused() {
    let fields = "required group g {".repeat(101) + "optional int32 x;" + &"}".repeat(101);
    refused(parquet::<Int32Type>(schema(&fields), plain(), &[Some(1)]), "", &["100 levels"]);
}

#[test]
fn damage_to_any_byte_is_read_or_refused() {
    let values = [Some("1.5".into()), None, Some("1.25".into())];
    let delta = plain().set_dictionary_enabled(false).set_encoding(Encoding::DELTA_BYTE_ARRAY);
    for properties in [plain().set_compression(Compression::SNAPPY), delta] {
        let sound = parquet::<ByteArrayType>(schema("optional binary x;"), properties, &values);
        assert_eq!(read(&sound, "columns=x skip").positions, [[1.5], [1.25]]);
        for at in 5..sound.len() {
            refused(&sound[..at], "", &["cut short"]);
            for byte in [0, 0x7f, 0xff, sound[at] ^ 1] {
                let mut bytes = sound.clone();
                bytes[at] = byte;
                match try_read(bytes, "columns=x skip") {
                    Ok(contents) => assert_eq!(contents.rows.len() as u64 + contents.skipped, 3),
                    Err(error) => assert!(error.is_bad_input(), "{error}"),
                }
            }
        }
    }
}

/// A file whose footer has been changed as some other writers leave it.
fn with_footer(change: impl FnOnce(ParquetMetaData) -> ParquetMetaData) -> Vec<u8> {
    let properties = WriterProperties::builder().set_dictionary_enabled(false).build();
    let schema = parse_message_type("message m { required int64 x; }").unwrap();
    let mut bytes = Vec::new();
    let mut file = SerializedFileWriter::new(&mut bytes, schema.into(), properties.into()).unwrap();
    let mut group = file.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<Int64Type>().write_batch(&[7, 8], None, None).unwrap();
    column.close().unwrap();
    group.close().unwrap();
    let footer = change(file.close().unwrap());
    ParquetMetaDataWriter::new(&mut bytes, &footer).finish().unwrap();
    bytes
}

#[test]
fn a_dictionary_at_the_offset_0_is_none() {
    let bytes = with_footer(|footer| {
        let mut footer = footer.into_builder();
        let mut group = footer.take_row_groups().remove(0);
        let chunk = &mut group.columns_mut()[0];
        *chunk = chunk.clone().into_builder().set_dictionary_page_offset(Some(0)).build().unwrap();
        footer.add_row_group(group).build()
    });
    assert_eq!(read(bytes, "").positions, [[7.0], [8.0]]);
}

#[test]
fn a_file_may_leave_its_own_count_of_rows_at_0() {
    let with_count = |count: u8| {
        let mut bytes = with_footer(|footer| footer);
        // In Thrift, this is the count 2 and then the list of one row group.
        let at = bytes.windows(4).rposition(|bytes| bytes == b"\x16\x04\x19\x1c").unwrap();
        bytes[at + 1] = 2 * count;
        bytes
    };
    assert_eq!(read(with_count(0), "").positions, [[7.0], [8.0]]);
    refused(with_count(3), "", &["counts of rows disagree"]);
}
