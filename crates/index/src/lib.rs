//! The aggregate R*-tree and the catalogue.

mod id;
mod value;

pub use id::Id;
pub use value::Value;
