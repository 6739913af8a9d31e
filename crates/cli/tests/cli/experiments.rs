//! `generate` and `bench`.

use serde_json::Value;

use crate::Folder;

/// 2,000 clustered points, and five queries of three members.
fn with_workload() -> Folder {
    let folder = Folder::new();
    folder.write("points.csv", folder.ok("generate clustered -n 2000 --dimensions 2"));
    folder.ok("build points.csv -o points.iqdb");
    folder.write("q.jsonl", folder.ok("generate queries points.iqdb -n 5 --members 3"));
    folder
}

fn read(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.path(name)).unwrap()
}

fn mean(lines: &[Value], value: impl Fn(&Value) -> Option<f64>) -> f64 {
    lines.iter().map(|line| value(line).unwrap()).sum::<f64>() / lines.len() as f64
}

#[test]
fn generated_queries_name_text_ids_so_that_a_batch_finds_them() {
    let folder = Folder::with_shops();
    let line = folder.ok("generate queries shops.iqdb -n 1 --members 6 --extent 1");
    assert!(line.contains(r#""a,b""#) && line.contains(r#""007""#), "{line}");
    folder.write("q.jsonl", line);
    assert_eq!(folder.ok("inverse range shops.iqdb --eps 1e9 --batch q.jsonl"), "{\"ids\":[]}\n");
}

#[test]
fn generate_refuses_what_cannot_be_drawn() {
    let folder = Folder::with_shops();
    folder.refused("generate uniform --dimensions 65", &["dimensions", "65"]);
    folder.refused("generate clustered --clusters 99999999999", &["clusters"]);
    folder.refused("generate clustered --spread NaN", &["spread", "NaN"]);
    folder.refused("generate queries shops.iqdb --members 7", &["6 objects", "7 members"]);
    folder.refused("generate queries shops.iqdb --members 2 --extent -1", &["extent", "-1"]);
    folder.refused("generate queries shops.iqdb --members 6", &["too sparse", "--extent"]);
}

#[test]
fn bench_counts_what_the_same_batch_counts_on_an_index_of_that_page_size() {
    let folder = with_workload();
    folder.ok("build points.csv -o large.iqdb --page-size 4096");
    folder.write("probes.csv", folder.ok("generate uniform -n 900 --dimensions 2"));
    folder.ok("build probes.csv -o probes.iqdb --page-size 4096");
    let query = "-k 30 --batch q.jsonl --probes probes.iqdb";
    let before = folder.files();
    let rows = folder.json(&format!(
        "bench index knn points.iqdb {query} --page-sizes 1024,4096 --pool-pages 1,999 --format jsonl"
    ));
    assert_eq!((rows.len(), folder.files()), (2 * 2 * 2 * 4, before));

    let row = |pool_pages: u64, pool: &str| {
        let mut rows = rows.iter().filter(|row| row["page_size"] == 4096 && row["pool"] == pool);
        rows.find(|row| row["pool_pages"] == pool_pages && row["algorithm"] == "sqf").unwrap()
    };
    let lines =
        folder.json(&format!("inverse knn large.iqdb {query} --algorithm sqf --cold --stats"));
    let results = mean(&lines, |line| line["ids"].as_array().map(|ids| ids.len() as f64));
    assert_eq!(row(999, "cold")["results"], results);
    assert_eq!(row(999, "cold")["page_reads"], mean(&lines, |l| l["stats"]["page_reads"].as_f64()));
    assert_eq!(row(999, "warm")["page_reads"], 0.0);
    assert!(row(1, "warm")["page_reads"].as_f64() > Some(0.0));
}

#[test]
fn bench_takes_data_files_in_place_of_indexes() {
    let folder = with_workload();
    let reads = |file: &str| -> Vec<Value> {
        let rows = folder.json(&format!(
            "bench index knn {file} -k 9 --batch q.jsonl --probes {file} --format jsonl"
        ));
        rows.iter()
            .flat_map(|row| [row["page_reads"].clone(), row["lookup_reads"].clone()])
            .collect()
    };
    assert_eq!(reads("points.csv"), reads("points.iqdb"));
}

#[test]
fn bench_refuses_a_bad_batch_or_page_size() {
    let folder = Folder::with_shops();
    let bench = "bench index skyline shops.iqdb --batch q.jsonl";
    folder.write("q.jsonl", "");
    folder.refused(bench, &["q.jsonl", "no query"]);
    folder.write("q.jsonl", "{\"ids\":[1]}\n{\"ids\":[99]}\n");
    folder.refused(&format!("{bench} --page-sizes 2048"), &["line 2", "99"]);
    folder.refused(&format!("{bench} --page-sizes 1024,3000"), &["page size", "3000"]);
}

#[test]
fn a_point_of_a_chart_can_be_repeated_with_generate_and_inverse() {
    let folder = Folder::new();
    let outcome = folder.run("bench paper -o out --only range-eps,real-k --queries 5 --seed 7");
    assert!(outcome.stderr.contains("skipped for want of --real: 1"), "{}", outcome.stderr);
    assert!(read(&folder, "out/report.html").contains("was given: real-knn-k."));

    folder.write("points.csv", folder.ok("generate uniform --seed 7"));
    folder.ok("build points.csv -o points.iqdb");
    folder.write("q.jsonl", folder.ok("generate queries points.iqdb -n 5 --seed 7"));
    let lines = folder.json(
        "inverse range points.iqdb --eps 0.08 --batch q.jsonl --algorithm naive --cold --stats",
    );
    let results = mean(&lines, |line| line["ids"].as_array().map(|ids| ids.len() as f64));
    let reads = mean(&lines, |line| line["stats"]["page_reads"].as_f64());
    let row = format!("100000,3,range,0.08,,10,0.0004,naive,5,{results:?},{reads:?},");
    assert!(read(&folder, "out/results.csv").contains(&row), "{row}");
}

#[test]
fn a_run_resumes_with_the_same_counts_and_never_with_other_settings() {
    let folder = with_workload();
    let bench = "bench paper -o out --only real-k,real-extent --real <b>&.csv --queries";
    folder.write("<b>&.csv", folder.ok("generate clustered -n 6000 --dimensions 2 --clusters 2"));
    let first = folder.run(&format!("{bench} 5"));
    assert!(first.stderr.contains("[10/10]"), "two charts share a point: {}", first.stderr);
    let csv = read(&folder, "out/results.csv");
    let report = read(&folder, "out/report.html");
    assert_eq!(csv.lines().count(), 1 + (5 + 6) * 5);
    assert!(report.contains("&lt;b&gt;&amp;.csv") && !report.contains("<b>"));
    assert!(report.contains(&read(&folder, "out/charts/real-knn-k.svg")));

    let point = folder.path("out/points").read_dir().unwrap().next().unwrap().unwrap();
    std::fs::write(point.path(), "[{").unwrap();
    let second = folder.run(&format!("{bench} 5 --threads 1"));
    assert!(second.stderr.contains("earlier run: 9"), "{}", second.stderr);
    assert_eq!((second.status, read(&folder, "out/results.csv")), (0, csv));

    let chart = read(&folder, "out/charts/real-knn-k.svg");
    assert!(
        folder.run(&format!("{bench} 5 --accounting paper")).stderr.contains("earlier run: 10")
    );
    assert!(
        chart.contains("page reads")
            && read(&folder, "out/charts/real-knn-k.svg").contains("page accesses")
    );
    folder.refused(&format!("{bench} 5 --method insert"), &["--method"]);
    folder.refused(&format!("{bench} 6"), &["--queries 5, not 6"]);
    folder.refused(&format!("{bench} 5 --seed 2"), &["--seed 1, not 2"]);
    folder.refused("bench paper -o out --real points.csv --queries 5", &["real data", "6000"]);
}

#[test]
fn the_experiments_refuse_bad_flags_before_they_write() {
    let folder = Folder::with_shops();
    folder.refused("bench paper -o out --only ranges", &["ranges", "uniform-range-eps"]);
    folder.refused("bench paper -o out --only real", &["--real"]);
    folder.refused("bench paper -o out --queries 0", &["--queries"]);
    folder.refused("bench paper -o out --real shops.csv", &["shops.csv", "6 objects"]);
    folder.refused("bench paper -o shops.csv", &["is a file"]);
    folder.refused("bench paper -o .", &["other files"]);
}
