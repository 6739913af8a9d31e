//! An embedded, disk-based database of points that answers *inverse queries*: given some objects,
//! who has all of them in their range, k-nearest, skyline or top-k result?
//!
//! An ordinary spatial query starts at a point and finds objects, such as the two people nearest to
//! Bo. An inverse query starts with the objects and finds the points:
//!
//! ```
//! use inverq::{Builder, Id, Inverse, Query, Schema};
//!
//! let mut builder = Builder::in_memory(&Schema::new(2))?;
//! builder.insert("ada", &[0.0, 0.0])?;
//! builder.insert("bo", &[1.0, 0.0])?;
//! builder.insert("cy", &[2.0, 0.0])?;
//! builder.insert("di", &[9.0, 0.0])?;
//! let database = builder.finish()?;
//! let snapshot = database.read()?;
//!
//! // Forward: who is nearest to this point?
//! let answer = snapshot.query(&Query::knn(&[8.0, 0.0], 1))?;
//! assert!(answer.ids().eq(&[Id::from("di")]));
//!
//! // Inverse: who has both Ada and Cy among their two nearest?
//! let answer = snapshot.inverse(&Inverse::knn(2).ids(["ada", "cy"]))?;
//! assert!(answer.ids().eq(&[Id::from("bo")]));
//! # Ok::<(), inverq::Error>(())
//! ```
//!
//! # Terms
//!
//! - An **object** is what an index holds: an [`Id`], a position of 1 to 64 coordinates, and a
//!   [`Value`] for each kept column.
//! - A **probe** is a point that asks a forward query. Bo is the probe that was found above.
//! - The **members** are the objects that a probe must have in its result, here Ada and Cy. The
//!   literature calls them query objects. With one member, an inverse kNN query is the reverse
//!   k-nearest-neighbour (RkNN) query.
//!
//! # Choosing a query
//!
//! | A member is in a probe's result if | Forward | Inverse |
//! |---|---|---|
//! | it is within a distance | [`Query::range`] | [`Inverse::range`] |
//! | it is within the probe's own radius | | [`Inverse::own_radius`] |
//! | fewer than k objects are closer | [`Query::knn`] | [`Inverse::knn`] |
//! | no object is as close on every axis, and closer on one | [`Query::skyline`] | [`Inverse::skyline`] |
//! | fewer than k objects have a lower weighted sum | [`Query::topk`] | [`Inverse::topk`] |
//! | it is inside a box | [`Query::window`] | |
//!
//! By default the probes are the index's own objects, which the literature calls *monochromatic*.
//! [`Inverse::probes`] takes them from a second index (*bichromatic*), and [`Snapshot::region`]
//! treats every point of space as a probe. A [`Filter`] selects objects or probes by their columns. A
//! [`Join`] asks the forward queries of all probes at once, to list them, to count each object's
//! reverse neighbours, or to find the best site for a new object.
//!
//! Here the objects are shops, the probes are customers, and positions are longitude and latitude:
//!
//! ```
//! use inverq::{Builder, Id, Inverse, Schema};
//!
//! let mut shops = Builder::in_memory(&Schema::geo())?;
//! shops.insert("Zürich", &[8.54, 47.37])?;
//! shops.insert("Geneva", &[6.14, 46.20])?;
//! let shops = shops.finish()?.read()?;
//!
//! let mut customers = Builder::in_memory(&Schema::geo())?;
//! customers.insert("Lausanne", &[6.63, 46.52])?;
//! customers.insert("Thun", &[7.63, 46.76])?;
//! let customers = customers.finish()?.read()?;
//!
//! // For which customers would a new shop in Bern be the nearest?
//! let query = Inverse::knn(1).point(&[7.45, 46.95]).probes(&customers);
//! let answer = shops.inverse(&query)?;
//! assert!(answer.ids().eq(&[Id::from("Thun")]));
//! # Ok::<(), inverq::Error>(())
//! ```
//!
//! # Files, changes and threads
//!
//! A [`Builder`] packs many objects into a new file, and a [`Database`] is that file once it is
//! open. Queries run on a [`Snapshot`], which never changes. Changes go through a [`Transaction`],
//! and all become durable together when it commits. There is one writer at a time, and any number
//! of readers in any threads and processes, which never wait for it.
//!
//! ```
//! use inverq::{Builder, Database, Schema};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("shops.iqdb");
//! let mut builder = Builder::create(&path, &Schema::new(2))?;
//! builder.insert(1, &[0.0, 0.0])?;
//! builder.finish()?;
//!
//! let database = Database::open(&path)?;
//! let before = database.read()?;
//! let mut change = database.write()?;
//! change.insert(2, &[5.0, 5.0])?;
//! change.commit()?;
//!
//! assert_eq!(before.len(), 1);
//! assert_eq!(database.read()?.len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Exactness
//!
//! Answers are exact with respect to fixed `f64` formulas, so every [`Algorithm`] and every machine
//! finds the same ids. The squared distance is Σ ((aᵢ − bᵢ)·wᵢ)², summed from the first axis to the
//! last, where the wᵢ are the [weights](Schema::weights). Objects that tie for rank k are all in a
//! result, unless [`Ties::Exclude`] is chosen.
//!
//! # Cost
//!
//! The index is an R\*-tree whose entries also count the objects below them. Its pages are read on
//! demand into a [pool](OpenOptions::pool_pages), so it may be much larger than memory. An inverse
//! query discards whole subtrees in which no probe can have all the members. As with any R-tree,
//! that works best in few dimensions. [`Answer::stats`] tells what a query cost.
//!
//! | To | Use |
//! |---|---|
//! | answer many queries on all cores | [`Snapshot::inverse_batch`], [`Snapshot::query_batch`] |
//! | find the nearest objects of very many points | [`Snapshot::nearest`] |
//! | make inverse kNN queries for one k much faster | [`Schema::knn_radii`] |
//! | read an answer that is larger than memory | [`Snapshot::inverse_stream`], [`Snapshot::query_stream`] |
//! | count objects without listing them | [`Snapshot::count`], [`Snapshot::inverse_count`] |
//! | give up after a deadline | [`interruptible`] |
//! | query a set that is split among several indexes | [`Shard`] |

#![warn(clippy::missing_errors_doc)]

mod answer;
mod answer_stream;
mod builder;
mod database;
mod error;
mod filter;
mod influence;
mod interrupt;
mod inverse;
mod inverse_search;
mod join;
mod join_stream;
mod lookup;
mod nearest;
mod pairs;
mod polygons;
mod probe_search;
mod query;
mod ranking;
mod region;
mod schema;
mod shard;
mod sites;
mod snapshot;
mod stats;
mod subsets;
mod transaction;

pub use answer::{Answer, Hit};
pub use answer_stream::AnswerStream;
pub use builder::Builder;
pub use database::{CompactOptions, Database, OpenOptions};
pub use error::{Error, Result};
pub use filter::Filter;
pub use influence::Influence;
pub use interrupt::interruptible;
pub use inverq_index::{Id, Method, Value};
pub use inverq_query::skyline::Best;
pub use inverq_query::{Algorithm, Ties};
pub use inverq_storage::{Io, remove_unfinished_files};
pub use inverse::Inverse;
pub use join::Join;
pub use join_stream::JoinStream;
pub use nearest::Nearest;
pub use pairs::{Pair, Pairs};
pub use polygons::{Polygon, Polygons};
pub use query::Query;
pub use region::Region;
pub use schema::Schema;
pub use shard::{Rivals, Shard};
pub use sites::Sites;
pub use snapshot::{Bounds, Info, Object, Snapshot};
pub use stats::Stats;
pub use transaction::Transaction;
