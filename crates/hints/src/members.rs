//! Reasons for an empty answer that follow from the members alone.

use inverq::{Builder, Id, Query, Schema, Snapshot};
use inverq_index::OptionName;

/// Only this many members are compared, since comparing all pairs takes quadratic time.
const MAX_COMPARED: usize = 256;

/// Returns a hint if two members are so far apart that no probe is within `eps` of both.
///
/// Each member is a position with its id. A what-if member has no id.
pub fn too_far_apart(
    index: &Snapshot,
    members: &[(Vec<f64>, Option<Id>)],
    eps: f64,
) -> inverq::Result<Option<String>> {
    let info = index.info();
    let members = &members[..members.len().min(MAX_COMPARED)];

    // A small index of the members measures their distances exactly as the real one would.
    let space =
        if info.geo { Schema::geo() } else { Schema::new(info.dimensions).weights(&info.weights) };
    let mut builder = Builder::in_memory(&space)?;
    for (i, (position, _)) in members.iter().enumerate() {
        builder.insert(i, position)?;
    }
    let member_index = builder.finish()?.read()?;

    let mut max_distance = 0.0;
    let mut farthest_pair = [0, 0];
    for (i, (position, _)) in members.iter().enumerate() {
        for hit in member_index.query(&Query::range(position, f64::INFINITY))?.iter() {
            let distance = hit.distance.unwrap_or(0.0);
            if distance > max_distance {
                max_distance = distance;
                farthest_pair = [i, hit.id.as_integer().unwrap_or(0) as usize];
            }
        }
    }
    if max_distance <= 2.0 * eps {
        return Ok(None);
    }

    let [first, second] = farthest_pair.map(|i| match &members[i] {
        (_, Some(id)) => format!("{id:?}"),
        (position, None) => format!("{position:?}"),
    });
    let distance =
        if info.geo { format!("{max_distance:.0} m") } else { format!("{max_distance:?}") };
    Ok(Some(format!(
        "the members {first} and {second} are {distance} apart, so {} must be at least half of that",
        OptionName::new("eps")
    )))
}

/// Returns a hint if a probe needs more members than a result of `k` objects has room for.
pub fn too_many(needed: usize, k: u64) -> Option<String> {
    (needed as u64 > k).then(|| {
        format!("a probe needs {needed} members, but k = {k} leaves room for fewer, unless some of them tie")
    })
}
