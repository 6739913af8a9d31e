use serde_json::json;

use crate::Folder;

const TOWNS: &str = "name,lat,lon,people\nSuva,-18.14,178.44,77000\nApia,-13.83,-171.77,40000\n=Oslo,59.91,10.75,\n";

#[test]
fn a_geographic_index_takes_units_and_returns_kept_columns() {
    let folder = Folder::new();
    folder.write("towns.csv", TOWNS);
    folder.write("more.csv", "lon,lat,name,people\n-175.2,-21.14,Nuku'alofa,22400\n");
    folder.ok("build towns.csv -o a.iqdb --geo --id name --keep people --memory 1MiB");
    folder.ok("insert a.iqdb more.csv");
    let within = |eps: &str| {
        folder.json(&format!("inverse range a.iqdb --eps {eps} --ids Suva --format jsonl"))
    };
    let rows = within("750km");
    assert_eq!(
        (rows.len(), &rows[0]["lon"], &rows[0]["people"]),
        (1, &json!(-175.2), &json!(22400))
    );
    assert!((rows[0]["distance"].as_f64().unwrap() - 744_000.0).abs() < 2000.0, "{rows:?}");
    assert_eq!(
        [within("750000"), within("750"), within("750mi")].map(|rows| rows.len()),
        [1, 0, 2]
    );
    folder.refused("inverse skyline a.iqdb --ids Suva", &["--geo"]);
    folder.refused("inverse range towns.csv --eps 5km --ids 0", &["--eps", "--geo"]);
    folder.refused("build towns.csv -o b.iqdb --geo --columns lat,lon", &["latitude", "line 2"]);
    folder.refused("build towns.csv -o b.iqdb --weights 1,2,3", &["3 weights", "2 dimensions"]);
}

#[test]
fn an_export_builds_the_same_objects_again() {
    let folder = Folder::new();
    folder.write("towns.csv", TOWNS);
    for space in ["--geo", "--normalize"] {
        folder.ok(&format!("build towns.csv -o a.iqdb --force {space} --id name --keep people"));
        for format in ["csv", "jsonl", "geojson", "parquet"] {
            folder.write(
                "copy",
                folder
                    .command(&format!("export a.iqdb --format {format}"))
                    .output()
                    .unwrap()
                    .stdout,
            );
            folder.ok(&format!("build copy -o b.iqdb --force {space} --keep people"));
            let objects = |index| folder.json(&format!("export {index} --format jsonl"));
            let values = |index| {
                objects(index)
                    .iter()
                    .flat_map(|row| row.as_object().unwrap().values().cloned().collect::<Vec<_>>())
                    .collect::<Vec<_>>()
            };
            assert_eq!(values("b.iqdb"), values("a.iqdb"), "{space} {format}");
        }
    }
}

/// Each way of failing comes after scratch files and many pages have been written.
#[cfg(unix)]
#[test]
fn a_bad_last_row_a_full_disk_or_a_signal_leaves_only_the_old_index() {
    use std::io::Write;
    use std::process::{Command, Stdio};

    let folder = Folder::with_shops();
    let rows: String = (0..300_000).map(|i| format!("{i}.5,{}\n", i % 977)).collect();
    folder.write("good.csv", &rows);
    folder.write("bad.csv", format!("{rows}1,oops\n"));
    let files = folder.files();
    let old = std::fs::read(folder.path("shops.iqdb")).unwrap();
    let flags = "-o shops.iqdb --force --memory 100K";
    folder.refused(&format!("build bad.csv {flags}"), &["line 300001"]);

    let limited = format!("trap '' XFSZ; ulimit -f 4000; exec \"$0\" build good.csv {flags}");
    let mut shell = Command::new("sh");
    let full = shell
        .current_dir(folder.path(""))
        .args(["-c", &limited, env!("CARGO_BIN_EXE_inverq")])
        .output()
        .unwrap();
    assert_eq!(full.status.code(), Some(1), "{full:?}");

    let mut build = folder
        .command(&format!("build - {flags}"))
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut input = build.stdin.take().unwrap();
    for _ in 0..4 {
        input.write_all(rows.as_bytes()).unwrap();
    }
    Command::new("sh").args(["-c", &format!("kill -TERM {}", build.id())]).status().unwrap();
    assert!(!build.wait().unwrap().success());
    assert!(folder.files() == files && std::fs::read(folder.path("shops.iqdb")).unwrap() == old);
}
