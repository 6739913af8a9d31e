//! What the pages of an index hold: the aggregate R*-tree, the catalogue and the schema.
//!
//! The [`Tree`] finds objects by position, and knows them only by [`Key`]. The [`Catalogue`]
//! finds an object by key or id, and has all that the user gave for it.

mod blob;
mod bulk;
mod catalogue;
mod check;
mod codec;
mod error;
mod id;
mod index;
mod key;
mod kind;
mod schema;
mod space;
mod state;
mod tree;
mod value;

pub use bulk::Loader;
pub use catalogue::{Catalogue, Object};
pub use error::{Error, Result};
pub use id::Id;
pub use index::{Index, IndexFile};
pub use key::Key;
pub use schema::Schema;
pub use space::Space;
pub use tree::{Child, Node, Tree};
pub use value::Value;
