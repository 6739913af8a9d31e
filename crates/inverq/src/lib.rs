//! An embedded database of points that answers inverse queries.

pub use inverq_index::{Id, Value};
