//! A file for each command.

pub mod backup;
pub mod bench;
pub mod build;
pub mod check;
pub mod compact;
pub mod completions;
pub mod delete;
pub mod export;
pub mod generate;
pub mod influence;
pub mod info;
pub mod insert;
pub mod inverse;
pub mod join;
pub mod man;
pub mod query;
pub mod region;
pub mod sites;
