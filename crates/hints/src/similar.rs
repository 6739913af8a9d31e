//! The ids that a user may have meant.

use std::time::Duration;

use inverq::{Id, Snapshot};

use crate::in_time;

/// The call has failed anyway, so a user can wait this long.
const TIME_LIMIT: Duration = Duration::from_secs(1);
const MAX_SUGGESTIONS: usize = 3;
/// Comparing takes quadratic time, and nobody types a longer id by hand.
const MAX_CHARACTERS: usize = 100;
/// A similar id differs by at most one edit for every this many characters. The length is counted as one
/// more than it is, so that an id of three characters allows an edit too.
const CHARACTERS_PER_EDIT: usize = 4;
/// More objects could not be compared within the time limit.
const MAX_OBJECTS: u64 = 2_000_000;

/// Returns a question that names the ids which differ from `unknown` by case, or by a few edits such as
/// a missing accent.
pub fn similar_ids(index: &Snapshot, unknown: &Id) -> Option<String> {
    let wanted = unknown.as_text()?.trim().to_lowercase();
    let characters = wanted.chars().count();
    if characters > MAX_CHARACTERS || index.len() > MAX_OBJECTS {
        return None;
    }
    let max_edits = (characters + 1) / CHARACTERS_PER_EDIT;
    let mut closest: Vec<Id> = Vec::new();
    let mut fewest_edits = max_edits;
    in_time(TIME_LIMIT, || {
        for object in index.objects() {
            let id = object?.id;
            let Some(text) = id.as_text() else { continue };
            let spelling = text.trim().to_lowercase();
            if spelling.chars().count().abs_diff(characters) > fewest_edits {
                continue;
            }
            let edits = strsim::osa_distance(&wanted, &spelling);
            if edits < fewest_edits {
                fewest_edits = edits;
                closest.clear();
            }
            if edits == fewest_edits && closest.len() < MAX_SUGGESTIONS {
                closest.push(id);
            }
        }
        Ok(Some(()))
    })?;
    let names: Vec<String> = closest.iter().map(|id| format!("{id:?}")).collect();
    (!names.is_empty()).then(|| format!("did you mean {}?", names.join(" or ")))
}
