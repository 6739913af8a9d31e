//! What an index keeps in the meta page.

use bytemuck::{Pod, Zeroable};
use inverq_storage::{PageId, Root};

use crate::blob::Blob;
use crate::tree::Child;

/// The root of a tree or of the catalogue. An empty one has no page and no height.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Top {
    pub(crate) page: PageId,
    pub(crate) height: u32,
}

impl Top {
    pub(crate) const EMPTY: Top = Top { page: PageId::NONE, height: 0 };
    /// No file that can be numbered needs more levels.
    pub(crate) const MAX_HEIGHT: u32 = 32;

    pub(crate) fn new(page: PageId, level: u8) -> Top {
        Top { page, height: u32::from(level) + 1 }
    }

    /// The level of the root page, unless there is none.
    #[inline]
    pub(crate) fn level(self) -> Option<u8> {
        self.height.checked_sub(1).map(|level| level as u8)
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct State {
    pub(crate) count: u64,
    /// One more than the highest integer id that was ever stored.
    pub(crate) next_id: u64,
    pub(crate) tree: Top,
    pub(crate) catalogue: Top,
    pub(crate) schema: Blob,
    reserved: [u8; 88],
}

impl State {
    pub(crate) fn empty(schema: Blob) -> State {
        State { schema, ..State::zeroed() }
    }

    pub(crate) fn from_root(root: &Root) -> State {
        bytemuck::must_cast(*root)
    }

    pub(crate) fn to_root(self) -> Root {
        bytemuck::must_cast(self)
    }

    #[inline]
    pub(crate) fn tree_root(&self) -> Option<Child> {
        self.tree.level().map(|level| Child { page: self.tree.page, level, count: self.count })
    }

    /// Whether a file of that size could hold this. The count bounds the work of every traversal.
    pub(crate) fn is_plausible(&self, file_bytes: u64) -> bool {
        let fits =
            |top: Top| top.height <= Top::MAX_HEIGHT && (top.height == 0) == (self.count == 0);
        fits(self.tree) && fits(self.catalogue) && self.count <= file_bytes / 16
    }
}
