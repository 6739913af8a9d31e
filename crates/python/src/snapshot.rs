//! One committed state, with its description at hand for each answer.

use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

use inverq::Info;
use pyo3::prelude::*;

#[pyclass(frozen, module = "inverq._native")]
pub struct Snapshot {
    pub snapshot: inverq::Snapshot,
    info: OnceLock<Arc<Info>>,
}

impl Snapshot {
    pub fn new(snapshot: inverq::Snapshot) -> Snapshot {
        Snapshot { snapshot, info: OnceLock::new() }
    }

    pub fn info(&self) -> Arc<Info> {
        self.info.get_or_init(|| with_distinct_kept_names(self.snapshot.info()).into()).clone()
    }
}

/// Kept columns are the keys of dictionaries here, so a repeated name gets a number.
fn with_distinct_kept_names(mut info: Info) -> Info {
    let mut taken: HashSet<String> = info.kept.iter().cloned().collect();
    let mut seen = HashSet::new();
    for name in &mut info.kept {
        let is_first_use = seen.insert(name.clone());
        if is_first_use {
            continue;
        }
        let mut numbered = (2..).map(|number| format!("{name}_{number}"));
        *name = numbered.find(|numbered| taken.insert(numbered.clone())).unwrap_or_default();
    }
    info
}
