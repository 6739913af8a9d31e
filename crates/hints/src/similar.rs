//! The ids that a user may have meant.

use std::time::Duration;

use inverq::{Id, Snapshot};

use crate::in_time;

/// The call has failed anyway, so a user can wait this long.
const TIME_LIMIT: Duration = Duration::from_secs(1);
const MAX_SUGGESTIONS: usize = 3;
/// Comparing takes quadratic time, and nobody types a longer id by hand.
const MAX_CHARACTERS: usize = 100;
/// One character in this many may be wrong, and so may one of any id that has three.
const CHARACTERS_PER_SLIP: usize = 4;
/// More objects could not be compared within the time limit.
const MAX_OBJECTS: u64 = 2_000_000;

/// Returns a question that names the ids which differ from `unknown` by case, accents or a slip.
pub fn similar_ids(index: &Snapshot, unknown: &Id) -> Option<String> {
    let wanted = unknown.as_text()?.trim().to_lowercase();
    let characters = wanted.chars().count();
    if characters > MAX_CHARACTERS || index.len() > MAX_OBJECTS {
        return None;
    }
    let max_slips = (characters + 1) / CHARACTERS_PER_SLIP;
    let mut closest: Vec<Id> = Vec::new();
    let mut fewest_slips = max_slips;
    in_time(TIME_LIMIT, || {
        for object in index.objects() {
            let id = object?.id;
            let spelling = id.as_text().unwrap_or_default().trim().to_lowercase();
            if id.as_text().is_none()
                || spelling.chars().count().abs_diff(characters) > fewest_slips
            {
                continue;
            }
            let slips = strsim::osa_distance(&wanted, &spelling);
            if slips < fewest_slips {
                fewest_slips = slips;
                closest.clear();
            }
            if slips == fewest_slips && closest.len() < MAX_SUGGESTIONS {
                closest.push(id);
            }
        }
        Ok(Some(()))
    })?;
    let names: Vec<String> = closest.iter().map(|id| format!("{id:?}")).collect();
    (!names.is_empty()).then(|| format!("did you mean {}?", names.join(" or ")))
}
