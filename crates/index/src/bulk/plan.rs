//! The shape of a packed tree, which follows from the number of objects alone.
//!
//! It has as few leaves as hold the objects, and each node as few children as hold its leaves.
//! Objects and leaves are shared out evenly, so no node but the root is under half full. Since the
//! pages of any subtree can be counted in advance, threads write to the file independently.

use crate::tree::Layout;

/// Neighbouring subtrees of one height.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    pub(super) subtrees: u64,
    /// The level of their roots.
    pub(super) level: u8,
    pub(super) objects: u64,
    leaves: u64,
    fanout: u64,
}

impl Group {
    pub(super) fn whole_tree(layout: Layout, objects: u64) -> Group {
        let (leaves, fanout) =
            (objects.div_ceil(layout.capacity(0) as u64), layout.capacity(1) as u64);
        let level = (leaves - 1).checked_ilog(fanout).map_or(0, |power| power + 1) as u8;
        Group { subtrees: 1, level, objects, leaves, fanout }
    }

    /// The children of a group of one inner node.
    pub(super) fn children(self) -> Group {
        let level = self.level - 1;
        Group { subtrees: self.leaves.div_ceil(self.fanout.pow(level.into())), level, ..self }
    }

    /// A group of several subtrees, cut in two.
    pub(super) fn halves(self) -> (Group, Group) {
        let share = |whole: u64, part: u64, of: u64| {
            (u128::from(whole) * u128::from(part) / u128::from(of)) as u64
        };
        let subtrees = self.subtrees / 2;
        let leaves = share(self.leaves, subtrees, self.subtrees);
        let objects = share(self.objects, leaves, self.leaves);
        let rest = Group {
            subtrees: self.subtrees - subtrees,
            leaves: self.leaves - leaves,
            objects: self.objects - objects,
            ..self
        };
        (Group { subtrees, leaves, objects, ..self }, rest)
    }

    pub(super) fn pages(self) -> u64 {
        if self.level <= 1 {
            return self.leaves + u64::from(self.level) * self.subtrees;
        }
        let (leaves, larger) = (self.leaves / self.subtrees, self.leaves % self.subtrees);
        let one = |leaves| 1 + Group { leaves, ..self }.children().pages();
        (self.subtrees - larger) * one(leaves) + larger * one(leaves + 1)
    }
}
