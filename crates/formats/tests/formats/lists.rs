//! Lists on the command line and in files.

use inverq_formats::read_lines;

use super::*;

fn lines(bytes: impl AsRef<[u8]>) -> Vec<Result<(u64, String), String>> {
    let file = file(bytes);
    read_lines(file.path()).unwrap().map(|line| line.map_err(|error| error.to_string())).collect()
}

#[test]
fn a_list_is_one_csv_record() {
    assert_eq!(parse_list("#1, b ,\" c,\"\"\"").unwrap(), ["#1", "b", " c,\""]);
    assert!(parse_list("").unwrap().is_empty());
    for bad in ["a,\"b", "a\nb"] {
        assert!(parse_list(bad).unwrap_err().is_bad_input());
    }
}

#[test]
fn lines_are_decoded_and_numbered() {
    let text = "\u{feff}a\r\n\r\n é\r \nb";
    let expected = [(1, "a"), (3, " é"), (5, "b")].map(|(line, text)| Ok((line, text.to_owned())));
    assert_eq!(lines(text), expected);
    assert_eq!(
        lines(gzip(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())),
        expected
    );
}

#[test]
fn an_endless_line_is_the_last() {
    let read = lines([gzip("a\n"), gzip("b".repeat(1 << 20)).repeat(1024)].concat());
    assert!(
        matches!(&read[..], [Ok(_), Err(error)] if error.contains("line 2") && error.contains("64 MiB"))
    );
}
