//! Two inputs together.

use serde_json::json;

use super::*;

fn with_goods() -> Folder {
    let folder = Folder::new();
    folder.write("goods.csv", "name,price,grams\ncheap,1,9\nlight,9,1\n");
    folder.write("people.csv", "who,age,grams,price\nsaver,30,9,2\nwalker,40,2,9\n");
    folder.ok("build goods.csv -o goods.iqdb --id name");
    folder
}

#[test]
fn a_file_of_probes_has_flags_of_its_own() {
    let folder = with_goods();
    let query = "-k 1 --ids cheap --format jsonl --probes people.csv";
    let expected = [json!({"id": "saver", "price": 2.0, "grams": 9.0, "age": 30, "distance": 1.0})];
    for objects in ["goods.iqdb", "goods.csv --id name"] {
        let line = format!("inverse knn {objects} {query} --probes-id who --probes-keep age");
        assert_eq!(folder.json(&line), expected);
    }
    assert_eq!(
        folder.json(&format!("inverse knn goods.iqdb {query} --id who --probes-keep age")),
        expected
    );
    folder.refused(
        &format!("inverse knn goods.csv --id name {query}"),
        &["people.csv", "--probes-id"],
    );
    folder.refused(
        "influence goods.iqdb -k 1 --probes goods.iqdb --probes-id name",
        &["index already"],
    );
}

#[test]
fn an_index_of_probes_is_matched_by_name_also_in_a_picture() {
    let folder = with_goods();
    let picture = |columns: &str| {
        folder.ok(&format!("build people.csv -o people.iqdb --force --id who --columns {columns}"));
        let rows = folder.json("inverse knn goods.iqdb -k 1 --ids cheap --probes people.iqdb --format jsonl --plot a.svg");
        assert_eq!(
            (&rows[0]["id"], &rows[0]["price"], rows.len()),
            (&json!("saver"), &json!(2.0), 1)
        );
        std::fs::read_to_string(folder.path("a.svg")).unwrap()
    };
    assert_eq!(picture("grams,price"), picture("price,grams"));
}

#[test]
fn probes_without_names_go_by_position() {
    let folder = Folder::new();
    folder.write("objects.csv", "x,y\n9,1\n1,9\n");
    folder.write("probes.csv", "1,8\n");
    folder.ok("build objects.csv -o objects.iqdb --columns y,x");
    assert_eq!(
        folder.ok("influence objects.iqdb -k 1 --probes probes.csv"),
        "id,count\n0,1\n1,0\n"
    );
}

#[test]
fn a_file_of_probes_takes_geo_from_the_index() {
    let folder = Folder::new();
    folder.write("a.csv", "lat,lon\n0,179\n0,170\n");
    folder.write("b.csv", "Latitudine,Longitudine\n0,-179\n");
    folder.ok("build a.csv -o a.iqdb --geo");
    assert_eq!(folder.ok("influence a.iqdb -k 1 --probes b.csv"), "id,count\n0,1\n1,0\n");
}

#[test]
fn reference_systems_are_remembered_and_never_mixed() {
    let folder = Folder::new();
    for code in [3857, 3035] {
        folder.write(
            &format!("{code}.csv"),
            format!("g\nSRID={code};POINT (1 2)\nSRID={code};POINT (3 4)\n"),
        );
        folder.ok(&format!("build {code}.csv -o {code}.iqdb"));
    }
    folder.ok("compact 3857.iqdb");
    assert_eq!(folder.json("info 3857.iqdb --format json")[0]["crs"], "EPSG:3857");
    for line in [
        "insert 3857.iqdb 3035.csv",
        "influence 3857.iqdb -k 1 --probes 3035.csv",
        "influence 3857.csv -k 1 --probes 3035.iqdb",
    ] {
        folder.refused(line, &["EPSG:3857", "EPSG:3035"]);
    }
    for line in ["export 3857.iqdb", "region knn 3857.iqdb -k 1 --ids 0"] {
        assert!(folder.ok(&format!("{line} --format geojson")).contains("EPSG::3857"));
    }
}

#[test]
fn later_inserts_number_their_rows_as_the_build_did() {
    let folder = Folder::new();
    folder.write("a.csv", "id,x\n0,1\n0,2\n");
    folder.refused("build a.csv -o a.iqdb", &["--row-ids"]);
    folder.ok("build a.csv -o a.iqdb --row-ids");
    folder.ok("insert a.iqdb a.csv");
    assert_eq!(folder.ok("export a.iqdb"), "id,x\n0,1.0\n1,2.0\n2,1.0\n3,2.0\n");
}

#[test]
fn a_page_size_that_is_raised_is_said() {
    let folder = Folder::new();
    folder.write("a.csv", "1,2,3,4,5,6,9,8.5\n");
    assert!(
        folder
            .run("build a.csv -o a.iqdb --page-size 1024")
            .stderr
            .contains("2048 bytes, not 1024")
    );
    assert!(!folder.run("build a.csv -o b.iqdb --page-size 2048").stderr.contains("warning"));
}
