//! Files of many chunks.

use super::*;

const ROWS: u64 = 120_000;

fn long_file(row: impl Fn(u64) -> String) -> String {
    std::iter::once("id,x\n".to_owned()).chain((0..ROWS).map(row)).collect()
}

#[test]
fn rows_keep_their_order_and_lines_across_chunks() {
    for ending in ["\n", "\r\n", "\r"] {
        let plain = read(long_file(|row| format!("{row},{row}.5{ending}")), "");
        assert!(plain.lines.iter().copied().eq(2..ROWS + 2));
        let quoted = read(long_file(|row| format!("\"{row},{ending}\"\"\",{row}.5{ending}")), "");
        assert!(quoted.lines.iter().copied().eq((0..ROWS).map(|row| 2 + 2 * row)));
        for contents in [plain, quoted] {
            assert!(contents.rows.iter().copied().eq(0..ROWS));
            assert!(
                contents.positions.iter().map(|at| at[0]).eq((0..ROWS).map(|row| row as f64 + 0.5))
            );
        }
    }
}

#[test]
fn the_first_of_many_late_errors_is_reported() {
    let text = long_file(|row| format!("{row},{}\n", if row < 100_000 { "1.25" } else { "oops" }));
    refused(&text, "", &["line 100002"]);
    assert_eq!(read(&text, "skip").skipped, ROWS - 100_000);
}

#[test]
fn a_code_page_is_detected_however_late_it_shows() {
    let text = long_file(|row| format!("{row},0.125\n")) + "Café,1\n";
    let contents = read(encoding_rs::WINDOWS_1252.encode(&text).0, "");
    assert_eq!(contents.ids.last(), Some(&"Café".into()));
    assert!(contents.warns_of("windows-1252"));
}

#[test]
fn gzip_is_read_to_its_last_member_and_checked() {
    let bytes = [gzip("x\n1\n2"), gzip("5\n3\n")].concat();
    assert_eq!(read(&bytes, "").positions, [[1.0], [25.0], [3.0]]);
    refused(&bytes[..bytes.len() - 3], "", &["gzip"]);
    let long = gzip(long_file(|row| format!("{row},0.125\n")));
    refused(&long[..long.len() - 100], "skip", &["gzip"]);
}

#[test]
fn progress_ends_at_the_size_of_the_file() {
    let bytes = gzip(long_file(|row| format!("{row},1\n")));
    let file = file(&bytes);
    let mut source = Source::open(file.path(), &ReadOptions::default()).unwrap();
    let source = std::thread::spawn(move || {
        while source.next_batch().unwrap().is_some() {}
        source
    });
    let size = bytes.len() as u64;
    assert_eq!(source.join().unwrap().progress(), (size, Some(size)));
}
