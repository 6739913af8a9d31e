//! An embedded, disk-based database of points that answers *inverse queries*: given some objects,
//! who has all of them in their range, k-nearest or skyline result?
//!
//! ```
//! use inverq::{Builder, Inverse, Schema};
//!
//! let mut builder = Builder::in_memory(&Schema::new(2))?;
//! for (id, position) in [("ada", [0.0, 0.0]), ("bo", [1.0, 0.0]), ("cy", [2.0, 0.0]), ("di", [9.0, 0.0])] {
//!     builder.insert(id, &position)?;
//! }
//! let database = builder.finish()?;
//!
//! // Who has both Ada and Cy among their two nearest?
//! let answer = database.read()?.inverse(&Inverse::knn(2).ids(["ada", "cy"]))?;
//! assert!(answer.ids().eq([&"bo".into()]));
//! # Ok::<(), inverq::Error>(())
//! ```
//!
//! An index holds *objects*. A *probe* asks a forward [`Query`]; an [`Inverse`] query finds the
//! probes that have all its *members* in their result. Answers are exact.

mod answer;
mod answer_stream;
mod builder;
mod database;
mod error;
mod influence;
mod interrupt;
mod inverse;
mod query;
mod region;
mod schema;
mod shard;
mod snapshot;
mod stats;
mod transaction;

pub use answer::{Answer, Hit};
pub use answer_stream::AnswerStream;
pub use builder::Builder;
pub use database::{CompactOptions, Database, OpenOptions};
pub use error::{Error, Result};
pub use influence::Influence;
pub use interrupt::interruptible;
pub use inverq_index::{Id, Method, Value};
pub use inverq_query::{Algorithm, Ties};
pub use inverq_storage::{Io, remove_unfinished_files};
pub use inverse::Inverse;
pub use query::Query;
pub use region::Region;
pub use schema::Schema;
pub use shard::{Rivals, Shard};
pub use snapshot::{Bounds, Info, Object, Snapshot};
pub use stats::Stats;
pub use transaction::Transaction;
