//! inverq for C. The comments on public items become those of `include/inverq.h`.
//!
//! Pointers from C are optional references and boxes, so a null one is a value and ownership is in
//! the types. Only arrays and strings need `unsafe`, and they go through `arguments`.
#![allow(unsafe_code, clippy::missing_safety_doc)]

mod answer;
mod arguments;
mod build;
mod database;
mod filter;
mod influence;
mod info;
mod maintenance;
mod object;
mod query;
mod region;
mod status;
mod values;
