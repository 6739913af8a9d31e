//! The kinds of page that an index has, as written in their headers.

pub(crate) const TREE: u8 = 16;
pub(crate) const CATALOGUE: u8 = 17;
pub(crate) const BLOB: u8 = 18;
