//! What an index keeps in the meta page: the roots from which all its pages are found, and a few
//! figures. A commit replaces all of it at once.

use bytemuck::{Pod, Zeroable};
use inverq_geometry::Rect;
use inverq_storage::{PageId, Root, Snapshot};

use crate::blob::Blob;
use crate::error::Result;
use crate::id::Id;
use crate::schema::Schema;
use crate::space::Space;
use crate::tree::{Child, Layout};

/// Integer ids are below 2⁶³, so the next one is at most that.
const MAX_NEXT_ID: u64 = 1 << 63;

/// An object takes at least a key and one coordinate in a leaf.
const MIN_OBJECT_BYTES: u64 = 16;

/// The root of a tree or of the catalogue. An empty one has no page and no height.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RootPage {
    pub(crate) page: PageId,
    pub(crate) height: u32,
}

impl RootPage {
    pub(crate) const EMPTY: RootPage = RootPage { page: PageId::NONE, height: 0 };
    /// The greatest height that is believed. A file has at most 2³² pages, so no sound tree is
    /// higher.
    pub(crate) const MAX_HEIGHT: u32 = 32;

    pub(crate) fn new(page: PageId, level: u8) -> RootPage {
        RootPage { page, height: u32::from(level) + 1 }
    }

    /// The level of the root page, unless there is none.
    #[inline]
    pub(crate) fn level(self) -> Option<u8> {
        self.height.checked_sub(1).map(|level| level as u8)
    }
}

/// The state of an index, with the layout that it has in the meta page's [`Root`].
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct State {
    /// The number of objects.
    pub(crate) count: u64,
    /// One more than the highest integer id that was ever stored.
    pub(crate) next_id: u64,
    pub(crate) tree: RootPage,
    pub(crate) catalogue: RootPage,
    pub(crate) schema: Blob,
    /// The least and the greatest longitude and latitude of a geographic index, whose tree holds
    /// unit vectors and so cannot tell. They are zeros if `knows_degrees` is 0.
    degrees: [[f64; 2]; 2],
    /// 1 if `degrees` is right. It is 0 once an object on those bounds has gone.
    knows_degrees: u64,
    reserved: [u8; 48],
}

impl State {
    pub(crate) fn empty() -> State {
        State::zeroed()
    }

    /// Reads the state of a snapshot, and fails unless its file could hold that state. The count is
    /// what bounds every traversal, so it must be no more than the file has room for.
    pub(crate) fn of(snapshot: &Snapshot, schema: &Schema) -> Result<(State, Layout)> {
        let state = State::from_root(snapshot.root());
        let page_size = snapshot.page_size();
        let is_plausible = state.tree.height.max(state.catalogue.height) <= RootPage::MAX_HEIGHT
            && state.next_id <= MAX_NEXT_ID
            && (state.tree.height == 0) == (state.count == 0)
            && state.count <= page_size.offset(snapshot.end()) / MIN_OBJECT_BYTES
            && snapshot.features() == schema.radii.features()
            && (state.knows_degrees == 0 || state.has_sound_degrees(&schema.space));
        match Layout::new(schema, page_size) {
            Some(layout) if is_plausible => Ok((state, layout)),
            _ => Err(inverq_storage::Error::Damaged("its meta page is impossible".into()).into()),
        }
    }

    fn has_sound_degrees(&self, space: &Space) -> bool {
        let [least, greatest] = self.degrees;
        space.is_geographic()
            && self.degrees.iter().all(|corner| space.validate(corner).is_ok())
            && (0..2).all(|axis| least[axis] <= greatest[axis])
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

    pub(crate) fn degrees(&self) -> Option<Rect> {
        (self.knows_degrees == 1).then(|| Rect::new(&self.degrees[0], &self.degrees[1]))
    }

    pub(crate) fn set_degrees(&mut self, bounds: Option<Rect>) {
        self.knows_degrees = bounds.is_some().into();
        self.degrees =
            bounds.map_or([[0.0; 2]; 2], |Rect { min, max }| [[min[0], min[1]], [max[0], max[1]]]);
    }

    pub(crate) fn set_tree_root(&mut self, root: Option<Child>) {
        self.tree = root.map_or(RootPage::EMPTY, |root| RootPage::new(root.page, root.level));
        self.count = root.map_or(0, |root| root.count);
    }

    /// Raises `next_id` past an id that is being stored.
    #[inline]
    pub(crate) fn note_id(&mut self, id: &Id) {
        self.next_id = self.next_id.max(id.as_integer().map_or(0, |integer| integer + 1));
    }
}
