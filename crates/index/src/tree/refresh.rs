//! Keeps the kNN radii right while objects come and go.
//!
//! A transaction does not find new radii after each change. It notes where objects came and went,
//! and *refreshes* the radii before it commits, or when it has noted many. An object that several
//! changes affect is then searched for once, and neighbours share their searches.
//!
//! # Why that is enough
//!
//! Until the refresh, an old object keeps the radii that were right at the refresh before. If no
//! change lies within the largest of them, that ball holds the same objects as it did then, and so
//! the radii are still right. Any other object is *stale*. The bounds in the inner nodes lead to
//! the stale objects, just as they lead a reverse kNN query to its answers.
//!
//! A new object starts with radii of 0. It lies on the position of a change, so it is stale too.
//!
//! A change is ignored if more than k objects lie at exactly its position, both before and after.
//! They have radii of 0, and to any other object it makes no difference how many more there are.
//! Without this rule, one change among a million objects at one position would make them all stale.

use inverq_geometry::{Kernels, Metric, Rect};
use inverq_storage::{Interrupt, memory};
use smallvec::SmallVec;

use super::Child;
use super::knn_radii::knn_radii;
use super::layout::Layout;
use super::node::Node;
use super::nodes::Nodes;
use super::update::TreeWriter;
use crate::error::Result;

/// The changes that wait for a refresh have at most this many coordinates, which take 4 MB.
const MAX_COORDINATES: usize = 1 << 19;
/// Each entry of a node may list all changes. This bounds those lists at 8 MB for each level.
const MAX_LISTED: usize = 1 << 21;
/// The radii of about this many stale objects are found at a time, which bounds their memory.
const OBJECTS_PER_BATCH: usize = 4096;

/// The positions at which objects came or went since the last refresh.
#[derive(Default)]
pub(crate) struct Changes {
    points: Vec<f64>,
    /// For each point, 1 if an object came and −1 if one went.
    gains: Vec<i64>,
}

impl Changes {
    pub(crate) fn note_insert(&mut self, point: &[f64]) {
        self.points.extend_from_slice(point);
        self.gains.push(1);
    }

    pub(crate) fn note_delete(&mut self, point: &[f64]) {
        self.points.extend_from_slice(point);
        self.gains.push(-1);
    }

    /// Whether it is time for a refresh.
    pub(crate) fn are_many(&self, layout: Layout) -> bool {
        self.points.len() >= MAX_COORDINATES || self.gains.len() * layout.capacity(1) >= MAX_LISTED
    }

    /// The distinct positions, one after another, without those that have more than k objects both
    /// before and after.
    fn that_matter(&self, tree: &impl Nodes, metric: &Metric, largest_k: u64) -> Result<Vec<f64>> {
        let points = self.points.chunks_exact(metric.dimensions());
        let mut changes: Vec<(&[f64], i64)> = points.zip(self.gains.iter().copied()).collect();
        changes.sort_unstable_by(|a, b| a.0.partial_cmp(b.0).expect("coordinates are finite"));
        let mut kept = Vec::new();
        for at_one_position in changes.chunk_by(|a, b| a.0 == b.0) {
            let point = at_one_position[0].0;
            let gain: i64 = at_one_position.iter().map(|&(_, gain)| gain).sum();
            // With this many objects there now, there were more than k before the changes too.
            let enough = largest_k.saturating_add(1 + gain.max(0).cast_unsigned());
            let Some(root) = tree.root() else { break };
            if root.count < enough || count_at(tree, metric, root, point, enough)? < enough {
                kept.extend_from_slice(point);
            }
        }
        Ok(kept)
    }
}

/// Counts the objects below `child` that lie at exactly `point`. Counting may stop at `enough`.
fn count_at(
    tree: &impl Nodes,
    metric: &Metric,
    child: Child,
    point: &[f64],
    enough: u64,
) -> Result<u64> {
    let node = tree.node(child)?;
    let mut count = 0;
    for i in Kernels::new(metric).containing(node.boxes(), point, point) {
        if node.is_leaf() || node.boxes().rect(i) == Rect::at(point) {
            count += node.count(i);
        } else {
            count += count_at(tree, metric, node.child(i), point, enough - count)?;
        }
        if count >= enough {
            break;
        }
    }
    Ok(count)
}

/// For each node from the root down, the index of the entry that leads on.
type Route = SmallVec<[u16; 8]>;

/// A leaf with stale objects. It is named by its route, since changing a node moves its page.
struct StaleLeaf {
    route: Route,
    /// The indices of the stale objects.
    objects: SmallVec<[u16; 16]>,
}

/// One descent that finds the stale objects of all changes.
struct StaleSearch<'a, N> {
    tree: &'a N,
    kernels: Kernels<'a>,
    /// The positions of the changes, one after another.
    points: &'a [f64],
    /// The column of the largest kNN radius.
    column: usize,
    route: Route,
    found: Vec<StaleLeaf>,
}

