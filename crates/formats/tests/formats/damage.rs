//! No row is dropped or misread in silence.

use proptest::prelude::*;

use super::*;

#[test]
fn a_bad_coordinate_is_named_with_its_line_and_column() {
    for value in ["NaN", "inf", "1e308", "", "abc", "#N/A", "1.2.3"] {
        for flags in ["", "columns=u,v"] {
            refused(
                format!("u,v\n1,2\n{value},3\n"),
                flags,
                &["line 3", "\"u\"", "--skip-invalid"],
            );
        }
    }
    let long = format!("x\n1\n\u{1b}{}\n", "a".repeat(500));
    refused(long, "", &[&format!("\"\\u{{1b}}{}…\"", "a".repeat(39))]);
}

#[test]
fn a_damaged_first_row_is_neither_title_nor_header() {
    for first in ["x,2", "1", "1,", "1x,2y", "n/a,n/a", "1;2", "1,2,3"] {
        refused(format!("{first}\n3,4\n5,6\n"), "", &["line 1"]);
        refused(format!("u,v\n{first}\n3,4\n5,6\n"), "", &["line 2"]);
    }
    refused("name,u,v\na,foo,bar\nb,1,2\n", "", &["line 2"]);
    refused("a,,\nb,1,2\nc,3,4\n", "", &["line 1"]);
}

#[test]
fn a_row_of_the_wrong_width_is_not_shifted() {
    refused("x,y\n1,2\n3\n", "", &["line 3", "\"y\""]);
    refused("x,y\n1,5,2,25\n3,5,4,5\n", "", &["line 2", "4 fields"]);
    refused("x,n,y\n1,2,3\n4,5,6\n7,8\n", "", &["line 4"]);
    refused("x,y,note\n1,2,\n3,4,\n1,5,2,\n", "", &["line 4"]);
    assert_eq!(read("x,y,note\n1,2,a\n3,4\n", "").positions, [[1.0, 2.0], [3.0, 4.0]]);
}

#[test]
fn a_skipped_row_keeps_its_number() {
    let contents = read("id,x,y\na,0,0\nb,5,\n\n# note\n,1,1\n#c,?,?\nd,1,1\n", "skip");
    assert_eq!(contents.positions, [[0.0, 0.0], [1.0, 1.0]]);
    assert_eq!((&contents.rows, contents.skipped), (&vec![0, 4], 3));
    assert!(contents.warns_of("line 3") && contents.warns_of("line 5 starts with #"));
}

#[test]
fn doubtful_readings_are_warned_of() {
    assert!(read("name,x\na,1\nTotal,1\n", "").warns_of("totals"));
    assert!(read("Shops\n1,2,3\n", "").warns_of("title"));
    assert!(read("a,b\n1,2\n2,u\n3,v\n", "").warns_of("\"b\""));
}

#[test]
fn an_open_quote_does_not_swallow_rows() {
    refused("id,x\na,1\n\"b,2\nc,3\n", "skip", &["line 3", "quote"]);
    refused("id,x\na,1\n\"b,2\n\"c\",3\n", "skip", &["line 3", "quote"]);
}

#[test]
fn a_stray_byte_in_utf8_is_located() {
    refused(["id,x\né,1\nü,2\n".as_bytes(), b"\xe9,3\n"].concat(), "", &["line 4", "--encoding"]);
}

#[test]
fn a_missing_file_is_bad_input() {
    let folder = tempfile::tempdir().unwrap();
    for path in [&folder.path().join("absent.csv"), folder.path()] {
        let error = Source::open(path, &ReadOptions::default()).err().unwrap();
        assert!(error.is_bad_input() && error.to_string().contains(path.to_str().unwrap()));
    }
}

proptest! {
    #[test]
    fn any_text_is_read_or_refused(
        text in r##"([0-9,,,;\t \n\n\n\r"#.'xyé−\x00-]|id|sep=|POINT \(1 2\)){0,60}"##,
        flags in "(skip )?(geo )?(id=1 )?(keep=2 )?(header=yes |header=no )?(decimal=, )?",
    ) {
        match try_read(&text, &flags) {
            Ok(contents) => prop_assert!(contents.lines.is_sorted_by(|a, b| a < b)),
            Err(error) => prop_assert!(error.is_bad_input()),
        }
    }
}
