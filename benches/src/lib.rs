//! The data and the queries of the paper's evaluation.

mod workload;

pub use workload::{Points, Random, seeded};