impl<N: Nodes> StaleSearch<'_, N> {
    /// Finds the objects below `child` that have one of the listed changes within their radius.
    fn visit(&mut self, child: Child, changes: &[u32]) -> Result<()> {
        let node = self.tree.node(child)?;
        if node.is_leaf() {
            let mut is_stale = SmallVec::<[bool; 64]>::from_elem(false, node.len());
            self.each_covering(&node, changes, |i, _| is_stale[i] = true)?;
            let stale = (0..node.len()).filter(|&i| is_stale[i]);
            let objects: SmallVec<_> = stale.map(|i| i as u16).collect();
            if !objects.is_empty() {
                memory::reserve(&mut self.found, 1)?;
                self.found.push(StaleLeaf { route: self.route.clone(), objects });
            }
            return Ok(());
        }
        let mut covered = vec![SmallVec::<[u32; 4]>::new(); node.len()];
        self.each_covering(&node, changes, |i, change| covered[i].push(change))?;
        for (i, changes) in covered.iter().enumerate().filter(|(_, changes)| !changes.is_empty()) {
            self.route.push(i as u16);
            self.visit(node.child(i), changes)?;
            self.route.pop();
        }
        Ok(())
    }

    /// Shows `found` each pair of an entry and a change that is within the entry's radius.
    fn each_covering(
        &self,
        node: &Node,
        changes: &[u32],
        mut found: impl FnMut(usize, u32),
    ) -> Result<()> {
        let dimensions = self.kernels.metric().dimensions();
        let radii = node.radii(self.column);
        for &change in changes {
            let point = &self.points[change as usize * dimensions..][..dimensions];
            self.kernels.each_covering(node.boxes(), radii, point, |i, _| found(i, change));
        }
        Ok(Interrupt::check_after(changes.len() * node.len())?)
    }
}

impl TreeWriter<'_> {
    /// Makes the radii for each k in `ranks` right again after some changes.
    pub(crate) fn refresh_radii(&mut self, ranks: &[u64], changes: Changes) -> Result<()> {
        let _span = tracing::debug_span!("refresh radii").entered();
        let stale = self.find_stale(ranks, &changes)?;
        let leaves_per_batch = OBJECTS_PER_BATCH.div_ceil(self.layout.capacity(0));
        for batch in stale.chunks(leaves_per_batch) {
            self.refresh_leaves(ranks, batch)?;
        }
        Ok(())
    }

    fn find_stale(&self, ranks: &[u64], changes: &Changes) -> Result<Vec<StaleLeaf>> {
        let tree = &self.nodes();
        let (Some(root), Some(&largest_k)) = (tree.root(), ranks.last()) else {
            return Ok(Vec::new());
        };
        let points = &changes.that_matter(tree, self.metric, largest_k)?;
        let mut search = StaleSearch {
            tree,
            kernels: Kernels::new(self.metric),
            points,
            column: ranks.len() - 1,
            route: Route::new(),
            found: Vec::new(),
        };
        let all: Vec<u32> = (0..(points.len() / self.metric.dimensions()) as u32).collect();
        search.visit(root, &all)?;
        Ok(search.found)
    }

    /// Finds the radii of some stale objects, and stores those that have changed.
    fn refresh_leaves(&mut self, ranks: &[u64], leaves: &[StaleLeaf]) -> Result<()> {
        let tree = self.nodes();
        let mut points = Vec::new();
        let mut old_radii = Vec::new();
        for stale in leaves {
            let leaf = leaf_at(&tree, &stale.route)?;
            for i in stale.objects.iter().copied().map(usize::from) {
                points.extend(leaf.boxes().coordinates(i));
                old_radii.extend_from_slice(&leaf.radius_row(i)[..ranks.len()]);
            }
        }
        let new_radii = knn_radii(&tree, self.metric, ranks, &points)?;

        let mut end = 0;
        for stale in leaves {
            let rows = end..end + stale.objects.len() * ranks.len();
            end = rows.end;
            if new_radii[rows.clone()] == old_radii[rows.clone()] {
                continue;
            }
            self.change_radii(stale.route.iter().copied().map(usize::from), |leaf| {
                for (&i, radii) in stale.objects.iter().zip(new_radii[rows].chunks(ranks.len())) {
                    leaf.set_radii(i.into(), radii);
                }
            })?;
        }
        Ok(())
    }
}

/// Reads the leaf that a route leads to, in a tree that is not empty.
fn leaf_at(tree: &impl Nodes, route: &[u16]) -> Result<Node> {
    let mut node = tree.node(tree.root().expect("a tree with stale objects has a root"))?;
    for &i in route {
        node = tree.node(node.child(i.into()))?;
    }
    Ok(node)
}
