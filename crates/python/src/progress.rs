//! How far long work has come, for another thread of Python to show.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use pyo3::prelude::*;

#[pyclass(frozen, module = "inverq._native")]
#[derive(Default)]
pub struct Progress {
    done: AtomicU64,
    /// It is 0 while it is not known.
    total: AtomicU64,
}

impl Progress {
    pub fn report(&self, done: u64, total: Option<u64>) {
        self.done.store(done, Relaxed);
        self.total.store(total.unwrap_or(0), Relaxed);
    }
}

#[pymethods]
impl Progress {
    #[new]
    fn new() -> Progress {
        Progress::default()
    }

    /// The share of the work that is done, if that is known.
    fn share(&self) -> Option<f64> {
        let total = self.total.load(Relaxed);
        (total > 0).then(|| (self.done.load(Relaxed) as f64 / total as f64).min(1.0))
    }
}
