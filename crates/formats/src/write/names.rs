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
    let all_wanted: HashSet<String> = wanted.iter().map(|(name, _)| key(name)).collect();
    let mut taken: HashSet<String> =
        wanted.iter().filter(|(_, is_ours)| *is_ours).map(|(name, _)| key(name)).collect();

    let mut names = Vec::new();
    for (name, is_ours) in wanted {
        if is_ours || taken.insert(key(name)) {
            names.push(name.to_owned());
            continue;
        }
        // A numbered name must not take the name that a later column wants.
        let is_free = |name: &String| !all_wanted.contains(&key(name)) && taken.insert(key(name));
        names.extend(numbered(name).find(is_free));
    }
    names
}

/// The names that [`unique`] gives, with one column `geometry` in place of the coordinates.
pub fn with_geometry(header: &Header) -> Vec<String> {
    unique(&Header { coordinates: vec!["geometry".to_owned()], ..header.clone() })
}

/// `name`, with the first of `_2`, `_3`, … that it needs to differ from all that are `taken`.
pub fn unused(name: &str, taken: &[String]) -> String {
    let mut candidates = [name.to_owned()].into_iter().chain(numbered(name));
    candidates
        .find(|candidate| !taken.iter().any(|other| same_name(other, candidate)))
        .unwrap_or_default()
}

/// `name_2`, `name_3`, and so on without end.
fn numbered(name: &str) -> impl Iterator<Item = String> {
    (2u64..).map(move |number| format!("{name}_{number}"))
}
