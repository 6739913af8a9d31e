use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::json;

use crate::Folder;

#[test]
fn each_format_has_the_id_coordinates_and_distance() {
    let folder = Folder::with_shops();
    let query = "inverse knn shops.iqdb -k 2 --ids 3,007";
    assert_eq!(folder.ok(query), "id,x,y,distance\n\"a,b\",3.0,0.0,1.0\n");
    assert_eq!(
        folder.json(&format!("{query} --format jsonl")),
        [json!({"id": "a,b", "x": 3.0, "y": 0.0, "distance": 1.0})]
    );
    let table = folder.ok(&format!("{query} --format table"));
    assert!(
        table.lines().last().unwrap().split_whitespace().eq(["a,b", "3.0", "0.0", "1.0"]),
        "{table}"
    );
}

#[test]
fn a_data_file_stands_in_for_an_index_and_leaves_nothing() {
    let folder = Folder::with_shops();
    let from =
        |index| folder.ok(&format!("inverse range {index} --eps 1 --ids \"a,b\" --probes {index}"));
    assert_eq!(from("shops.csv"), from("shops.iqdb"));
    assert_eq!(from("shops.csv").lines().count(), 4);
    assert_eq!(folder.files(), ["shops.csv", "shops.iqdb"]);
}

#[test]
fn forward_queries_take_negative_numbers_and_count() {
    let folder = Folder::with_shops();
    assert_eq!(
        folder.ok("query knn shops.iqdb -k 1 --point -50,-49"),
        "id,x,y,distance\nfar,-50.0,-50.0,1.0\n"
    );
    assert_eq!(folder.ok("query window shops.iqdb --min -1,-1 --max 2,0 --count"), "3\n");
    assert_eq!(folder.ok("query range shops.iqdb --point 2,0 --eps 2 --count"), "5\n");
    assert_eq!(
        folder.ok("query knn shops.iqdb --point 2,0 -k 99999999999999999999 --count"),
        "6\n"
    );
    assert_eq!(folder.ok("query skyline shops.iqdb --point 1.2,5"), "id,x,y\n2,1.0,0.0\n");
}

#[test]
fn a_batch_answers_in_order_on_any_number_of_threads() {
    let folder = Folder::with_shops();
    folder.write(
        "batch",
        "{\"ids\": [1]}\n\n{\"points\": [[3.6, 0]]}\n{\"ids\": [\"far\"]}\n".repeat(1500),
    );
    for flags in ["--threads 1", "--threads 3 --pool-pages 1 --io mmap", "--cold"] {
        let lines = folder.json(&format!("inverse knn shops.iqdb -k 1 --batch batch {flags}"));
        let expected =
            [json!({"ids": [2, "far"]}), json!({"ids": ["007", "a,b"]}), json!({"ids": []})];
        assert!(lines.len() == 4500 && lines.chunks(3).all(|three| three == expected));
    }
}

#[test]
fn a_batch_from_a_pipe_answers_each_line_before_the_next_comes() {
    let folder = Folder::with_shops();
    let mut command = folder.command("inverse range shops.iqdb --eps 1 --batch - --threads 3");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut questions = child.stdin.take().unwrap();
    let answers = child.stdout.take().unwrap();
    let (sender, arrived) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(answers).lines().try_for_each(|line| sender.send(line))
    });
    for (question, answer) in [("{\"ids\": [1]}\r\n\n", "[2]"), ("{\"ids\": [2]}\n", "[1,3]")] {
        questions.write_all(question.as_bytes()).unwrap();
        let line = arrived.recv_timeout(std::time::Duration::from_secs(60)).unwrap().unwrap();
        assert_eq!(line, format!("{{\"ids\":{answer}}}"));
    }
    drop(questions);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_batch_answers_the_lines_before_an_unreadable_one() {
    let folder = Folder::with_shops();
    folder.write("batch", b"\xef\xbb\xbf{\"ids\": [1]}\n\xff\n{\"ids\": [1]}\n");
    let outcome = folder.run("inverse range shops.iqdb --eps 1 --batch batch");
    assert_eq!((outcome.status, &*outcome.stdout), (2, "{\"ids\":[2]}\n"));
    assert!(outcome.stderr.contains("line 2"), "{}", outcome.stderr);
}

#[test]
fn cold_queries_read_the_root_each_time() {
    let folder = Folder::with_shops();
    folder.write("batch", "{\"ids\": [1]}\n".repeat(2));
    let reads = |flags| {
        let lines =
            folder.json(&format!("inverse knn shops.iqdb -k 1 --batch batch --stats {flags}"));
        lines.iter().map(|line| line["stats"]["page_reads"].as_u64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!((reads("--cold"), reads("--threads 1")), (vec![1, 1], vec![1, 0]));
    assert!(
        folder
            .run("query knn shops.iqdb -k 1 --point 0,0 --stats")
            .stderr
            .contains("\"page_reads\":1")
    );
}

#[test]
fn info_and_check_describe_the_file() {
    let folder = Folder::with_shops();
    let info = &folder.json("info shops.iqdb --format json")[0];
    assert_eq!(
        (&info["count"], &info["bounds"]),
        (&json!(6), &json!({"min": [-50.0, -50.0], "max": [4.0, 0.0]}))
    );
    assert!(folder.ok("check shops.iqdb").starts_with("ok"));
    let mut bytes = std::fs::read(folder.path("shops.iqdb")).unwrap();
    bytes[9 * 1024 + 20] ^= 1;
    folder.write("shops.iqdb", bytes);
    let check = folder.run("check shops.iqdb");
    assert!(check.status == 1 && check.stderr.contains("page 9"), "{}", check.stderr);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::new();
    folder.write("many.csv", "1,2\n".repeat(50_000));
    folder.ok("build many.csv -o many.iqdb --separator , --decimal .");
    let mut command = folder.command("query range many.iqdb --point 1,2 --eps 1");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}
