//! The commands of the guide and the README give what those pages show.

use std::path::Path;

use crate::Folder;

fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)).unwrap()
}

fn with_examples() -> Folder {
    let folder = Folder::new();
    for name in ["cities", "customers", "laptops", "priorities", "shops", "wishes"] {
        folder.write(&format!("{name}.csv"), read(&format!("docs/examples/{name}.csv")));
    }
    folder
}

/// What follows a command is its output, or its last message if the output goes to a file.
#[test]
fn the_guide_shows_what_its_commands_print() {
    let (folder, guide, mut commands) = (with_examples(), read("docs/guide.md"), 0);
    for block in guide.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap()) {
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
    assert!(commands >= 8);
}

#[test]
fn the_readme_has_a_command_that_works_and_its_picture() {
    let (folder, readme) = (with_examples(), read("README.md"));
    let command =
        readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap();
    let answer = folder.ok(&format!("{} --plot range.svg", command.replace("docs/examples/", "")));
    assert!(answer.contains("Brussels") && !answer.contains("Berlin"));
    assert!(
        std::fs::read_to_string(folder.path("range.svg")).unwrap()
            == read("docs/examples/range.svg")
    );
}
