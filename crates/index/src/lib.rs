//! What the pages of an index hold: the aggregate R*-tree, the catalogue and the schema.
//!
//! The [`Tree`] finds objects by position, and knows them only by [`Key`]. The [`Catalogue`]
//! finds an object by key or id, and has all that the user gave for it.

mod blob;
mod bulk;
mod catalogue;
mod check;
mod codec;
mod column;
mod condition;
mod cow;
mod error;
mod file;
mod filter;
mod id;
mod index;
mod key;
mod key_totals;
mod kind;
mod object_sorter;
mod objects;
pub mod parallel;
mod radii;
mod rows;
mod schema;
pub mod sort;
mod sorter;
mod space;
mod spatial_order;
mod sphere;
mod state;
mod subset;
mod sum;
mod tree;
mod value;
mod writer;

pub use bulk::{DEFAULT_MEMORY, Loader, Method};
pub use catalogue::{Catalogue, Object, Stored};
pub use condition::{Condition, compare_numbers};
pub use error::{Error, OptionName, Result};
pub use file::IndexFile;
pub use filter::Filter;
pub use id::Id;
pub use index::Index;
pub use inverq_storage::{Interrupt, memory};
pub use key::Key;
pub use key_totals::{KeyTotaller, KeyTotals};
pub use object_sorter::{ObjectSorter, SortedObjects};
pub use objects::Objects;
pub use radii::StoredRadii;
pub use schema::{Schema, axis_order};
pub use space::Space;
pub use spatial_order::SpatialOrder;
pub use sphere::EARTH_RADIUS;
pub use subset::Subset;
pub use sum::{Sum, Summand, Term};
pub use tree::{Child, GroupSearch, Node, Nodes, SeeLeaf, Tied, Tree};
pub use value::Value;
pub use writer::Writer;
