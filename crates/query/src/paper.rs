//! What the paper's three algorithms share: a filter that finds candidates, and their refinement.

mod candidates;
mod filter;
mod frontier;

pub(crate) use candidates::{Candidate, add_candidate, add_hits, refine, retain};
pub(crate) use filter::{PruningRules, filter};
pub(crate) use frontier::{Content, Frontier, Item};
