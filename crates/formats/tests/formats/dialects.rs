//! A file as people save it reads like a clean one.

use super::*;

const CLEAN: &str = "name,u,v\nCafé,1.5,2.25\nSüd,3.5,-4\n";

#[track_caller]
fn reads_like_clean(bytes: impl AsRef<[u8]>) {
    let contents = read(&bytes, "id=1");
    let shown = start_of(bytes.as_ref());
    assert_eq!(contents.positions, [[1.5, 2.25], [3.5, -4.0]], "{shown}");
    assert_eq!(contents.ids, ids(&["Café", "Süd"]), "{shown}");
    assert_eq!(contents.rows, [0, 1], "{shown}");
}

#[test]
fn encodings_are_detected() {
    for text in [CLEAN.to_owned(), format!("\u{feff}{CLEAN}")] {
        reads_like_clean(&text);
        reads_like_clean(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        reads_like_clean(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    reads_like_clean(encoding_rs::WINDOWS_1252.encode(CLEAN).0);
}

#[test]
fn a_guessed_code_page_is_reported_and_can_be_overruled() {
    let russian = encoding_rs::WINDOWS_1251.encode("id,x\nМосква,1\nНовосибирск,2\n").0;
    let contents = read(&russian, "");
    assert_eq!(contents.ids, ids(&["Москва", "Новосибирск"]));
    assert!(contents.warns_of("windows-1251"));
    let polish = encoding_rs::WINDOWS_1250.encode("id,x\nŁódź,1\n").0;
    assert_eq!(read(&polish, "encoding=cp1250").ids, ids(&["Łódź"]));
    refused(&polish, "encoding=utf-8", &["line 2", "--encoding"]);
    refused(&polish, "encoding=morse", &["morse"]);
}

#[test]
fn separators_and_decimal_marks_are_detected() {
    for separator in [";", "\t", "|", " ", "  \t ", ", ", " ; "] {
        reads_like_clean(CLEAN.replace(',', separator));
    }
    for separator in [";", "\t", " "] {
        reads_like_clean(CLEAN.replace(',', separator).replace('.', ","));
    }
    reads_like_clean("sep=:\r\nname:u:v\r\nCafé:1,5:2,25\r\nSüd:3,5:−4\r\n");
    reads_like_clean("\"name\", \"u\",\"v\"\n\"Café\",\"1,5\", \"2,25\" \nSüd,\"3,5\",-4");
    reads_like_clean("name;u, in m;v, in m\nCafé;1,5;2,25\nSüd;3,5;-4\n");
    assert_eq!(read("1,5;2,5\n3,5;4,5\n", "").positions, [[1.5, 2.5], [3.5, 4.5]]);
    assert_eq!(read("1,5 2,5\n3,5 4,5\n", "").positions, [[1.5, 2.5], [3.5, 4.5]]);
    assert_eq!(read("Route 6666 west\t1\t2\n", "").positions, [[1.0, 2.0]]);
}

#[test]
fn titles_comments_and_empty_space_are_passed_over() {
    for top in [
        "Shops\n",
        "Shops, spring survey\n",
        "Shops, spring, survey\n\n",
        "Shops,,\n,,\n",
        "Exported,2024\nRows,2\n",
        "# say, \"hello\n#by hand, and, so on\n",
        "#made,by,hand\n",
    ] {
        reads_like_clean(format!("{top}{CLEAN}"));
    }
    for ending in ["\r\n", "\r", ",\n", ",,\n", "\n\n  \n,,\n", "\n# a note, 1\n"] {
        reads_like_clean(CLEAN.replace('\n', ending));
    }
    reads_like_clean(CLEAN.replace(",u", ",,u").replace("é,", "é,,").replace("d,", "d,,"));
    reads_like_clean("Shops\nCafé,1.5,2.25\nSüd,3.5,-4,\n");
}

#[test]
fn the_format_says_what_was_detected() {
    assert_eq!(
        read(gzip("Shops\nx;y\n1,5;2\n"), "").layout.format,
        "gzipped UTF-8 text separated by semicolons, decimal comma, header on line 2, \
         1 title line skipped"
    );
}

#[test]
fn a_header_in_a_comment_names_the_columns() {
    for text in ["# made by numpy\n# y x\n1 2\n", "#y,x\n1,2\n"] {
        assert_eq!(read(text, "").positions, [[2.0, 1.0]]);
    }
}

#[test]
fn a_single_column_is_read() {
    for text in ["1.5\n2\n", "height in m\n1.5\n2\n", "Survey\n\nh\n1.5\n2", "h\n\"1,5\"\n2\n"] {
        assert_eq!(read(text, "").positions, [[1.5], [2.0]], "{text:?}");
    }
}

#[test]
fn an_ambiguous_comma_needs_a_flag() {
    let lone = "h\n1,5\n2,25\n";
    refused(lone, "", &["line 1", "--decimal", "--separator"]);
    assert_eq!(read(lone, "decimal=,").positions, [[1.5], [2.25]]);
    assert_eq!(read(lone, "separator=,").positions, [[1.0, 5.0], [2.0, 25.0]]);

    let thousands = "x\ty\n1,234\t5\n";
    refused(thousands, "", &["line 2", "1,234", "--decimal"]);
    assert_eq!(read(thousands, "decimal=,").positions, [[1.234, 5.0]]);
    assert_eq!(read(thousands, "decimal=.").positions, [[1234.0, 5.0]]);
    refused("x;y\n1,5;2,5\n1.5;2\n", "", &["line 3", "--decimal"]);
}

#[test]
fn the_header_flag_overrules_detection() {
    let numbered = "name,1,2,3\na,5,6,9\n";
    assert!(read(numbered, "").warns_of("--header yes"));
    assert_eq!(read(numbered, "header=yes columns=3").positions, [[9.0]]);
    refused("u,v\n1,2\n", "header=no", &["line 1"]);
    assert_eq!(read("My title\n1 2 3\n", "header=no").positions, [[1.0, 2.0, 3.0]]);
}

#[test]
fn lines_are_counted_as_an_editor_does() {
    let contents = read("id,x\r\r\"a\r\nb\nc\",1\r# note\rd,2\r\n\"e\"\"\" ,3", "");
    assert_eq!(contents.lines, [3, 7, 8]);
    assert_eq!(contents.ids, ids(&["a\r\nb\nc", "d", "e\""]));
}
