//! What the times were measured on. Nothing here identifies the host or its user.

use std::env::consts::{ARCH, OS};

pub struct Machine {
    pub processor: String,
    pub cores: usize,
    pub system: String,
}

impl Machine {
    pub fn detect() -> Machine {
        let distribution = field("/etc/os-release", "PRETTY_NAME", '=');
        Machine {
            processor: field("/proc/cpuinfo", "model name", ':').unwrap_or_else(|| ARCH.into()),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            system: distribution.map_or_else(|| OS.into(), |name| format!("{OS}, {name}")),
        }
    }
}

/// Returns the first value of a key in one of Linux's descriptive files.
fn field(path: &str, key: &str, separator: char) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    let mut pairs = text.lines().filter_map(|line| line.split_once(separator));
    let (_, value) = pairs.find(|(name, _)| name.trim() == key)?;
    Some(value.trim().trim_matches('"').into())
}
