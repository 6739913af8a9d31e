//! Zip archives, and folders of Parquet files.

use inverq_formats::{Format, Header, ParquetPiece, Row, RowWriter, WriteOptions};

use super::*;

const TABLE: &[u8] = b"x,y\n1,2\n";

#[test]
fn the_one_data_set_in_an_archive_is_read() {
    let gzipped = gzip(TABLE);
    let archives = [
        zip(&[("readme.txt", b"Hello"), ("CH.txt", TABLE)]),
        zip(&[("a/b.CSV", TABLE), ("notes.txt", b"1"), ("__MACOSX/a/._b.CSV", b"2")]),
        zip(&[("b.csv.gz", &gzipped)]),
        zip(&[("inner.kmz", &zip(&[("b.csv", TABLE)]))]),
    ];
    for archive in archives {
        assert_eq!(read(archive, "").positions, [[1.0, 2.0]]);
    }
    refused(zip(&[("a.png", b"")]), "", &["without a data file"]);
    refused(zip(&[("a.zip", &zip(&[("b.zip", &zip(&[("c.csv", TABLE)]))]))]), "", &["too deep"]);
}

#[test]
fn several_data_sets_are_listed() {
    let archive = zip(&[("data/stops.csv", TABLE), ("data/shapes.csv", b"x\n7\n")]);
    refused(&archive, "", &["\"data/stops.csv\", \"data/shapes.csv\"", "--layer"]);
    for layer in ["shapes", "shapes.csv", "data/shapes.csv", "2"] {
        assert_eq!(read(&archive, &format!("layer={layer}")).positions, [[7.0]]);
    }
}

#[test]
fn a_bomb_or_a_damaged_archive_is_refused() {
    let mut bomb = zip(&[("a.csv", &b"1\n".repeat(20 << 20))]);
    refused(&bomb, "", &["200 times"]);
    // The directory at the end now says that the file has 100 bytes.
    let directory = bomb.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    bomb[directory + 24..][..4].copy_from_slice(&100u32.to_le_bytes());
    refused(&bomb, "", &["zip archive", "a.csv"]);

    let mut archive = zip(&[("a.csv", TABLE)]);
    refused(&archive[..archive.len() - 30], "", &["zip archive"]);
    archive[36] ^= 1;
    refused(&archive, "", &["zip archive"]);
}

fn write_parquet(path: &std::path::Path, axes: [&str; 2], positions: &[[f64; 2]]) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    let header = Header { coordinates: axes.map(String::from).into(), ..Header::default() };
    let file = std::fs::File::create(path).unwrap();
    let mut writer = RowWriter::new(file, Format::Parquet, &header, &WriteOptions::default());
    for position in positions {
        writer.write(&Row { id: &7.into(), position, kept: &[], added: &[] }).unwrap();
    }
    writer.finish().unwrap();
}

#[test]
fn a_folder_of_parquet_files_is_one_table() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    write_parquet(&at("year=2024/part-0.parquet"), ["c", "d"], &[]);
    write_parquet(&at("year=2024/part-2.parquet"), ["a", "b"], &[[1.0, 2.0], [3.0, 4.0]]);
    write_parquet(&at("year=2024/part-10.parquet"), ["b", "a"], &[[6.0, 5.0]]);
    write_parquet(&at("year=n%2Fa/000000_0"), ["a", "b"], &[[7.0, 8.0]]);
    write_parquet(&at("_temporary/part-3.parquet"), ["a", "b"], &[[9.0, 9.0]]);
    std::fs::write(at("README.md"), "Hello").unwrap();

    let contents = try_read_path(folder.path(), "keep=year").unwrap();
    assert_eq!(contents.positions, [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0], [7.0, 8.0]]);
    assert_eq!((contents.rows, contents.lines), (vec![0, 1, 2, 3], vec![1, 2, 3, 4]));
    assert_eq!(contents.kept[2..], [Value::Integer(2024), "n/a".into()]);
    assert_eq!(ParquetPiece::list(folder.path(), 1).unwrap().len(), 4);

    std::fs::write(at("year=2024/part-11.parquet"), "").unwrap();
    let message = try_read_path(folder.path(), "").unwrap_err().to_string();
    assert!(message.contains("part-11.parquet"), "{message}");
    std::fs::create_dir(at("_delta_log")).unwrap();
    assert!(try_read_path(folder.path(), "").unwrap_err().to_string().contains("Delta Lake"));
}
