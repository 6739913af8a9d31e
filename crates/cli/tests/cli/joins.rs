//! Filters, sums, joins and sites, and rows that go to a file.

use serde_json::json;

use crate::Folder;

const PLACES: &str = "id,x,y,kind,people\nh1,0,0,hospital,\nh2,10,0,hospital,\n\
                      s1,1,0,school,200\ns2,4,0,school,300\n=s3,9,0,school,50.5\n";
const SERVED: &str = r#"--where "kind = 'hospital'" --probes-where "kind = 'school'""#;

fn with_places() -> Folder {
    let folder = Folder::new();
    folder.write("places.csv", PLACES);
    folder
}

#[test]
fn a_data_file_keeps_the_columns_that_a_filter_or_a_sum_names() {
    let folder = with_places();
    let inverse = format!("inverse knn places.csv -k 1 {SERVED}");
    assert_eq!(
        folder.ok(&format!("{inverse} --ids h1")),
        "id,x,y,kind,distance\ns1,1.0,0.0,school,1.0\ns2,4.0,0.0,school,4.0\n"
    );
    assert_eq!(folder.ok(&format!("{inverse} --ids h1 --count")), "2\n");
    assert_eq!(folder.ok(&format!("{inverse} --ids h1 --sum people")), "500\n");
    folder.write("batch.jsonl", "{\"ids\": [\"h1\"]}\n{\"ids\": [\"h2\"]}\n");
    assert_eq!(
        folder.json(&format!("{inverse} --batch batch.jsonl --sum people")),
        [json!({"sum": 500}), json!({"sum": 50.5})]
    );
    assert_eq!(
        folder.ok(&format!("influence places.csv --eps 6 --sum people {SERVED}")),
        "id,count,sum\nh1,2,500.0\nh2,2,350.5\n"
    );
    folder.refused(&format!("{inverse} --ids s1"), &["\"s1\"", "filter"]);
    folder.refused("query knn places.csv -k 1 --point 0,0 --where knd=1", &["knd", "people"]);

    // A filter leaves the coordinates as they are, but a sum is none of them.
    folder.write("plain.csv", "a,b,deaths\n0,0,5\n1,0,7\n");
    assert_eq!(folder.ok("query knn plain.csv -k 1 --point 0,0,0 --where a>0 --count"), "1\n");
    assert_eq!(folder.ok("inverse range plain.csv --eps 2 --point 0,0 --sum deaths"), "12\n");
}

#[test]
fn each_probe_can_list_its_members() {
    let rows = with_places().json("inverse range places.csv --eps 3 --ids s1,h2 --point 2,0 --at-least 1 --with-members --format jsonl");
    let members: Vec<_> = rows
        .iter()
        .map(|row| (row["id"].as_str().unwrap(), row["members"].as_str().unwrap()))
        .collect();
    assert_eq!(members, [("s2", "s1,point 1"), ("=s3", "h2"), ("h1", "s1,point 1")]);
}

#[test]
fn a_join_has_both_ids_and_can_have_all_columns() {
    let folder = with_places();
    let join = format!("join knn places.csv -k 1 {SERVED}");
    assert_eq!(
        folder.ok(&join),
        "probe,id,rank,distance\n'=s3,h2,1,1.0\ns1,h1,1,1.0\ns2,h1,1,4.0\n"
    );
    assert!(folder.ok(&format!("{join} --with-columns")).starts_with("probe,probe_x,probe_y,probe_kind,id,x,y,kind,rank,distance\n'=s3,9.0,0.0,school,h2,10.0,0.0,hospital,1,1.0\n"));
    assert_eq!(folder.ok("join knn places.csv -k 1 --mutual").lines().count(), 5);
    assert_eq!(folder.ok(&format!("{join} --format geojson")).matches("\"Point\"").count(), 3);
}

#[test]
fn sites_take_their_candidates_from_any_file() {
    let folder = with_places();
    folder.write("vacant.csv", "name,y,x\nnear,0,3\nmiddle,0,4.5\nfar,50,50\n");
    let sites =
        format!("sites places.csv -k 1 {SERVED} --candidates vacant.csv --candidates-id name");
    assert_eq!(
        folder.ok(&format!("{sites} --sum people")),
        "id,x,y,gain\nmiddle,4.5,0.0,300.0\nnear,3.0,0.0,300.0\nfar,50.0,50.0,0.0\n"
    );
    assert_eq!(folder.ok(&format!("{sites} --choose 3")), "id,x,y,gain\nmiddle,4.5,0.0,1\n");
    folder.refused(&format!("{sites} --eps 2"), &["either -k or --eps"]);
}

#[test]
fn a_file_gets_the_format_of_its_ending_and_appears_whole_or_not_at_all() {
    let folder = with_places();
    folder.ok("build places.csv --keep kind -o places.iqdb");
    let all = folder.ok("export places.iqdb");
    for name in ["a.csv", "a.jsonl", "a.geojson", "A.PARQUET"] {
        assert_eq!(folder.ok(&format!("export places.iqdb -o {name}")), "");
        folder.ok(&format!("build {name} --keep kind -o copy.iqdb --force"));
        assert_eq!(folder.ok("export copy.iqdb"), all, "{name}");
    }
    folder.refused("export places.iqdb -o a.xlsx", &["--format"]);
    folder.refused("export places.iqdb -o copy.iqdb --format csv", &["is an index"]);
    folder.refused("join knn places.csv -k 1 -o ./places.csv", &["is an input"]);
    folder.refused("query knn places.iqdb -k 1 --point 0,0 --count -o n.parquet", &["plain text"]);
    folder.refused("export places.iqdb -o missing/a.csv", &["missing"]);
    folder.refused("inverse knn places.iqdb -k 1 --ids nobody -o a.csv", &["nobody"]);
    assert_eq!(std::fs::read_to_string(folder.path("a.csv")).unwrap(), all);
}
