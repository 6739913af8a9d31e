//! `inverq._native`: the library's types, with Python's values going in and out.
//!
//! The package in `package/inverq` gives them their signatures and their documentation.

mod answer;
mod arguments;
mod arrow;
mod building;
mod calls;
mod collect;
mod database;
mod errors;
mod filter;
mod join;
mod progress;
mod queries;
mod region;
mod results;
mod snapshot;
mod snapshot_methods;
mod source;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::answer::Answer;
    #[pymodule_export]
    use crate::arguments::{spell_ids, unknown_id};
    #[pymodule_export]
    use crate::arrow::arrow_stream;
    #[pymodule_export]
    use crate::building::build;
    #[pymodule_export]
    use crate::database::{Database, Transaction};
    #[pymodule_export]
    use crate::filter::Filter;
    #[pymodule_export]
    use crate::join::Join;
    #[pymodule_export]
    use crate::progress::Progress;
    #[pymodule_export]
    use crate::queries::{Inverse, Query};
    #[pymodule_export]
    use crate::region::basemap;
    #[pymodule_export]
    use crate::snapshot::Snapshot;
    #[pymodule_export]
    use crate::source::{Source, parquet_pieces};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// A panic of another library on a damaged file becomes an exception, and needs no message.
    ///
    /// This module has its own copy of Rust's runtime, so the hook concerns nothing else in the
    /// process.
    #[pymodule_init]
    fn init(_module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !inverq_formats::is_catching_panics() {
                report(panic);
            }
        }));
        Ok(())
    }
}
