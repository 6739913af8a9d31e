//! The description of a join, which asks every probe's forward query.

use inverq_index::{Error as IndexError, Subset, Summand, Tree, require};
use inverq_query::bulk::Forward;
use inverq_query::{ProbeRole, Side, Ties};
use inverq_storage::Error as StorageError;

use crate::error::{InFile, Result};
use crate::filter::Filter;
use crate::query::rank;
use crate::snapshot::Snapshot;
use crate::stats::SharedStats;

/// The memory that a join may use, unless it is told otherwise.
const DEFAULT_MEMORY: usize = 512 << 20;

/// Every probe's forward query at once. [`Snapshot::join`] lists the results,
/// [`Snapshot::influence_of`] adds them up for each object, and [`Snapshot::sites`] tells where a new
/// object would enter the most of them.
///
/// ```
/// # use inverq::*;
/// let mut shops = Builder::in_memory(&Schema::new(1))?;
/// shops.insert("east", &[10.0])?;
/// shops.insert("west", &[0.0])?;
/// let mut customers = Builder::in_memory(&Schema::new(1))?;
/// customers.insert("ann", &[2.0])?;
/// customers.insert("bob", &[7.0])?;
///
/// // Which is each customer's nearest shop?
/// let join = Join::knn(1).probes(&customers.finish()?.read()?);
/// let mut rows = Vec::new();
/// for pairs in shops.finish()?.read()?.join(&join)? {
///     rows.extend(pairs?.iter().map(|pair| format!("{} {} {}", pair.probe, pair.id, pair.distance)));
/// }
/// assert_eq!(rows, ["ann west 2", "bob east 3"]);
/// # Ok::<(), Error>(())
/// ```
///
/// By default the probes are the index's own objects, and none of them is in its own result. The work
/// runs on the threads of the current `rayon` pool.
#[derive(Clone, Debug)]
#[must_use]
pub struct Join {
    kind: Kind,
    ties: Ties,
    probes: Option<Snapshot>,
    filter: Option<Filter>,
    probes_filter: Option<Filter>,
    is_mutual: bool,
    memory: usize,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Range(f64),
    Knn(u64),
}

impl Join {
    fn new(kind: Kind) -> Join {
        Join {
            kind,
            ties: Ties::default(),
            probes: None,
            filter: None,
            probes_filter: None,
            is_mutual: false,
            memory: DEFAULT_MEMORY,
        }
    }

    /// Gives each probe the objects that are at most `eps` from it. On a geographic index, `eps` is in
    /// metres.
    pub fn range(eps: f64) -> Join {
        Join::new(Kind::Range(eps))
    }

    /// Gives each probe its `k` nearest objects, and by default all that tie with the last.
    pub fn knn(k: u64) -> Join {
        Join::new(Kind::Knn(k))
    }

    /// Sets the rule for objects that tie for rank k.
    pub fn ties(self, ties: Ties) -> Join {
        Join { ties, ..self }
    }

    /// Takes the probes from a second index, as [`Inverse::probes`](crate::Inverse::probes) does.
    pub fn probes(self, probes: &Snapshot) -> Join {
        Join { probes: Some(probes.clone()), ..self }
    }

    /// Takes only the objects that pass a filter, as [`Inverse::filter`](crate::Inverse::filter) does.
    pub fn filter(self, filter: &Filter) -> Join {
        Join { filter: Some(filter.clone()), ..self }
    }

    /// Takes only the probes that pass a filter, as
    /// [`Inverse::probes_filter`](crate::Inverse::probes_filter) does.
    pub fn probes_filter(self, filter: &Filter) -> Join {
        Join { probes_filter: Some(filter.clone()), ..self }
    }

    /// Keeps a pair only if each of the two has the other in its result. This is for
    /// [`Snapshot::join`] on one index.
    pub fn mutual(self) -> Join {
        Join { is_mutual: true, ..self }
    }

    /// Limits the memory besides the pools, which is 512 MiB by default. The result of a single probe
    /// must still fit, and [`Snapshot::sites`] keeps all probes in memory.
    pub fn memory(self, bytes: usize) -> Join {
        Join { memory: bytes, ..self }
    }
}

