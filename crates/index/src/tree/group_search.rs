//! Nearest neighbours for eight probes at a time.
//!
//! Bulk work, such as a join or the radii of all objects, has many probes that lie near each other.
//! A *group* of eight shares one search, with a probe in each lane of the vector kernels. Each node
//! is then read and checked once for all of them.
//!
//! The search is the best-first one of Hjaltason and Samet (TODS 1999). Each lane has a *limit*,
//! which is the k-th lowest distance that it has seen. An entry is *wanted* by the lanes that it is
//! within the limit of, and its priority is its least MINDIST to one of those. Limits fall, so an
//! entry's priority may have risen by the time that it leaves the queue, and it is then queued again.
//! Apart from one leaf that it tries first, the group therefore reads only nodes that one of its probes
//! would read alone. That holds however far apart the probes are, so grouping them badly costs time, and never exactness.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use inverq_geometry::{Kernels, LANES, Lanes, Metric, NearEntries, PointList};
use inverq_storage::Interrupt;

use super::Child;
use super::lowest::Lowest;
use super::node::Node;
use super::nodes::Nodes;
use crate::error::Result;

/// Past this many entries a search goes on depth first, so that its memory stays bounded. It is a
/// power of two, since an entry's index fills the low bits of its key in the queue.
const MAX_QUEUED: usize = 1 << 14;

/// Whether a search must see the objects that tie with the k-th.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tied {
    /// It sees all of them.
    Seen,
    /// It sees only some, which saves much time if very many objects share a position.
    Skipped,
}

/// Is shown a leaf, and those of its objects that are near a probe.
pub trait SeeLeaf: FnMut(&Node, &NearEntries) -> Result<()> {}
impl<F: FnMut(&Node, &NearEntries) -> Result<()>> SeeLeaf for F {}

/// A search that can be run for one group of probes after another.
pub struct GroupSearch<'a, N> {
    tree: &'a N,
    kernels: Kernels<'a>,
    probes: PointList,
    /// No lane wants an entry beyond its limit.
    limits: Lanes,
    /// The lowest distances so far, unless the limits are fixed.
    lowest: Option<Lowest>,
    tied: Tied,
    /// A key is the leading bits of a priority, and then the entry's index in `queued`.
    queue: BinaryHeap<Reverse<u64>>,
    queued: Vec<(Child, Lanes)>,
    near: NearEntries,
    /// The first leaf that the walk from the root has reached.
    nearest_leaf: Option<Child>,
    /// The leaf that was read before that walk began.
    read_early: Option<Child>,
}

impl<'a, N: Nodes> GroupSearch<'a, N> {
    /// A search for the `k` nearest objects. `k` is at least 1.
    pub fn nearest(tree: &'a N, metric: &'a Metric, k: u64, tied: Tied) -> Result<Self> {
        let objects = tree.root().map_or(0, |root| root.count);
        let lowest = Some(Lowest::new(k, objects)?);
        Ok(GroupSearch { lowest, tied, ..GroupSearch::within_limits(tree, metric) })
    }

    /// A search for the objects within fixed limits, which [`GroupSearch::find_within`] is given.
    pub fn within_limits(tree: &'a N, metric: &'a Metric) -> Self {
        GroupSearch {
            tree,
            kernels: Kernels::new(metric),
            probes: PointList::with_capacity(metric.dimensions(), LANES),
            limits: [0.0; LANES],
            lowest: None,
            tied: Tied::Seen,
            queue: BinaryHeap::new(),
            queued: Vec::new(),
            near: NearEntries::default(),
            nearest_leaf: None,
            read_early: None,
        }
    }

    /// Finds the nearest objects of one to eight probes, given one after another. `see` is shown each of them, along with
    /// others that were among the nearest for a while.
    pub fn find_nearest(&mut self, probes: &[f64], see: impl SeeLeaf) -> Result<()> {
        if let Some(lowest) = &mut self.lowest {
            lowest.clear();
        }
        // Every distance is finite, and so within this limit.
        self.find_within(probes, [f64::MAX; LANES], see)
    }

    /// After [`GroupSearch::find_nearest`], each probe's squared distance to its `rank`-th nearest
    /// object, or infinity if there are fewer. `rank` is from 1 to the search's k.
    pub fn distances_of_rank(&mut self, rank: u64) -> Lanes {
        self.lowest.as_mut().map_or([f64::INFINITY; LANES], |lowest| lowest.of_rank(rank))
    }

