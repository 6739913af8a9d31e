//! Shapefiles. The Python tests read those that GDAL writes.

use super::*;

/// A `.shp` file with a record for each of these contents.
fn shp(records: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = vec![0; 100];
    bytes[..4].copy_from_slice(&9994u32.to_be_bytes());
    for (number, content) in (1u32..).zip(records) {
        bytes.extend(number.to_be_bytes());
        bytes.extend((content.len() as u32 / 2).to_be_bytes());
        bytes.extend(content);
    }
    let words = bytes.len() as u32 / 2;
    bytes[24..28].copy_from_slice(&words.to_be_bytes());
    bytes
}

fn point(x: f64, y: f64) -> Vec<u8> {
    [&1u32.to_le_bytes()[..], &x.to_le_bytes(), &y.to_le_bytes()].concat()
}

/// A `.dbf` file. A field has a name, a type and a width, and a row starts with its mark of deletion.
fn dbf(fields: &[(&str, u8, u8)], rows: &[&[u8]]) -> Vec<u8> {
    let mut bytes = vec![3, 0, 0, 0];
    bytes.extend((rows.len() as u32).to_le_bytes());
    bytes.extend((33 + 32 * fields.len() as u16).to_le_bytes());
    bytes.extend((rows[0].len() as u16).to_le_bytes());
    bytes.resize(32, 0);
    for (name, kind, width) in fields {
        let mut field = [0; 32];
        field[..name.len()].copy_from_slice(name.as_bytes());
        field[11] = *kind;
        field[16] = *width;
        bytes.extend(field);
    }
    [&bytes[..], b"\r", &rows.concat(), b"\x1a"].concat()
}

#[test]
fn attributes_keep_their_digits_and_their_shapes() {
    let shapes = shp(&[point(1.0, 2.0), point(3.0, 4.0), point(5.0, 6.0)]);
    let fields = [("id", b'N', 16), ("f", b'F', 11), ("day", b'D', 8), ("ok", b'L', 1)];
    let rows: [&[u8]; 3] = [
        b" 90071992547409938.12345678920240501T",
        b"*               2          020240501T",
        b"                3***********        ?",
    ];
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("A.SHP"), shapes).unwrap();
    std::fs::write(folder.path().join("A.DBF"), dbf(&fields, &rows)).unwrap();
    let contents = try_read_path(&folder.path().join("A.SHP"), "keep=f,day,ok").unwrap();
    assert_eq!(contents.positions, [[1.0, 2.0], [5.0, 6.0]]);
    assert_eq!(contents.ids, ids(&["9007199254740993", "3"]));
    assert_eq!(
        contents.kept[..3],
        [Value::Float(8.123456789), "2024-05-01".into(), Value::Bool(true)]
    );
    assert_eq!(contents.kept[3..], [Value::Null, Value::Null, Value::Null]);
}

#[test]
fn the_encoding_is_stated_or_guessed() {
    let archive = |code_page: &[u8], name: &[u8]| {
        let table = dbf(&[("id", b'C', 4)], &[&[b" ", name].concat()]);
        zip(&[("a.shp", &shp(&[point(1.0, 2.0)])), ("a.dbf", &table), ("a.cpg", code_page)])
    };
    assert_eq!(read(archive(b"ANSI 1251", b"\xce\xec\xf1\xea"), "").ids, ids(&["Омск"]));
    assert_eq!(read(archive(b"88592", b"\xa3\xf3d\xbc"), "").ids, ids(&["Łódź"]));
    assert_eq!(read(archive(b"UTF-8", b"Caf\xc3"), "").ids, ids(&["Caf"]));
    assert_eq!(read(archive(b"", b"K\xc3\xb6n"), "").layout.warnings, [""; 0]);
    let guessed = read(archive(b"", b"K\xf6ln"), "");
    assert!(guessed.ids == ids(&["Köln"]) && guessed.warns_of("--encoding"));
    refused(archive(b"UTF-8", b"K\xf6ln"), "", &["record 1", "--encoding"]);
}

#[test]
fn missing_or_damaged_parts_are_named() {
    let shapes = shp(&[point(1.0, 2.0), point(3.0, 4.0)]);
    assert!(read(&shapes, "").warns_of("no .dbf"));
    refused(&shapes, "id=name", &["no .dbf"]);
    refused(&shapes[..shapes.len() - 1], "skip", &["record 2", "cut short"]);
    let table = dbf(&[("n", b'N', 1)], &[b" 1"]);
    refused(
        zip(&[("a.shp", &shapes), ("a.dbf", &table)]),
        "skip",
        &["record 2", "differ in length"],
    );
    let huge_counts = [&5u32.to_le_bytes()[..], &[0; 32], &[0x7f; 8]].concat();
    refused(shp(&[huge_counts]), "centroids", &["record 1", "damaged shape"]);
}
