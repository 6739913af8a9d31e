//! The options of an inverse query as one struct, which the command line and Python both fill.
//!
//! [`inverq::Inverse`] is a builder, so a binding that forgot to call one of its methods would
//! still compile, and would silently ignore that option. [`InverseOptions`] has no defaults, so a
//! new field stops every binding from compiling until it says what the value is. Write each field
//! out, and do not use `..` to copy the rest from another value.
//!
//! The C library has one function for each method of the builder, so it has no struct to fill. A
//! test in this crate checks that each method has both a field here and a function there.

mod distance;

pub use distance::Distance;
use inverq::{Algorithm, Filter, Id, Inverse, Snapshot, Ties};

/// The forward query that each probe asks, with its parameter.
#[derive(Clone, Copy, Debug)]
pub enum Predicate {
    /// The objects within this distance: see [`Inverse::range`].
    Range(f64),
    /// The objects within the probe's own radius: see [`Inverse::own_radius`].
    OwnRadius,
    /// The k nearest objects: see [`Inverse::knn`].
    Knn(u64),
    /// The dynamic skyline: see [`Inverse::skyline`].
    Skyline,
    /// The k objects with the lowest scores: see [`Inverse::topk`].
    TopK(u64),
}

/// Everything that can be said about an inverse query.
#[derive(Clone, Debug)]
pub struct InverseOptions<'a> {
    /// The forward query that each probe asks.
    pub predicate: Predicate,
    /// The members that are objects of the index.
    pub ids: Vec<Id>,
    /// The positions of the what-if members.
    pub points: Vec<&'a [f64]>,
    /// The objects that must not be in a probe's result.
    pub without: Vec<Id>,
    /// How many members suffice, or `None` if all are needed.
    pub at_least: Option<usize>,
    /// The index of the probes, or `None` if they are the objects themselves.
    pub probes: Option<&'a Snapshot>,
    /// The filter of the objects.
    pub filter: Option<&'a Filter>,
    /// The filter of the probes.
    pub probes_filter: Option<&'a Filter>,
    /// The rule for objects that tie for rank k.
    pub ties: Ties,
    /// The algorithm that finds the answer.
    pub algorithm: Algorithm,
    /// Whether the answer lists the leaf pages that the query looked at.
    pub trace_leaves: bool,
    /// Whether the answer leaves out positions and kept values.
    pub ids_only: bool,
    /// Whether the answer says which members each probe has.
    pub with_members: bool,
}

impl InverseOptions<'_> {
    /// Makes the library's query. The options are checked when that is run.
    #[inline]
    pub fn into_query(self) -> Inverse {
        // The pattern names every field, so the compiler objects if one is not passed on.
        let InverseOptions {
            predicate,
            ids,
            points,
            without,
            at_least,
            probes,
            filter,
            probes_filter,
            ties,
            algorithm,
            trace_leaves,
            ids_only,
            with_members,
        } = self;
        let mut query = match predicate {
            Predicate::Range(eps) => Inverse::range(eps),
            Predicate::OwnRadius => Inverse::own_radius(),
            Predicate::Knn(k) => Inverse::knn(k),
            Predicate::Skyline => Inverse::skyline(),
            Predicate::TopK(k) => Inverse::topk(k),
        };
        query = query.ids(ids).without(without).ties(ties).algorithm(algorithm);
        for position in points {
            query = query.point(position);
        }
        if let Some(members) = at_least {
            query = query.at_least(members);
        }
        if let Some(probes) = probes {
            query = query.probes(probes);
        }
        if let Some(filter) = filter {
            query = query.filter(filter);
        }
        if let Some(filter) = probes_filter {
            query = query.probes_filter(filter);
        }
        if with_members {
            query = query.with_members();
        }
        if trace_leaves {
            query = query.trace_leaves();
        }
        if ids_only {
            query = query.ids_only();
        }
        query
    }
}