    /// Shows `see` the objects that are within the limit of at least one of one to eight probes.
    pub fn find_within(
        &mut self,
        probes: &[f64],
        limits: Lanes,
        mut see: impl SeeLeaf,
    ) -> Result<()> {
        self.start(probes, limits);
        // Neighbouring groups follow each other. So the leaf that was nearest to the last one gives
        // limits at once, which keep most entries of the upper levels out of the queue.
        self.read_early = self.nearest_leaf.take().filter(|_| self.lowest.is_some());
        if let Some(leaf) = self.read_early {
            self.read_node(leaf, &mut see)?;
        }
        if let Some(root) = self.tree.root() {
            self.read(root, &mut see)?;
        }
        while let Some(Reverse(key)) = self.queue.pop() {
            let index = key as usize % MAX_QUEUED;
            let (child, distances) = &self.queued[index];
            match self.key(index, distances) {
                Some(current) if current == key => self.read(*child, &mut see)?,
                Some(current) => self.queue.push(Reverse(current)),
                None if self.is_beyond_all_limits(key) => break,
                None => {}
            }
        }
        Ok(())
    }

    fn start(&mut self, probes: &[f64], limits: Lanes) {
        self.queue.clear();
        self.queued.clear();
        self.probes.clear();
        self.limits = limits;
        for probe in probes.chunks_exact(self.kernels.metric().dimensions()) {
            self.probes.push(probe.iter().copied());
        }
        // A spare lane wants nothing.
        for lane in self.probes.view().len()..LANES {
            self.probes.push(std::iter::repeat_n(0.0, self.kernels.metric().dimensions()));
            self.limits[lane] = f64::NEG_INFINITY;
        }
    }

    /// The key in the queue of the entry at `index`, unless no lane wants that entry.
    #[inline]
    fn key(&self, index: usize, distances: &Lanes) -> Option<u64> {
        let mut priority = f64::INFINITY;
        for (&distance, &limit) in distances.iter().zip(&self.limits) {
            let if_wanted = if distance <= limit { distance } else { f64::INFINITY };
            priority = if if_wanted < priority { if_wanted } else { priority };
        }
        // The bits of numbers that are not negative sort as the numbers do.
        let leading_bits = priority.to_bits() & !(MAX_QUEUED as u64 - 1);
        (priority < f64::INFINITY).then_some(leading_bits | index as u64)
    }

    /// Whether no lane can want an entry with this key or a higher one.
    #[inline]
    fn is_beyond_all_limits(&self, key: u64) -> bool {
        let least_priority = f64::from_bits(key & !(MAX_QUEUED as u64 - 1));
        self.limits.iter().all(|&limit| limit < least_priority)
    }

    /// Reads a node that the walk from the root has reached, unless it was read early.
    #[inline]
    fn read(&mut self, child: Child, see: &mut impl SeeLeaf) -> Result<()> {
        if child.level == 0 {
            self.nearest_leaf.get_or_insert(child);
        }
        if Some(child) == self.read_early { Ok(()) } else { self.read_node(child, see) }
    }

    fn read_node(&mut self, child: Child, see: &mut impl SeeLeaf) -> Result<()> {
        let node = self.tree.node(child)?;
        Interrupt::check_after(LANES * node.len())?;
        self.kernels.near_group(self.probes.view(), &self.limits, node.boxes(), &mut self.near);
        if node.is_leaf() {
            self.lower_limits();
            return see(&node, &self.near);
        }
        if self.queued.len() + node.len() > MAX_QUEUED {
            return self.read_depth_first(&node, see);
        }
        for (i, distances) in self.near.iter() {
            if let Some(key) = self.key(self.queued.len(), distances) {
                self.queue.push(Reverse(key));
                self.queued.push((node.child(i), *distances));
            }
        }
        Ok(())
    }

    /// Reads the near entries of an inner node at once, since the queue has no room for them.
    #[cold]
    fn read_depth_first(&mut self, node: &Node, see: &mut impl SeeLeaf) -> Result<()> {
        let near: Vec<(usize, Lanes)> = self.near.iter().map(|(i, lanes)| (i, *lanes)).collect();
        for (i, distances) in near {
            if self.key(0, &distances).is_some() {
                self.read(node.child(i), see)?;
            }
        }
        Ok(())
    }

    /// Takes in the distances of the near objects of a leaf.
    #[inline]
    fn lower_limits(&mut self) {
        let Some(lowest) = &mut self.lowest else { return };
        let Some(bounds) = lowest.add(self.kernels, self.near.distances(), &self.limits) else {
            return;
        };
        for (limit, bound) in self.limits.iter_mut().zip(bounds) {
            let bound = if self.tied == Tied::Seen { bound } else { bound.next_down() };
            *limit = if bound < *limit { bound } else { *limit };
        }
    }
}