/// A join that has been checked against its indexes.
pub(crate) struct CheckedJoin {
    pub(crate) objects: Snapshot,
    /// The objects that pass their filter, in a tree of their own.
    pub(crate) object_subset: Subset,
    pub(crate) object_filter: Option<Filter>,
    pub(crate) probes: Snapshot,
    pub(crate) probe_filter: Option<Filter>,
    has_other_probes: bool,
    /// Whether the probes are from the objects' index, but by a filter of their own.
    has_other_filter: bool,
    pub(crate) forward: Forward,
    pub(crate) is_mutual: bool,
    pub(crate) memory: usize,
    pub(crate) stats: SharedStats,
}

impl CheckedJoin {
    pub(crate) fn new(objects: &Snapshot, join: &Join) -> Result<CheckedJoin> {
        let forward = match join.kind {
            Kind::Range(eps) => objects.space().limit(eps).map(Forward::Range),
            Kind::Knn(k) => rank(k, join.ties).map(Forward::Knn),
        };
        let forward = forward.in_file(&objects.path)?;
        let has_other_probes = join.probes.is_some();
        if let Some(probes) = &join.probes {
            objects.admit(probes)?;
        }
        let probes = join.probes.as_ref().unwrap_or(objects).clone();
        let shared_filter = join.filter.as_ref().filter(|_| !has_other_probes);
        let probe_filter = join.probes_filter.as_ref().or(shared_filter).cloned();
        // A wrong filter is refused before the other one has made its pass over the index.
        probes.subset(probe_filter.as_ref())?;
        let object_subset = objects.packed_subset(join.filter.as_ref())?;
        let stats = SharedStats::default();
        stats.add_lookup_reads(object_subset.reads());
        Ok(CheckedJoin {
            objects: objects.clone(),
            object_subset,
            object_filter: join.filter.clone(),
            probes,
            probe_filter,
            has_other_probes,
            has_other_filter: join.probes_filter.is_some(),
            forward,
            is_mutual: join.is_mutual,
            memory: join.memory,
            stats,
        })
    }

    /// Which of the probes are among the objects.
    pub(crate) fn role(&self) -> ProbeRole<'_> {
        match self.object_subset.condition() {
            _ if self.has_other_probes => ProbeRole::Others,
            Some(is_object) if self.has_other_filter => ProbeRole::ObjectsWhere(is_object),
            _ => ProbeRole::Objects,
        }
    }

    /// Runs work that adds up the results of all probes, and perhaps one of their columns.
    pub(crate) fn add_up<T>(
        &self,
        column: Option<&str>,
        work: impl FnOnce(inverq_query::Join<'_>) -> inverq_index::Result<T>,
    ) -> Result<T> {
        let CheckedJoin { objects, probes, stats, .. } = self;
        let summand = column.map(|name| Summand::new(name, probes.index.schema()));
        let summand = summand.transpose().in_file(&probes.path)?;
        let probe_subset = probes.packed_subset(self.probe_filter.as_ref())?;
        stats.add_lookup_reads(probe_subset.reads());
        let account = |tree: &Tree<'_>, lookup_reads| {
            stats.add_tree(tree);
            stats.add_lookup_reads(lookup_reads);
        };
        let join = inverq_query::Join {
            objects: Side { index: &objects.index, subset: &self.object_subset },
            probes: Side { index: &probes.index, subset: &probe_subset },
            role: self.role(),
            forward: self.forward,
            summand: summand.as_ref(),
            account: &account,
        };
        let result = self.refuse_mutual().and_then(|()| work(join));
        // Either file may be the damaged one.
        let is_damage = matches!(result, Err(IndexError::Storage(StorageError::Damaged(_))));
        let failed_file = if is_damage && self.has_other_probes && probes.check().is_err() {
            probes
        } else {
            objects
        };
        result.in_file(&failed_file.path)
    }

    fn refuse_mutual(&self) -> inverq_index::Result<()> {
        require!(!self.is_mutual, "only a join that lists its pairs can be mutual");
        Ok(())
    }
}

impl Snapshot {
    /// Refuses the objects of another index as points in this one's space, if they cannot be measured there.
    pub(crate) fn admit(&self, other: &Snapshot) -> Result<()> {
        let all = Subset::default();
        let tree = all.tree_of_probes(&other.index, self.index.schema());
        self.space().admit_probes(other.space(), || tree.bounds()).in_file(&other.path)
    }
}
