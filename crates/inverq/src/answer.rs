//! The result of a query, in the user's terms.

mod nearly_sorted;

use std::collections::HashMap;

use inverq_index::sort::sort_by;
use inverq_index::{Id, Interrupt, Key, Stored, Value, memory};
use inverq_query::Hits;
use nearly_sorted::NearlySorted;

use crate::lookup::{Lookup, Measure};
use crate::snapshot::Bounds;
use crate::stats::Stats;

/// How many rows are made between two checks for an interrupt. So many take milliseconds, beside
/// which the check costs nothing.
const ROWS_PER_CHECK: usize = 1 << 16;

/// The objects that a query found, sorted by distance and then id, and what it cost to find them.
///
/// ```
/// # use inverq::*;
/// # let mut builder = Builder::in_memory(&Schema::new(1))?;
/// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
/// # let snapshot = builder.finish()?.read()?;
/// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
/// let answer = snapshot.query(&Query::range(&[6.0], 3.0))?;
/// let positions: Vec<&[f64]> = answer.iter().map(|hit| hit.position).collect();
/// assert_eq!(positions, [[7.0], [3.0]]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Answer {
    rows: Vec<Row>,
    positions: Vec<f64>,
    kept: Vec<Value>,
    dimensions: usize,
    kept_columns: usize,
    has_distances: bool,
    has_scores: bool,
    pub(crate) members: Option<MemberLists>,
    pub(crate) cost: Box<Cost>,
}

/// The members that each probe has. A probe is known by the index at which its coordinates start.
pub(crate) type MemberLists = HashMap<usize, Vec<usize>>;

/// What a query cost. It is boxed, since copying it from call to call took a twentieth of a small
/// query.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cost {
    pub(crate) stats: Stats,
    pub(crate) leaves: Vec<Bounds>,
}

#[derive(Clone, Debug)]
struct Row {
    id: Id,
    /// Its distance or its score.
    measure: f64,
    position_at: usize,
    kept_at: usize,
}

/// One object of an [`Answer`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit<'a> {
    /// The object's id.
    pub id: &'a Id,
    /// The object's coordinates, as they were given. [`Inverse::ids_only`](crate::Inverse::ids_only)
    /// leaves these and the kept values empty.
    pub position: &'a [f64],
    /// The object's value in each kept column.
    pub kept: &'a [Value],
    /// For range and kNN queries, how far the object is from the point of a forward query, or from
    /// the farthest member of an inverse query.
    pub distance: Option<f64>,
    /// For a forward top-k query, the object's score.
    pub score: Option<f64>,
    /// After [`Inverse::with_members`](crate::Inverse::with_members), the members that the probe has.
    /// The query's ids are numbered from 0 as they were given, and its points follow those.
    pub members: &'a [usize],
}

impl Answer {
    /// Makes the rows for some hits, and looks up in the catalogue what the tree does not know.
    ///
    /// If the rows would take more than `max_bytes`, this fails as when memory runs out. The hits
    /// are then still there.
    #[inline]
    pub(crate) fn new(
        found: &mut Hits,
        lookup: Lookup<'_>,
        max_bytes: usize,
        mut cost: Box<Cost>,
    ) -> inverq_index::Result<Answer> {
        let _span = tracing::trace_span!("look up answers").entered();
        let Lookup { source, measure, tree_suffices, wants_ids_only, .. } = lookup;
        let schema = source.index.schema();
        let dimensions = if wants_ids_only { 0 } else { schema.space.dimensions() };
        let kept_columns = if wants_ids_only { 0 } else { schema.kept.len() };
        let Hits { hits, points: positions, .. } = found;

        let row_bytes = size_of::<Row>()
            + size_of::<u64>()
            + size_of::<(Key, usize)>()
            + kept_columns * size_of::<Value>();
        let bytes = hits.len().saturating_mul(row_bytes);
        if bytes > max_bytes {
            return Err(inverq_index::Error::OUT_OF_MEMORY);
        }
        memory::announce(bytes)?;
        let mut rows = Vec::with_capacity(hits.len());
        // The key and the index of each row that is not whole yet.
        let mut incomplete = Vec::new();

        let order = NearlySorted::new(hits, !matches!(measure, Measure::Nothing))?;
        for hit in order.indices().map(|index| &hits[index]) {
            let integer = hit.key.as_integer().filter(|_| tree_suffices || wants_ids_only);
            if integer.is_none() {
                incomplete.reserve_exact(hits.len() - rows.len());
                incomplete.push((hit.key, rows.len()));
            }
            rows.push(Row {
                id: hit.key.as_integer().unwrap_or_default().into(),
                measure: measure.of(hit.distance),
                position_at: hit.at,
                kept_at: rows.len() * kept_columns,
            });
            if rows.len().is_multiple_of(ROWS_PER_CHECK) {
                Interrupt::check()?;
            }
        }

        let mut kept = vec![Value::Null; hits.len() * kept_columns];
        if !incomplete.is_empty() {
            let unfinished = UnfinishedAnswer {
                rows: &mut rows,
                positions,
                kept: &mut kept,
                dimensions,
                kept_columns,
            };
            cost.stats.lookup_reads +=
                unfinished.complete(incomplete, lookup, max_bytes - bytes)?;
        }
        sort_by(&mut rows, |a, b| a.measure.total_cmp(&b.measure).then_with(|| a.id.cmp(&b.id)))?;
        Ok(Answer {
            rows,
            positions: std::mem::take(positions),
            kept,
            dimensions,
            kept_columns,
            has_distances: matches!(measure, Measure::Distance(_)),
            has_scores: matches!(measure, Measure::Score),
            members: None,
            cost,
        })
    }

