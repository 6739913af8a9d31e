//! The commands of the manual and the README work, and give what those pages show.

use std::path::Path;

use crate::Folder;

fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)).unwrap()
}

fn with_examples() -> Folder {
    let folder = Folder::new();
    for name in ["cities", "customers", "laptops", "priorities", "shops", "wishes", "zones"] {
        folder.write(&format!("{name}.csv"), read(&format!("docs/examples/{name}.csv")));
    }
    folder
}

#[test]
fn the_manual_shows_what_its_commands_print() {
    for (page, min_commands) in
        [("guide", 8), ("queries", 8), ("output", 2), ("filters", 3), ("joins", 3), ("pictures", 2)]
    {
        assert!(check_console_blocks(&read(&format!("docs/{page}.md"))) >= min_commands, "{page}");
    }
}

/// Runs the commands of a page, and returns their number. What follows a command is its output, or its
/// last message if the output goes to a file.
fn check_console_blocks(page: &str) -> usize {
    let folder = with_examples();
    let mut commands = 0;
    let page = page.replace("\\\n", "");
    for block in page.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap()) {
        for (command, shown) in block
            .split("\n$ inverq ")
            .skip(1)
            .map(|step| step.split_once('\n').unwrap_or((step, "")))
        {
            let (command, pipe) = command
                .split_once(" | ")
                .map_or((command, None), |(command, pipe)| (command, Some(pipe)));
            let outcome = folder.run(command.split(" > ").next().unwrap());
            assert_eq!(outcome.status, 0, "{command}: {}", outcome.stderr);
            let printed = match pipe {
                Some("grep ',0$'") => outcome
                    .stdout
                    .lines()
                    .filter(|line| line.ends_with(",0"))
                    .collect::<Vec<_>>()
                    .join("\n"),
                Some(other) => panic!("no stand-in for {other}"),
                None if command.contains(" > ") => outcome.stderr.lines().last().unwrap().into(),
                None => outcome.stdout,
            };
            assert_eq!(printed.trim(), shown.trim(), "{command}");
            commands += 1;
        }
    }
    if page.contains("(examples/where.svg)") {
        assert!(
            std::fs::read_to_string(folder.path("where.svg")).unwrap()
                == read("docs/examples/where.svg")
        );
    }
    commands
}

#[test]
fn the_readme_has_a_command_that_works_and_its_picture() {
    let folder = with_examples();
    let readme = read("README.md");
    let command =
        readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap();
    let answer = folder.ok(&format!("{} --plot range.svg", command.replace("docs/examples/", "")));
    assert!(answer.contains("Brussels") && !answer.contains("Berlin"));
    assert!(
        std::fs::read_to_string(folder.path("range.svg")).unwrap()
            == read("docs/examples/range.svg")
    );
}

#[test]
fn the_commands_of_the_other_pages_work() {
    for page in ["queries", "storage", "safety", "measuring"] {
        let folder = Folder::new();
        let text = read(&format!("docs/{page}.md")).replace("\\\n", "");
        folder.write("shops.csv", folder.ok("generate uniform -n 200 --dimensions 2"));
        folder.write("new.csv", "id,x,y\n4,0,0\n500,1,1\n");
        folder.ok("build shops.csv -o customers.iqdb");
        if !text.contains("build shops.csv -o shops.iqdb") {
            folder.ok("build shops.csv -o shops.iqdb");
        }
        let commands: Vec<_> =
            text.lines().filter_map(|line| line.strip_prefix("inverq ")).collect();
        for line in &commands {
            let command = line.split(" #").next().unwrap();
            match command.split_once(" > ") {
                Some((command, file)) => folder.write(file.trim(), folder.ok(command)),
                // These take minutes or hours, so only their flags are checked.
                None if command.starts_with("bench") => _ = folder.ok(&format!("{command} --help")),
                None => _ = folder.ok(command),
            }
        }
        assert!(commands.len() >= 3, "{page}");
    }
}

#[test]
fn the_rust_of_the_readme_is_that_of_a_tested_example() {
    let readme = read("README.md");
    let source = read("crates/inverq/src/database.rs");
    let example = readme.split("```rust\n").nth(1).unwrap().split("```").next().unwrap();
    assert!(source.replace("/// ", "").contains(example));
}
