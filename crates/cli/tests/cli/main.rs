//! The binary, run as a user runs it.

mod building;
mod experiments;
mod fields;
mod guide;
mod help;
mod joins;
mod pictures;
mod probes;
mod queries;
mod radii;
mod refusals;
mod updates;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// Five points on a line, and one far off.
const SHOPS: &str = "id,x,y\n1,0,0\n2,1,0\n3,2,0\n\"a,b\",3,0\n007,4,0\nfar,-50,-50\n";

struct Folder(tempfile::TempDir);

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    fn with_shops() -> Folder {
        let folder = Folder::new();
        folder.write("shops.csv", SHOPS);
        folder.ok("build shops.csv -o shops.iqdb");
        folder
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn files(&self) -> Vec<String> {
        let entries = self.0.path().read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_inverq"));
        // Double quotes after a blank keep the words of an expression together.
        let mut rest = line.trim_start();
        while !rest.is_empty() {
            let quoted = rest
                .strip_prefix('"')
                .and_then(|rest| rest.split_once("\" ").or(rest.strip_suffix('"').zip(Some(""))));
            let quoted = quoted.filter(|(words, _)| words.contains(' ') && !words.contains('"'));
            let (argument, others) =
                quoted.or(rest.split_once(char::is_whitespace)).unwrap_or((rest, ""));
            command.arg(argument);
            rest = others.trim_start();
        }
        command.current_dir(&self.0);
        command
    }

    fn run(&self, line: &str) -> Outcome {
        let output = self.command(line).output().unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        Outcome {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        let outcome = self.run(line);
        assert_eq!(outcome.status, 0, "{line}: {}", outcome.stderr);
        outcome.stdout
    }

    #[track_caller]
    fn json(&self, line: &str) -> Vec<Value> {
        self.ok(line).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Exit status 2, a message with all of `words`, and no new file.
    #[track_caller]
    fn refused(&self, line: &str, words: &[&str]) {
        let before = self.files();
        let outcome = self.run(line);
        assert_eq!(outcome.status, 2, "{line}: {}", outcome.stderr);
        assert!(
            words.iter().all(|word| outcome.stderr.contains(word)),
            "{line}: {}",
            outcome.stderr
        );
        assert_eq!(self.files(), before);
    }
}
