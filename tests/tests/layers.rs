//! Dependencies between modules run one way.
//!
//! The rule holds between the modules at the top of a crate, and between the submodules of any one
//! module. A module depends on whatever its own file or any of its submodules names by a path that
//! starts with `crate::` or `super::`. A submodule may use what its parent defines, and unit tests
//! may use anything.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The names on the way from the root of a crate to a module, or to an item in one.
type ModulePath = Vec<String>;

/// For each module, the modules with the same parent that it depends on.
#[derive(Default)]
struct Dependencies(BTreeMap<ModulePath, BTreeSet<ModulePath>>);

impl Dependencies {
    /// Adds the files in `folder`, which holds the submodules of `parent`.
    fn add_folder(&mut self, folder: &Path, parent: &[String]) {
        for entry in folder.read_dir().unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_stem().unwrap().to_str().unwrap();
            let mut module = parent.to_vec();
            if !["lib", "main", "mod"].contains(&name) {
                module.push(name.into());
            }
            if path.is_dir() {
                self.add_folder(&path, &module);
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                self.add_file(&module, &std::fs::read_to_string(&path).unwrap());
            }
        }
    }

    fn add_file(&mut self, module: &[String], text: &str) {
        for used in paths_in(&code_of(text), module) {
            // The dependency is between the two modules at which the paths part. If they never do,
            // the file names its own ancestor or descendant.
            if let Some(depth) = module.iter().zip(&used).position(|(own, other)| own != other) {
                self.0.entry(module[..=depth].into()).or_default().insert(used[..=depth].into());
            }
        }
    }

    /// Returns the modules that depend on themselves by way of others.
    fn modules_in_cycles(&self) -> Vec<String> {
        let in_cycles = self.0.keys().filter(|module| self.reachable_from(module).contains(module));
        in_cycles.map(|module| module.join("::")).collect()
    }

    fn reachable_from(&self, start: &ModulePath) -> BTreeSet<&ModulePath> {
        let mut reached = BTreeSet::new();
        let mut pending: Vec<&ModulePath> = self.0[start].iter().collect();
        while let Some(module) = pending.pop() {
            if reached.insert(module) {
                pending.extend(self.0.get(module).into_iter().flatten());
            }
        }
        reached
    }
}

/// Returns a file's text without its comment lines and its unit tests.
fn code_of(text: &str) -> String {
    let lines = text.lines().take_while(|line| !line.starts_with("mod tests"));
    let code: Vec<&str> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
    code.join("\n")
}

/// Returns each path in the code of `module` that starts with `crate::` or `super::`.
fn paths_in(code: &str, module: &[String]) -> Vec<ModulePath> {
    let mut paths = Vec::new();
    let mut rest = code;
    while let Some(start) = ["crate::", "super::"].iter().filter_map(|word| rest.find(word)).min() {
        rest = read_use_tree(&rest[start..], module.to_vec(), &mut paths);
    }
    paths
}

/// Reads a path such as `super::a::{b, c::D}` from the start of `text`, and adds each of its branches
/// to `paths`. The path is relative to `prefix`. Returns the text that follows it.
fn read_use_tree<'a>(
    text: &'a str,
    mut prefix: ModulePath,
    paths: &mut Vec<ModulePath>,
) -> &'a str {
    let text = text.trim_start();
    if let Some(mut rest) = text.strip_prefix('{') {
        loop {
            rest = read_use_tree(rest, prefix.clone(), paths);
            // This skips any `as name`.
            let end = rest.find([',', '}']).unwrap();
            if rest[end..].starts_with('}') {
                return &rest[end + 1..];
            }
            rest = &rest[end + 1..];
        }
    }
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    let (name, rest) = text.split_at(end);
    match name {
        "crate" => prefix.clear(),
        "super" => prefix.truncate(prefix.len().saturating_sub(1)),
        "self" | "" => {}
        _ => prefix.push(name.into()),
    }
    if let Some(rest) = rest.strip_prefix("::") {
        return read_use_tree(rest, prefix, paths);
    }
    paths.push(prefix);
    rest
}

#[test]
fn no_modules_depend_on_each_other() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let mut sources = vec![root.join("tests/src"), root.join("benches/benches/peers")];
    for folder in root.join("crates").read_dir().unwrap() {
        sources.push(folder.unwrap().path().join("src"));
    }
    let mut cycles = Vec::new();
    for source in sources {
        let mut dependencies = Dependencies::default();
        dependencies.add_folder(&source, &[]);
        let modules = dependencies.modules_in_cycles();
        if !modules.is_empty() {
            cycles.push(format!("{}: {}", source.display(), modules.join(", ")));
        }
    }
    assert!(cycles.is_empty(), "these modules depend on each other: {cycles:#?}");
}

fn cycles_among(files: &[(&str, &str)]) -> Vec<String> {
    let mut dependencies = Dependencies::default();
    for (module, text) in files {
        let module: ModulePath = module.split("::").map(String::from).collect();
        dependencies.add_file(&module, text);
    }
    dependencies.modules_in_cycles()
}

#[test]
fn a_cycle_at_the_top_is_found() {
    let files = [
        ("a", "use crate::{c::{C, D as E}, b::B};"),
        ("b::inner", "super::super::a::f()"),
        ("c", "crate::c::C"),
        ("d", "crate::a::A"),
    ];
    assert_eq!(cycles_among(&files), ["a", "b"]);
}

#[test]
fn a_cycle_among_submodules_is_found() {
    let files = [
        ("p::a", "use super::b::B;"),
        ("p::b", "use crate::p::{Parent, c};"),
        ("p::c", "use super::{\n    Parent,\n    a::A,\n};"),
    ];
    assert_eq!(cycles_among(&files), ["p::a", "p::b", "p::c"]);
}

#[test]
fn parents_comments_and_unit_tests_make_no_cycle() {
    let files = [
        ("p", "use crate::p::a::A;"),
        ("p::a", "use super::{Parent, b::B};"),
        ("p::b", "// See super::a.\nmod tests {\n    use crate::p::a;\n}"),
    ];
    assert!(cycles_among(&files).is_empty());
}
