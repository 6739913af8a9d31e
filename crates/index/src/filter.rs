//! A filter as its user holds it: an expression, and what queries have learned about it.
//!
//! A query sees the objects that pass a filter as a [`Subset`], in one of two ways.
//!
//! 1. At first it reads the index's own tree, and looks up the objects of each leaf in the catalogue
//!    to test them. That costs what the query's neighbourhood costs, however large the index is.
//! 2. Each lookup is taken from a budget, which all queries with this filter share. When that is spent,
//!    one pass over the catalogue *packs* the objects that pass into a temporary tree. The query starts
//!    again on that tree, and all later ones use it at once.
//!
//! The budget is a share of the cost of the pass. So a filter that few objects pass, or a long batch of
//! queries, costs little more than if the tree had been packed from the start.

use std::sync::{Arc, Weak};

use arc_swap::ArcSwap;
use inverq_storage::{CommitId, Process};

use crate::condition::Condition;
use crate::error::Result;
use crate::index::Index;
use crate::schema::Schema;
use crate::subset::{Selection, Subset};
use crate::value::Value;

/// A filter remembers this many states, which is enough for the objects and the probes of a query.
const REMEMBERED_STATES: usize = 2;

/// An expression with the values for its `?`.
pub struct Filter {
    text: String,
    values: Vec<Value>,
    /// The latest first. This is not behind a mutex, which a child of `fork` could inherit locked.
    remembered: ArcSwap<Vec<Remembered>>,
}

/// The selection for one state of an index. It does not keep that state alive.
#[derive(Clone)]
struct Remembered {
    /// Each open file has a schema of its own, and a weak pointer keeps its address from reuse.
    schema: Weak<Schema>,
    commit: CommitId,
    /// A child of `fork` cannot use the scratch files of its parent.
    process: Process,
    selection: Arc<Selection>,
}

impl Remembered {
    fn is_for(&self, index: &Index) -> bool {
        self.schema.as_ptr() == Arc::as_ptr(index.schema())
            && self.commit == index.snapshot().commit()
            && self.process.is_current()
    }
}

impl Filter {
    /// Takes an expression, which is parsed when it meets an index.
    pub fn new(text: String, values: Vec<Value>) -> Filter {
        Filter { text, values, remembered: ArcSwap::default() }
    }

    /// A filter with the same expression and values, which remembers nothing.
    pub fn unused_copy(&self) -> Filter {
        Filter::new(self.text.clone(), self.values.clone())
    }

    /// Adds the value for the next `?`.
    pub fn bind(&mut self, value: Value) {
        self.values.push(value);
        self.remembered = ArcSwap::default();
    }

    /// The expression.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The values for its `?`.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// The objects of an index that pass.
    pub fn subset_of(&self, index: &Index) -> Result<Subset> {
        let find = |all: &[Remembered]| {
            all.iter().find(|one| one.is_for(index)).map(|one| one.selection.clone())
        };
        if let Some(selection) = find(&self.remembered.load()) {
            return Ok(Subset::of(selection));
        }
        let condition = Condition::new(&self.text, &self.values, index.schema())?;
        let new = Remembered {
            schema: Arc::downgrade(index.schema()),
            commit: index.snapshot().commit(),
            process: Process::current(),
            selection: Arc::new(Selection::new(condition, index)),
        };
        // Another thread may have been faster, and then both use its selection.
        let before = self.remembered.rcu(|all| match find(all) {
            Some(_) => all.clone(),
            None => Arc::new(
                [&new].into_iter().chain(all.iter()).take(REMEMBERED_STATES).cloned().collect(),
            ),
        });
        Ok(Subset::of(find(&before).unwrap_or(new.selection)))
    }
}
