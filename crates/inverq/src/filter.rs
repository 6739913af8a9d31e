//! Filters, which select the objects or the probes of a query by their columns.

use std::sync::Arc;

use inverq_index::{Index, Subset, Value};

/// An expression that selects objects by their id, their coordinates and their kept columns.
///
/// ```
/// # use inverq::*;
/// let mut builder = Builder::in_memory(&Schema::new(1).keep(["kind"]))?;
/// builder.insert_with("north", &[0.0], &["hospital".into()])?;
/// builder.insert_with("south", &[9.0], &["hospital".into()])?;
/// builder.insert_with("primary", &[2.0], &["school".into()])?;
/// builder.insert_with("grammar", &[3.0], &["school".into()])?;
/// let snapshot = builder.finish()?.read()?;
///
/// // For which schools is the northern hospital the nearest one?
/// let hospitals = Filter::new("kind = 'hospital'");
/// let schools = Filter::new("kind = ?").bind("school");
/// let query = Inverse::knn(1).ids(["north"]).filter(&hospitals).probes_filter(&schools);
/// assert!(snapshot.inverse(&query)?.ids().eq(&["primary", "grammar"].map(Id::from)));
/// # Ok::<(), Error>(())
/// ```
///
/// # Expressions
///
/// An expression is a part of SQL. It has `=`, `!=`, `<>`, `<`, `<=`, `>`, `>=`, `IN`, `BETWEEN`,
/// `LIKE` and `IS NULL`, with `AND`, `OR`, `NOT` and parentheses. Its operands are `id`, the axes, the
/// kept columns, numbers, `'text'`, `TRUE`, `FALSE` and `?`. A name goes in double quotes if it is not
/// one word. Keywords and names match in any case.
///
/// An object passes only if the expression is true. A comparison with null, or between values of
/// different kinds, is neither true nor false. Integers and floats compare by their exact values. Text
/// compares by code points, and `LIKE` minds case. When it is compared with `id`, the text `'7'`
/// stands for the integer id 7.
///
/// An expression has at most 1 MiB and 64 levels of nesting. It is checked when a query uses it.
///
/// # Cost
///
/// A query tests only the objects that it comes across. Once the queries with one filter have tested
/// many, one pass over the index packs the objects that pass into a temporary tree, which the filter
/// keeps until it is dropped. So make a filter once, and give it to all queries that need it. Clones
/// share that tree.
#[derive(Clone)]
#[must_use]
pub struct Filter(pub(crate) Arc<inverq_index::Filter>);

impl Filter {
    /// Makes a filter of an expression.
    pub fn new(expression: impl Into<String>) -> Filter {
        Filter(Arc::new(inverq_index::Filter::new(expression.into(), Vec::new())))
    }

    /// Gives the next `?` of the expression its value. Text that is bound is never parsed, so it is
    /// safe to take from your users.
    pub fn bind(self, value: impl Into<Value>) -> Filter {
        let mut filter = Arc::try_unwrap(self.0).unwrap_or_else(|shared| shared.unused_copy());
        filter.bind(value.into());
        Filter(Arc::new(filter))
    }

    pub(crate) fn subset_of(&self, index: &Index) -> inverq_index::Result<Subset> {
        self.0.subset_of(index)
    }
}

impl std::fmt::Debug for Filter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Filter").field(&self.0.text()).field(&self.0.values()).finish()
    }
}
