//! What the binary tells its user besides answers.

use std::process::Stdio;

use crate::Folder;

#[test]
fn an_empty_answer_has_a_hint_if_the_members_cannot_fit() {
    let folder = Folder::with_shops();
    let said = |query: &str| folder.run(&format!("inverse {query} shops.iqdb")).stderr;
    assert!(
        said("range --eps 1.9 --ids 2,1,007")
            .contains(r#"hint: the members 1 and "007" are 4.0 apart"#)
    );
    assert!(said("knn -k 1 --ids 1,2,2 --point 9,9").contains("needs 3 members, but k = 1"));
    assert!(said("knn -k 1 --ids 1 --probes-where x='1'").contains("no probe passes"));
    for (query, hint) in [
        ("range --eps 0.1 --ids far", "hint: the least --eps with an answer is about 70.8\n"),
        (
            "range --eps 0 --ids 1,3 --at-least 1",
            "hint: the least --eps with an answer is about 1.0\n",
        ),
        ("knn -k 1 --ids far,far", "hint: the least k with an answer is 5\n"),
        ("knn -k 1 --ids far --without 1", ""),
        ("knn -k 1 --ids 1,3", ""),
    ] {
        assert_eq!(said(query), hint, "{query}");
    }
}

#[test]
fn mistakes_with_ids_units_and_degrees_are_pointed_out() {
    let folder = Folder::new();
    folder.write("a.csv", "id,lon,lat\nZürich,8.55,47.37\nParis,2.35,48.85\nBasel,7.57,47.56\n");
    folder.ok("build a.csv --geo -o geo.iqdb");
    folder.refused("inverse knn geo.iqdb -k 1 --ids Zurich", &["did you mean \"Zürich\"?"]);
    folder.refused("region knn geo.iqdb -k 1 --ids paris", &["did you mean \"Paris\"?"]);
    folder.refused("delete geo.iqdb --ids Baesl", &["did you mean \"Basel\"?"]);
    assert!(!folder.run("inverse knn geo.iqdb -k 1 --ids Rome").stderr.contains("mean"));
    let said = |line: &str| folder.run(line).stderr;
    assert!(
        said("inverse range geo.iqdb --eps 100 --ids Zürich")
            .contains("about 76.7km; a number alone is in metres, so did you mean 100km?")
    );
    assert!(!said("inverse range geo.iqdb --eps 100m --ids Zürich").contains("mean"));

    folder.ok("build a.csv -o flat.iqdb");
    for command in [
        "inverse knn flat.iqdb -k 1 --ids Paris",
        "query range flat.iqdb --eps 1 --point 0,0",
        "join knn a.csv -k 1",
    ] {
        assert_eq!(said(command).matches("flat map").count(), 1, "{command}");
    }
    assert_eq!(said("query window flat.iqdb --min 0,0 --max 9,99"), "");
}

#[test]
fn verbose_shows_spans_with_their_times() {
    let folder = Folder::with_shops();
    let said =
        |flag: &str| folder.run(&format!("inverse knn shops.iqdb -k 2 --ids 1 {flag}")).stderr;
    assert!(
        said("-v").contains("inverse: close time.busy=") && !said("-v").contains("look up members")
    );
    assert!(said("-vv").contains("look up members"));
}

#[test]
fn completions_and_manual_pages_know_the_flags() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(folder.ok(&format!("completions {shell}")).contains("at-least"));
    }
    folder.ok("man -o man1");
    let page = std::fs::read_to_string(folder.path("man1/inverq-inverse.1")).unwrap();
    assert!(page.contains(r"at\-least") && folder.path("man1/inverq.1").exists());
}

#[test]
fn no_color_outranks_forced_colour() {
    let folder = Folder::new();
    let has_colour = |no_color: &str| {
        let help =
            folder.command("--help").env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color).output();
        help.unwrap().stdout.contains(&0x1b)
    };
    assert!(has_colour("") && !has_colour("1"));
}

#[test]
fn every_command_that_prints_is_silent_on_a_closed_pipe() {
    let folder = Folder::with_shops();
    folder.write("batch", r#"{"ids": [1]}"#);
    for line in [
        "--help",
        "completions bash",
        "info shops.iqdb",
        "export shops.iqdb --format parquet",
        "influence shops.iqdb -k 1",
        "region knn shops.iqdb -k 1 --ids 1 --format json",
        "inverse skyline shops.iqdb --batch batch",
        "query knn shops.iqdb -k 1 --point 0,0 --count",
        "generate uniform",
    ] {
        let (_, closed) = std::io::pipe().map(|(reader, writer)| (drop(reader), writer)).unwrap();
        let outcome = folder.command(line).stdout(closed).stderr(Stdio::piped()).output().unwrap();
        assert_eq!(
            (outcome.status.code(), &*String::from_utf8_lossy(&outcome.stderr)),
            (Some(0), ""),
            "{line}"
        );
    }
}
