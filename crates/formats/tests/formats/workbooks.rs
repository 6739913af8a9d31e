//! Excel and OpenDocument workbooks. The Python tests read those that other programs write.

use super::*;

/// A workbook with these sheets, each given as its rows, with `|` between the cells.
fn xlsx(sheets: &[(&str, &[&str])]) -> Vec<u8> {
    let mut list = String::new();
    let mut links = String::new();
    let mut parts = Vec::new();
    for (number, (name, rows)) in (1..).zip(sheets) {
        list += &format!(r#"<sheet name="{name}" sheetId="{number}" r:id="r{number}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{number}" Type="a/worksheet" Target="worksheets/sheet{number}.xml"/>"#
        );
        let mut data = String::new();
        for (row, cells) in (1..).zip(*rows) {
            data += &format!(r#"<row r="{row}">"#);
            for (column, text) in ('A'..).zip(cells.split('|')) {
                data += &match text.parse::<f64>() {
                    Ok(_) => format!(r#"<c r="{column}{row}"><v>{text}</v></c>"#),
                    Err(_) => format!(
                        r#"<c r="{column}{row}" t="inlineStr"><is><t>{}</t></is></c>"#,
                        text.trim_start_matches('\'')
                    ),
                };
            }
            data += "</row>";
        }
        parts.push((
            format!("xl/worksheets/sheet{number}.xml"),
            format!("<worksheet><sheetData>{data}</sheetData></worksheet>"),
        ));
    }
    let relationships = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    parts.push((
        "xl/workbook.xml".into(),
        format!(r#"<workbook xmlns:r="{relationships}"><sheets>{list}</sheets></workbook>"#),
    ));
    parts.push((
        "xl/_rels/workbook.xml.rels".into(),
        format!("<Relationships>{links}</Relationships>"),
    ));
    let root = format!(
        r#"<Relationship Id="r1" Type="{relationships}/officeDocument" Target="xl/workbook.xml"/>"#
    );
    parts.push(("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")));
    zip(&parts.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect::<Vec<_>>())
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><table:table table:name="A">{rows}</table:table></office:document-content>"#
    );
    zip(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", b"<manifest:manifest/>"),
        ("content.xml", content.as_bytes()),
    ])
}

#[test]
fn a_sheet_has_titles_a_header_and_typed_cells() {
    let rows = ["Our shops", "", "|id|lat|lon|zip", "|17|47.5|8|'007", "", "|#2|'46,5|'7,25|12"];
    let contents = read(xlsx(&[("Empty", &[]), ("Shops", &rows)]), "geo keep=zip");
    assert_eq!(contents.positions, [[8.0, 47.5], [7.25, 46.5]]);
    assert_eq!((contents.ids, contents.lines), (ids(&["17", "#2"]), vec![4, 6]));
    assert_eq!(contents.kept, ["007".into(), Value::Integer(12)]);
    assert!(contents.layout.format.contains("sheet \"Shops\", header on row 3"));
}

#[test]
fn a_bad_cell_is_named_by_its_row() {
    let workbook = xlsx(&[("A", &["name|x|y", "a|1|2", "b|#N/A|4", "Total|1|6"])]);
    refused(&workbook, "", &["row 3", "#N/A"]);
    assert!(read(&workbook, "skip").warns_of("row 4 looks like a row of totals"));
}

#[test]
fn several_sheets_are_listed() {
    let workbook = xlsx(&[("Old", &["1|2"]), ("New", &["3|4"]), ("None", &[])]);
    refused(&workbook, "", &["\"Old\", \"New\";", "--sheet"]);
    assert_eq!(read(&workbook, "sheet=new").positions, [[3.0, 4.0]]);
    assert_eq!(read(zip(&[("a.xlsx", &workbook)]), "sheet=1").positions, [[1.0, 2.0]]);
    refused(&workbook, "sheet=None", &["is empty"]);
    refused(&workbook, "sheet=4", &["no sheet \"4\""]);
}

#[test]
fn a_workbook_past_a_limit_is_refused() {
    let repeated = |rows: u32, columns: u32| {
        ods(&format!(
            r#"<table:table-row table:number-rows-repeated="{rows}"><table:table-cell office:value-type="float"
            office:value="1.5" table:number-columns-repeated="{columns}"/></table:table-row>"#
        ))
    };
    assert_eq!(read(repeated(3, 2), "").positions, [[1.5, 1.5]; 3]);
    refused(repeated(1_000_000, 90), "", &["cells, the limit"]);
    refused(ods(&"<a>".repeat(1000)), "", &["content.xml", "deeper than 100"]);
    refused(ods(&" ".repeat(40 << 20)), "", &["100 times"]);
    refused(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1 and no more", "", &["workbook"]);
}
