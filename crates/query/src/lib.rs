//! Forward and inverse queries: a folder for each predicate, a file for each algorithm.
//!
//! Everything here works on the tree's points, keys and squared distances. The `inverq` crate
//! translates from and to the user's positions, ids and units.

mod algorithm;
mod baselines;
mod hits;
mod influence;
mod inverse;
mod judge;
pub mod knn;
mod members;
mod ordered;
mod paper;
pub mod range;
mod rank;
pub mod region;
mod scan;
pub mod shard;
pub mod skyline;
pub mod topk;
mod traversal;
pub mod window;
mod work;

pub use algorithm::Algorithm;
pub use hits::{Hit, Hits};
pub use influence::Influence;
pub use inverse::{Inverse, Predicate};
pub use members::Members;
pub use rank::{Rank, Ties};
pub use work::{Filter, Work};
