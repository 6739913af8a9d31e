//! The eight bytes by which the tree knows an object.

use std::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};
use siphasher::sip::SipHasher13;

use crate::id::Id;

/// This bit is set in the key of a text id. Integer ids are below 2⁶³, so they never have it.
const TEXT_BIT: u64 = 1 << 63;
/// These bits of a text id's key tell apart up to 256 texts whose hashes are equal.
const SLOT_BITS: u64 = 0xff;

/// An integer id itself, or for a text id the top bit, 55 bits of its hash and a slot.
///
/// Texts with equal hashes take different slots, so one catalogue serves both directions: from a
/// key to its id, and from an id to its few possible keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Key(pub(crate) u64);

impl Key {
    pub(crate) const INTEGERS: RangeInclusive<Key> = Key(0)..=Key(TEXT_BIT - 1);
    pub(crate) const TEXTS: RangeInclusive<Key> = Key(TEXT_BIT)..=Key(u64::MAX);

    /// The keys that an object with this id can have.
    #[inline]
    pub(crate) fn candidates(id: &Id) -> RangeInclusive<Key> {
        match id.as_integer() {
            Some(integer) => Key(integer)..=Key(integer),
            None => {
                let hash = SipHasher13::new().hash(id.as_text().unwrap_or_default().as_bytes());
                Key((TEXT_BIT | hash) & !SLOT_BITS)..=Key(TEXT_BIT | hash | SLOT_BITS)
            }
        }
    }

    /// The first of `candidates` that is not `taken`.
    pub(crate) fn first_free(candidates: RangeInclusive<Key>, taken: &[Key]) -> crate::Result<Key> {
        let free =
            (candidates.start().0..=candidates.end().0).map(Key).find(|key| !taken.contains(key));
        free.ok_or_else(|| crate::Error::Invalid("too many ids have the same hash".into()))
    }

    /// The key as a number, which sorts as the key does.
    #[inline]
    pub fn to_bits(self) -> u64 {
        self.0
    }

    /// The object's id, if that is an integer.
    #[inline]
    pub fn as_integer(self) -> Option<u64> {
        (self.0 & TEXT_BIT == 0).then_some(self.0)
    }
}
