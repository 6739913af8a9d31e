//! Seeded data and queries, and the measuring of inverq's algorithms on them.
//!
//! ```
//! use inverq::Inverse;
//! use inverq_experiments::{Points, QuerySets};
//!
//! let index = Points::uniform(2000, 2, 1).index()?;
//! let members = QuerySets::new(&index, 3, 0.004, 1)?.draw()?;
//! let answer = index.inverse(&Inverse::knn(50).ids(members))?;
//! assert!(!answer.is_empty());
//! # Ok::<(), inverq_experiments::Error>(())
//! ```
//!
//! [`paper`] repeats the evaluation of Bernecker et al., and [`own`] measures a user's index.

mod error;
mod measure;
mod measurements;
pub mod own;
pub mod paper;
mod points;
mod query_sets;
mod random;

pub use error::{Error, Result};
pub use measure::{COMPARED, Step};
pub use measurements::Measurements;
pub use points::{Distribution, PointStream, Points};
pub use query_sets::{QuerySets, batch_line};
pub use random::{Random, seeded};
