//! k nearest neighbours: an object is in a probe's result unless k others are closer.
//!
//! The inverse query with one member is the reverse k-nearest-neighbour query (RkNN). Much of this
//! folder works for any `Order`, so top-k uses it too.

pub(crate) mod auto;
mod bulk_pruning;
pub(crate) mod by_radii;
mod candidates;
mod counting;
mod forward;
mod hull;
mod kth_lowest;
pub(crate) mod mqf;
mod neighbourhood;
mod order;
mod pruning;
mod radii;
pub(crate) mod region;
pub(crate) mod scan;
mod slabs;
pub(crate) mod tpl;

pub(crate) use candidates::{Candidate, Candidates, sort_likeliest_first};
pub(crate) use counting::{Ball, count_down};
pub(crate) use forward::find_best;
pub use forward::forward;
pub(crate) use neighbourhood::Neighbourhood;
pub(crate) use order::{Distance, Order};
pub(crate) use pruning::Pruner;
pub(crate) use radii::KnnRadii;
