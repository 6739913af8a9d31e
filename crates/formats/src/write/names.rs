//! The names of the output's columns.

use std::collections::HashSet;

use super::Header;
use crate::read::same_name;

/// `id`, the coordinates, the kept columns and the measure, with `_2`, `_3`, … added to a name that
/// is taken. Case does not tell names apart, since it does not for the reader.
pub fn unique(header: &Header) -> Vec<String> {
    let key = |name: &str| name.trim().to_lowercase();
    let given = || header.coordinates.iter().chain(&header.kept);
    let spoken_for: HashSet<String> = given().map(|name| key(name)).collect();
    let mut taken: HashSet<String> = header.measure.iter().map(|name| key(name)).collect();
    taken.insert("id".to_owned());

    let mut names = vec!["id".to_owned()];
    for name in given() {
        let mut candidate = name.clone();
        let mut suffix = 1;
        while suffix > 1 && spoken_for.contains(&key(&candidate)) || !taken.insert(key(&candidate))
        {
            suffix += 1;
            candidate = format!("{name}_{suffix}");
        }
        names.push(candidate);
    }
    names.extend(header.measure.clone());
    names
}

/// As [`unique`], with one column `geometry` in place of the coordinates.
pub fn with_geometry(header: &Header) -> Vec<String> {
    unique(&Header { coordinates: vec!["geometry".to_owned()], ..header.clone() })
}

/// `name`, with the first of `_2`, `_3`, … that it needs to differ from all that are `taken`.
pub fn unused(name: &str, taken: &[String]) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    let mut candidates = [name.to_owned()].into_iter().chain(numbered);
    candidates
        .find(|candidate| !taken.iter().any(|other| same_name(other, candidate)))
        .unwrap_or_default()
}
