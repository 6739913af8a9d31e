//! Rows that are short, oddly quoted, or without ids.

use super::*;

#[test]
fn a_row_may_leave_out_the_fields_after_those_in_use() {
    let text = "name,lat,lon,minutes,code,photo\nA,45.5,9.2,5\nB,41.9,12.5,15,x,1234\nC,43,10,20\n";
    let contents = read(text, "geo keep=code");
    assert_eq!(contents.kept, [Value::Null, "x".into(), Value::Null]);
    assert_eq!((contents.rows.len(), contents.layout.warnings.len()), (3, 0));

    let odd_one_out = "x,y,n\n1,2,3\n4,5\n6,7,8\n";
    assert!(read(odd_one_out, "").warns_of("line 3 has fewer fields"));
    refused(odd_one_out, "keep=n", &["line 3", "ends before column \"n\""]);
}

#[test]
fn r_writes_no_name_above_its_row_names() {
    for text in ["\"a\" \"b\"\n\"x\" 1.5 2\n\"y\" 3 4\n", "a\tb\n1\t1.5\t2\n2\t3\t4\n"] {
        let contents = read(text, "");
        assert_eq!(contents.positions, [[1.5, 2.0], [3.0, 4.0]]);
        assert!(contents.warns_of("row names"));
    }
    refused("a,b\n5,1,2\n3,3,4\n", "", &["line 2", "3 fields"]);
    refused("id,a\n1,1,5\n2,3,5\n", "", &["line 2", "3 fields"]);
}

#[test]
fn quotes_and_escapes_can_be_set() {
    let escaped = "name,x\n\"a 5\\\" pipe, C:\\dir\\\\\",1\n\"b\"\"\",2\n";
    assert_eq!(read(escaped, "escape=\\ id=name").ids, ids(&["a 5\" pipe, C:\\dir\\", "b\""]));
    refused("name,x\nb,1\nc,1\n\"a 5\\\" pipe, bent\",2\n", "", &["line 4", "--escape"]);
    assert_eq!(read("name,x\n'a,''b',1\n\"c,2\n", "quote=' id=name").ids, ids(&["a,'b", "\"c"]));
    refused("x\n1\n", "quote=ab", &["--quote"]);
    refused("x\n1\n", "quote=; separator=;", &["--quote"]);
}

#[test]
fn stray_quotes_do_not_swallow_rows_in_silence() {
    let text = |third: &str| {
        format!("name\tx\ty\n\"Old mill\t1\t2\nGate\t3\t4\n{third}\t5\t6\nWell\t7\t8\n")
    };
    refused(text("Pipe"), "skip", &["line 2", "--quote", "--escape"]);
    let swallowed = read(text("Pipe 5\""), "");
    assert!(swallowed.warns_of("line 2 has a quoted field") && swallowed.warns_of("--quote"));
    assert_eq!(read(text("Pipe 5\""), "quote=none").rows.len(), 4);
    assert_eq!(read("name,x,y\n\"1 High St,\nYork\",1,2\n", "").layout.warnings, [""; 0]);
}

#[test]
fn the_end_mark_of_dos_is_no_row() {
    for text in ["x,y\r\n1,2\r\n\x1a", "x,y\r\n1,2\x1a\x1a\r\n", "{\"x\":1,\"y\":2}\n\x1a"] {
        assert_eq!(read(text, "").positions, [[1.0, 2.0]], "{text:?}");
    }
}

#[test]
fn an_id_column_that_is_always_empty_is_not_used() {
    let contents = read("x,y,ID\n1,2,\n3,4,\n", "");
    assert!(contents.layout.id.is_none() && contents.warns_of("row numbers"));
    refused("x,y,ID\n1,2,\n3,4,7\n", "", &["line 2", "--row-ids"]);
    refused("x,y,ID\n1,2,\n", "id=ID", &["line 2", "is empty"]);
    assert_eq!(read("x,y,ID\n1,2,\" \"\n", "").ids, [inverq::Id::from(" ")]);
}

#[test]
fn a_build_that_skips_every_row_fails() {
    let fill = |text: &str| {
        let mut source = Source::from_bytes("a.csv", text, &options("skip columns=x")).unwrap();
        let builder = inverq::Builder::in_memory(&source.schema()).unwrap();
        source.fill(builder, |_| Ok(())).map(drop).map_err(|error| error.to_string())
    };
    assert!(
        fill("x\n?\n?\n")
            .is_err_and(|message| message.contains("line 2") && message.contains("every row"))
    );
    assert_eq!(fill("x\n?\n1\n"), Ok(()));
    assert_eq!(fill("x\n"), Ok(()));
}
