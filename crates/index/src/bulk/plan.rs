//! The shape of a packed tree, which follows from the number of objects alone.
//!
//! It has as few leaves as hold the objects, and each node as few children as hold its leaves.
//! Objects and leaves are shared out evenly, so no node but the root is under half full. Since the
//! pages of any subtree can be counted in advance, threads write to the file independently.

use crate::tree::Layout;

/// Neighbouring subtrees of one height.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    /// The number of subtrees.
    pub(super) subtrees: u64,
    /// The level of their roots.
    pub(super) level: u8,
    /// The number of objects in all of them.
    pub(super) objects: u64,
    /// The number of leaves in all of them.
    leaves: u64,
    /// The capacity of an inner node.
    fanout: u64,
}

impl Group {
    /// The group of one subtree that holds all objects, of which there is at least one.
    pub(super) fn whole_tree(layout: Layout, objects: u64) -> Group {
        let leaves = objects.div_ceil(layout.capacity(0) as u64);
        let fanout = layout.capacity(1) as u64;
        // This is the logarithm of the number of leaves, rounded up.
        let level = (leaves - 1).checked_ilog(fanout).map_or(0, |power| power + 1) as u8;
        Group { subtrees: 1, level, objects, leaves, fanout }
    }

    /// The children of a group of one inner node.
    pub(super) fn children(self) -> Group {
        let level = self.level - 1;
        Group { subtrees: self.leaves.div_ceil(self.fanout.pow(level.into())), level, ..self }
    }

    /// Cuts a group of several subtrees in two. Each half gets its share of the leaves and objects.
    pub(super) fn halves(self) -> (Group, Group) {
        debug_assert!(self.subtrees > 1);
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

    /// The number of nodes in all the subtrees.
    pub(super) fn pages(self) -> u64 {
        if self.level <= 1 {
            return self.leaves + u64::from(self.level) * self.subtrees;
        }
        // Leaves are shared out evenly, so some subtrees have one more than the others.
        let leaves_each = self.leaves / self.subtrees;
        let larger = self.leaves % self.subtrees;
        let pages_of_subtree = |leaves| 1 + Group { leaves, ..self }.children().pages();
        (self.subtrees - larger) * pages_of_subtree(leaves_each)
            + larger * pages_of_subtree(leaves_each + 1)
    }
}
