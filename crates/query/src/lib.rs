//! Forward and inverse queries: a folder for each predicate, a file for each algorithm.
//!
//! Everything here works on the tree's points, keys and squared distances. The `inverq` crate
//! translates from and to the user's positions, ids and units.
//!
//! An inverse query names some *members*, which the paper calls the query objects Q. It finds the
//! *probes* whose own forward query has all members in its result. With one member and kNN, that is
//! the reverse k-nearest-neighbour query (RkNN). An object that comes before a member for some probe
//! is a *rival*.
//!
//! A query is *monochromatic* if its probes are the objects, and *bichromatic* if they come from a
//! second tree. A *what-if member* is given by position, and is not in the tree. `at_least` makes any M
//! members enough, and `without` names *unwanted* objects, which must be out of the result.
//! `docs/glossary.md` has the other terms.
//!
//! A good place to start is `knn/auto.rs`, which is the default algorithm for inverse kNN.

mod algorithm;
mod baselines;
pub mod bulk;
mod cell;
mod covering;
mod dataset;
mod hits;
mod influence;
mod inverse;
mod join;
pub mod knn;
mod members;
pub mod ordered;
mod paper;
pub mod range;
mod rank;
pub mod region;
mod scan;
pub mod shard;
mod sites;
pub mod skyline;
pub mod topk;
mod traversal;
pub mod window;
mod work;

pub use algorithm::{Algorithm, is_from_paper};
pub use hits::{Hit, Hits};
pub use inverse::{Inverse, Predicate};
pub use join::{Join, ProbeRole, Side};
pub use members::Members;
pub use rank::{Rank, Ties};
pub use sites::Site;
pub use work::{Rule, Work};
