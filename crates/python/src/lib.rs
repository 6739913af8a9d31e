//! `inverq._native`: the library's types, with Python's values going in and out.
//!
//! The package in `package/inverq` gives them their signatures and their documentation.

mod answer;
mod arguments;
mod asking;
mod building;
mod calls;
mod collect;
mod database;
mod errors;
mod question;
mod results;
mod snapshot;
mod source;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::answer::{Answer, Stats};
    #[pymodule_export]
    use crate::arguments::{spell_ids, unknown_id};
    #[pymodule_export]
    use crate::building::build;
    #[pymodule_export]
    use crate::database::{Database, Transaction};
    #[pymodule_export]
    use crate::question::{Inverse, Query};
    #[pymodule_export]
    use crate::snapshot::Snapshot;
    #[pymodule_export]
    use crate::source::Source;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
