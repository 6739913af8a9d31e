//! The names of the output's columns.

use std::collections::HashSet;

use super::{Added, Header};
use crate::read::same_name;

/// The names of all columns. Ours stay as they are, and a user's that is taken gets `_2`, `_3`, and so
/// on. Case does not tell names apart, since it does not for the reader.
pub fn unique(header: &Header) -> Vec<String> {
    let key = |name: &str| name.trim().to_lowercase();
    let first = if header.added.contains(&Added::PairedId) { "probe" } else { "id" };
    let own_columns = header.coordinates.iter().chain(&header.kept).map(|name| (&name[..], false));
    let added =
        header.added.iter().map(|added| (added.name(), !matches!(added, Added::PairedColumn(_))));
    // Each name, and whether it is ours.
    let wanted: Vec<(&str, bool)> =
        [(first, true)].into_iter().chain(own_columns).chain(added).collect();
    let spoken_for: HashSet<String> = wanted.iter().map(|(name, _)| key(name)).collect();
    let mut taken: HashSet<String> =
        wanted.iter().filter(|(_, is_ours)| *is_ours).map(|(name, _)| key(name)).collect();

    let mut names = Vec::new();
    for (name, is_ours) in wanted {
        let mut candidate = name.to_owned();
        let mut suffix = 1;
        while !is_ours
            && (suffix > 1 && spoken_for.contains(&key(&candidate))
                || !taken.insert(key(&candidate)))
        {
            suffix += 1;
            candidate = format!("{name}_{suffix}");
        }
        names.push(candidate);
    }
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
