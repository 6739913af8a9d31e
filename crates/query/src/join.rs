//! The forward queries of all probes, for the work that adds them up: influence and sites.
//!
//! The probes are taken in the order of their tree, a subtree at a time. Neighbours need the same
//! pages of the objects' tree, so even a small pool reads most of those pages once.

use inverq_geometry::Metric;
use inverq_index::parallel::try_map_in_parallel;
use inverq_index::{
    Child, Condition, Index, Key, Result, SpatialOrder, Subset, Summand, Term, Tree,
};
use rayon::prelude::*;

use crate::bulk::{Forward, Probes};
use crate::dataset::Dataset;
use crate::traversal::{leaves_below, subtrees};

/// A thread takes the probes of a subtree of at most this many.
const PROBES_PER_TASK: u64 = 2048;

/// The objects or the probes of a join. The subset has been packed.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    /// The index that they are from.
    pub index: &'a Index,
    /// Those of its objects that take part.
    pub subset: &'a Subset,
}

/// Which of the probes are among the objects.
#[derive(Clone, Copy)]
pub enum ProbeRole<'a> {
    /// None is, since they are from another index.
    Others,
    /// All are.
    Objects,
    /// Those for which the objects' filter holds.
    ObjectsWhere(&'a Condition),
}

impl<'a> ProbeRole<'a> {
    /// The condition that tells which probes are objects, unless all are or none is.
    pub fn condition(self) -> Option<&'a Condition> {
        match self {
            ProbeRole::ObjectsWhere(condition) => Some(condition),
            ProbeRole::Others | ProbeRole::Objects => None,
        }
    }
}

/// The inputs of work that asks every probe's forward query.
#[derive(Clone, Copy)]
pub struct Join<'a> {
    /// The objects.
    pub objects: Side<'a>,
    /// The probes.
    pub probes: Side<'a>,
    /// Which probes are objects too.
    pub role: ProbeRole<'a>,
    /// The query that each probe asks.
    pub forward: Forward,
    /// The column of the probes that is added up, if there is one.
    pub summand: Option<&'a Summand>,
    /// Sees each tree that was used, with the pages that were read to look up its objects.
    pub account: &'a (dyn Fn(&Tree<'_>, u64) + Sync),
}

/// The probes of one task, in spatial order.
pub(crate) struct ProbeBatch {
    pub(crate) points: Vec<f64>,
    pub(crate) keys: Vec<Key>,
    pub(crate) are_objects: Vec<bool>,
    /// Each probe's value, or nothing if no column is added up.
    pub(crate) terms: Vec<Term>,
}

impl ProbeBatch {
    pub(crate) fn probes(&self) -> Probes<'_> {
        Probes { points: &self.points, are_objects: &self.are_objects }
    }
}

impl<'a> Join<'a> {
    pub(crate) fn metric(self) -> &'a Metric {
        self.objects.index.schema().space.metric()
    }

    /// Runs `work` on the objects' tree and a batch of probes, for all batches, and returns its results.
    pub(crate) fn each_batch<T: Send>(
        self,
        work: impl Fn(&Tree<'_>, ProbeBatch) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let tree = self.probes_tree();
        let subtrees = subtrees(Dataset::other_probes(&tree), PROBES_PER_TASK)?;
        (self.account)(&tree, 0);
        try_map_in_parallel(subtrees.into_par_iter(), |subtree| {
            let batch = self.read_batch(subtree)?;
            let objects = self.objects.subset.tree(self.objects.index);
            let result = work(&objects, batch);
            (self.account)(&objects, 0);
            result
        })
    }

    fn probes_tree(self) -> Tree<'a> {
        self.probes.subset.tree_of_probes(self.probes.index, self.objects.index.schema())
    }

    fn read_batch(self, subtree: Child) -> Result<ProbeBatch> {
        let tree = self.probes_tree();
        let mut points = Vec::new();
        let mut keys = Vec::new();
        leaves_below(Dataset::other_probes(&tree), Some(subtree), |leaf, _| {
            keys.extend_from_slice(leaf.keys());
            for i in 0..leaf.len() {
                points.extend(leaf.boxes().coordinates(i));
            }
            Ok(())
        })?;
        let order = SpatialOrder::of(self.metric(), &points)?;
        let keys = order.arrange(&keys);
        let are_objects = vec![matches!(self.role, ProbeRole::Objects); keys.len()];
        let mut batch = ProbeBatch { points: order.points, keys, are_objects, terms: Vec::new() };
        let lookup_reads = self.look_up(&mut batch)?;
        (self.account)(&tree, lookup_reads);
        Ok(batch)
    }

    /// Fills in what only the catalogue knows about the probes, and returns the pages read.
    fn look_up(self, batch: &mut ProbeBatch) -> Result<u64> {
        let condition = self.role.condition();
        if condition.is_none() && self.summand.is_none() {
            return Ok(0);
        }
        if self.summand.is_some() {
            batch.terms = vec![Term::Integer(0); batch.keys.len()];
        }
        let mut by_key: Vec<(Key, usize)> = batch.keys.iter().copied().zip(0..).collect();
        by_key.sort_unstable();
        let catalogue = self.probes.index.catalogue();
        catalogue.each_stored(
            &by_key,
            |&(key, _)| key,
            |&(_, i), stored| {
                if let Some(condition) = condition {
                    batch.are_objects[i] = stored.passes(condition)?;
                }
                if let Some(summand) = self.summand {
                    batch.terms[i] = stored.term(summand)?;
                }
                Ok(())
            },
        )?;
        Ok(catalogue.reads())
    }
}
