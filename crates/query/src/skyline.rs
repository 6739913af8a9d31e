//! Dynamic skyline: an object is in a probe's result unless another is as close on every axis, and
//! closer on one. That other object *dominates* it.
//!
//! The inverse query with one member is the reverse skyline query.

pub(crate) mod auto;
pub(crate) mod bbrs;
mod conditions;
mod dominators;
mod forward;
pub(crate) mod mqf;
mod orthants;
mod pruning_regions;
pub(crate) mod region;
pub(crate) mod scan;
mod validation;
mod window;

pub(crate) use dominators::{a_member_is_dominated, boxes_that_may_dominate};
pub use forward::{Best, forward, ordinary};
