//! A file for each command.

pub mod build;
pub mod check;
pub mod info;
pub mod inverse;
pub mod query;
