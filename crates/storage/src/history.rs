//! What the last commits wrote, so that another process can keep the rest of its pool.
//!
//! A commit never changes a page that a state reaches. A page in a pool can only go stale when
//! its sector, after being freed, is used again. So each commit lists the sectors that it reused,
//! and the meta page has the lists of as many commits as fit. Each list comes with the digest of the
//! state before it, which tells a later state of a file from another file that was copied over it.

use bytemuck::{Pod, Zeroable};

use crate::page::PageId;

/// The number of words that a meta page has left between its state and its checksum.
const WORDS: usize = 979;

/// Records, newest first. Each is its length in words, a digest, and the first page of each sector.
/// A length of zero ends them.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct History([u32; WORDS]);

struct Record<'a> {
    /// The digest of the state that the commit started from.
    base_digest: u32,
    reused: &'a [PageId],
}

impl History {
    fn records(&self) -> impl Iterator<Item = Record<'_>> {
        let mut rest = &self.0[..];
        std::iter::from_fn(move || {
            let len = *rest.first()? as usize;
            let [_, base_digest, reused @ ..] = rest.split_off(..len)? else { return None };
            Some(Record { base_digest: *base_digest, reused: bytemuck::must_cast_slice(reused) })
        })
    }

    /// The history after one more commit. `reused` is sorted.
    pub(crate) fn with_commit(&self, base_digest: u32, reused: &[PageId]) -> History {
        let mut history = History::zeroed();
        let mut room = &mut history.0[..];
        let mut append = |base_digest: u32, sectors: &[PageId]| {
            let len = 2 + sectors.len();
            let record = room.split_off_mut(..len)?;
            record[..2].copy_from_slice(&[len as u32, base_digest]);
            record[2..].copy_from_slice(bytemuck::must_cast_slice(sectors));
            Some(())
        };
        if append(base_digest, reused).is_none() {
            return history;
        }
        let mut sectors = Vec::new();
        for older in self.records() {
            // Whoever needs an older record also reads the new one, so a sector is listed once.
            sectors.clear();
            sectors.extend(older.reused.iter().filter(|id| reused.binary_search(id).is_err()));
            if append(older.base_digest, &sectors).is_none() {
                break;
            }
        }
        history
    }

    /// The digest of the state that many commits ago, and the sectors that were reused since, if
    /// the history goes back so far. `commits` is at least 1.
    pub(crate) fn since(&self, commits: u64) -> Option<(u32, Vec<PageId>)> {
        let mut reused = Vec::new();
        for (age, record) in (1..).zip(self.records()) {
            reused.extend_from_slice(record.reused);
            if age == commits {
                return Some((record.base_digest, reused));
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sectors(range: std::ops::Range<u32>) -> Vec<PageId> {
        range.map(PageId).collect()
    }

    #[test]
    fn it_gives_all_that_was_reused_or_nothing() {
        let mut history = History::zeroed();
        assert_eq!(history.since(1), None);
        for commit in 0..1000 {
            history = history.with_commit(commit, &sectors(commit..commit + 3));
        }
        let (digest, mut reused) = history.since(300).unwrap();
        reused.sort();
        assert_eq!((digest, reused), (700, sectors(700..1002)));
        assert_eq!(history.since(400), None);
        assert_eq!(history.with_commit(0, &sectors(0..WORDS as u32)).since(1), None);
    }

    #[test]
    fn an_impossible_length_ends_it() {
        for len in [1, WORDS as u32 + 1, u32::MAX] {
            assert_eq!(History([len; WORDS]).since(1), None);
        }
    }
}
