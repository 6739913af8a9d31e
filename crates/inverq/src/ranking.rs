//! Puts the result of one probe in the order that users see.

use inverq_geometry::SquaredDistance;
use inverq_index::sort::sort_by;
use inverq_index::{Catalogue, Key, Result, Space, memory};
use inverq_query::bulk::Neighbour;

/// An object in a probe's result.
#[derive(Clone, Copy)]
pub(crate) struct Ranked {
    pub(crate) key: Key,
    pub(crate) squared: SquaredDistance,
    /// The user's distance. Different squares may share one.
    pub(crate) distance: f64,
    /// One more than the number of objects that are strictly closer.
    pub(crate) rank: u64,
}

/// Appends a result to `ranked`, by distance and then id, and without the object `except`.
#[inline]
pub(crate) fn append_ranked(
    result: &mut [Neighbour],
    except: Option<Key>,
    space: &Space,
    catalogue: &Catalogue<'_>,
    ranked: &mut Vec<Ranked>,
) -> Result<()> {
    // The bits of distances sort as they do.
    sort_by(result, |a, b| a.distance.0.to_bits().cmp(&b.distance.0.to_bits()))?;
    memory::reserve(ranked, result.len())?;
    let first = ranked.len();
    let mut rank = 0;
    let mut previous = None;
    let others = result.iter().filter(|neighbour| Some(neighbour.key) != except);
    for (number, neighbour) in (1..).zip(others) {
        let Neighbour { key, distance: squared } = *neighbour;
        if previous.replace(squared) != Some(squared) {
            rank = number;
        }
        ranked.push(Ranked { key, squared, distance: space.distance(squared), rank });
    }
    let at_equal_distances = ranked[first..].chunk_by_mut(|a, b| a.distance == b.distance);
    for tied in at_equal_distances.filter(|tied| tied.len() > 1) {
        sort_by_id(tied, catalogue)?;
    }
    Ok(())
}

fn sort_by_id(tied: &mut [Ranked], catalogue: &Catalogue<'_>) -> Result<()> {
    // Keys sort as integer ids do, and before those of text ids.
    sort_by(tied, |a, b| a.key.cmp(&b.key))?;
    let first_text = tied.partition_point(|object| object.key.as_integer().is_some());
    let texts = &mut tied[first_text..];
    if texts.len() > 1 {
        let with_id = |object: &Ranked| Ok((catalogue.id(object.key)?, *object));
        let mut by_id = texts.iter().map(with_id).collect::<Result<Vec<_>>>()?;
        sort_by(&mut by_id, |a, b| a.0.cmp(&b.0))?;
        for (slot, (_, object)) in texts.iter_mut().zip(by_id) {
            *slot = object;
        }
    }
    Ok(())
}
