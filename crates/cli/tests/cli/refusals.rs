use crate::{Folder, SHOPS};

#[test]
fn bad_rows_are_named_by_file_line_and_cause() {
    let folder = Folder::new();
    folder.write("word.csv", "x,y\n1,2\n3,4\n5,six\n");
    folder.refused("build word.csv -o a.iqdb", &["word.csv", "line 4", "six", "--skip-invalid"]);
    folder.write("twice.csv", "id,x\nq7,1\n\nq8,2\n# note\nq7,3\n");
    folder.refused("build twice.csv -o a.iqdb", &["twice.csv", "line 6", "q7"]);
    folder.refused("build missing.csv -o a.iqdb", &["missing.csv"]);
}

#[test]
fn nothing_is_overwritten_unasked() {
    let folder = Folder::with_shops();
    folder.refused("build shops.csv -o shops.iqdb", &["--force"]);
    folder.refused("build shops.csv -o ./shops.csv --force", &["own input"]);
    folder.refused("build shops.csv -o -", &["standard output"]);
    assert_eq!(std::fs::read_to_string(folder.path("shops.csv")).unwrap(), SHOPS);
    folder.ok("build shops.csv -o shops.iqdb --force");
}

#[test]
fn a_bad_query_says_what_is_wrong() {
    let folder = Folder::with_shops();
    folder.write("line.csv", "x\n1\n");
    folder.write("batch", "{\"ids\": [1]}\n{\"id\": [1]}\n");
    for (line, words) in [
        ("inverse knn shops.iqdb --ids 1", &["-k"][..]),
        ("inverse knn shops.iqdb -k 0 --ids 1", &["at least 1"]),
        ("inverse knn shops.iqdb -k -1 --ids 1", &["at least 1"]),
        ("inverse knn shops.iqdb -k 1", &["--ids", "--point"]),
        ("inverse knn shops.iqdb -k 1 --ids 7", &["id 7"]),
        ("inverse knn shops.iqdb -k 1 --batch batch", &["batch", "line 2", "`id`"]),
        ("inverse range shops.iqdb --eps -1 --ids 1", &["eps", "-1"]),
        ("inverse range shops.iqdb --eps nan --ids 1", &["eps"]),
        ("inverse skyline shops.iqdb -k 3 --ids 1", &["-k"]),
        ("inverse skyline shops.iqdb --point 1,2,3", &["3", "2"]),
        ("inverse skyline shops.iqdb --ids 1 --probes line.csv", &["1 dimensions", "2"]),
        ("inverse skyline shops.iqdb --ids 1 --columns x", &["index already"]),
        ("query window shops.iqdb --min 1,1 --max 2,0", &["axis 2"]),
        ("inverse knn shops.iqdb -k 1 --ids 1 --at-least 2", &["--at-least is from 1"]),
        ("inverse knn shops.iqdb -k 1 --ids 1 --without 1", &["(--without)"]),
        ("inverse topk shops.iqdb -k 1 --ids 1", &["(--probes)"]),
        ("info shops.csv", &["not an inverq index"]),
    ] {
        folder.refused(line, words);
    }
}
