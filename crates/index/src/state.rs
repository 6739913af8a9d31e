//! What an index keeps in the meta page.

use bytemuck::{Pod, Zeroable};
use inverq_geometry::Rect;
use inverq_storage::{PageId, Root, Snapshot};

use crate::blob::Blob;
use crate::error::Result;
use crate::id::Id;
use crate::schema::Schema;
use crate::space::Space;
use crate::tree::{Child, Layout};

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
    /// In a geographic index, whose tree cannot tell: the least and the greatest longitude and
    /// latitude. Zeros if `knows_degrees` is.
    degrees: [[f64; 2]; 2],
    /// 0 once an object on those bounds has gone, else 1.
    knows_degrees: u64,
    reserved: [u8; 48],
}

impl State {
    pub(crate) fn empty() -> State {
        State::zeroed()
    }

    /// The state of a snapshot, if its file could hold it. The count bounds every traversal.
    pub(crate) fn of(snapshot: &Snapshot, schema: &Schema) -> Result<(State, Layout)> {
        let (state, page_size) = (State::from_root(snapshot.root()), snapshot.page_size());
        let is_plausible = state.tree.height.max(state.catalogue.height) <= Top::MAX_HEIGHT
            && state.next_id <= 1 << 63
            && (state.tree.height == 0) == (state.count == 0)
            && state.count <= page_size.offset(snapshot.end()) / 16
            && (state.knows_degrees == 0 || state.has_sound_degrees(&schema.space));
        match Layout::new(schema.space.metric().dimensions(), page_size) {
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
        self.tree = root.map_or(Top::EMPTY, |root| Top::new(root.page, root.level));
        self.count = root.map_or(0, |root| root.count);
    }

    #[inline]
    pub(crate) fn note_id(&mut self, id: &Id) {
        self.next_id = self.next_id.max(id.as_integer().map_or(0, |integer| integer + 1));
    }
}