    /// The number of objects.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether nothing was found.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Whether the query is one that measures distances.
    pub fn has_distances(&self) -> bool {
        self.has_distances
    }

    /// Whether the query is a forward top-k query, whose objects are sorted by their scores.
    pub fn has_scores(&self) -> bool {
        self.has_scores
    }

    /// Iterates over the objects, in order of distance and then id.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Hit<'_>> {
        self.rows.iter().map(|row| self.hit(row))
    }

    /// Returns the object at position `i` of the answer, or `None` if there are not that many.
    pub fn get(&self, i: usize) -> Option<Hit<'_>> {
        self.rows.get(i).map(|row| self.hit(row))
    }

    #[inline]
    fn hit<'a>(&'a self, row: &'a Row) -> Hit<'a> {
        Hit {
            id: &row.id,
            position: &self.positions[row.position_at..][..self.dimensions],
            kept: &self.kept[row.kept_at..][..self.kept_columns],
            distance: self.has_distances.then_some(row.measure),
            score: self.has_scores.then_some(row.measure),
            members: self.members.as_ref().map_or(&[], |lists| &lists[&row.position_at]),
        }
    }

    /// Iterates over the ids of the objects, in the order of the answer.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = &Id> {
        self.rows.iter().map(|row| &row.id)
    }

    /// Returns the box around the objects of each leaf page that the query looked at. The list is
    /// empty unless the query had [`Inverse::trace_leaves`](crate::Inverse::trace_leaves).
    pub fn leaves(&self) -> &[Bounds] {
        &self.cost.leaves
    }

    /// What the query cost.
    pub fn stats(&self) -> &Stats {
        &self.cost.stats
    }
}

/// The parts of an answer that the catalogue fills in.
struct UnfinishedAnswer<'a> {
    rows: &'a mut [Row],
    positions: &'a mut [f64],
    kept: &'a mut [Value],
    dimensions: usize,
    kept_columns: usize,
}

impl UnfinishedAnswer<'_> {
    /// Looks up some rows, each given by its key and its index, and returns the pages read. It fails as
    /// when memory runs out if their text takes more than `max_text_bytes`.
    fn complete(
        self,
        mut incomplete: Vec<(Key, usize)>,
        lookup: Lookup<'_>,
        max_text_bytes: usize,
    ) -> inverq_index::Result<u64> {
        let UnfinishedAnswer { rows, positions, kept, dimensions, kept_columns } = self;
        let mut text_bytes = 0;
        let complete_row = |&(key, index): &(Key, usize), stored: Stored<'_>| {
            let row = &mut rows[index];
            let position = &mut positions[row.position_at..][..dimensions];
            if key.as_integer().is_some() && kept_columns == 0 {
                return stored.copy_position(position);
            }
            let object = stored.object()?;
            memory::announce(object.text_bytes())?;
            text_bytes += object.text_bytes();
            if text_bytes > max_text_bytes {
                return Err(inverq_index::Error::OUT_OF_MEMORY);
            }
            row.id = object.id;
            position.copy_from_slice(&object.position[..dimensions]);
            for (slot, value) in kept[row.kept_at..][..kept_columns].iter_mut().zip(object.kept) {
                *slot = value;
            }
            Ok(())
        };
        sort_by(&mut incomplete, |a, b| a.0.cmp(&b.0))?;
        let catalogue = lookup.catalogue();
        catalogue.each_stored(&incomplete, |&(key, _)| key, complete_row)?;
        Ok(catalogue.reads())
    }
}
