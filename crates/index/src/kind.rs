//! The kinds of page that an index has, as written in their headers.

/// A node of the tree. Kinds below this belong to the storage crate.
pub(crate) const TREE: u8 = 16;
/// A page of the catalogue.
pub(crate) const CATALOGUE: u8 = 17;
/// A page of a blob.
pub(crate) const BLOB: u8 = 18;
