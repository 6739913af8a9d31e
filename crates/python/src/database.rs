//! An open index, and its transactions.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use inverq::{CompactOptions, Io, OpenOptions, Value};
use pyo3::prelude::*;

use crate::arguments::{self, Coordinates, choice_named};
use crate::calls::{check_interrupt, on_this_thread, on_threads};
use crate::errors::{Result, invalid};
use crate::filter::Filter;
use crate::queries::ranks;
use crate::results::{Any, object_to_python};
use crate::snapshot::Snapshot;
use crate::source::Source;

#[pyclass(frozen, module = "inverq._native")]
pub struct Database(pub inverq::Database);

#[pymethods]
impl Database {
    #[new]
    fn open(
        py: Python<'_>,
        path: PathBuf,
        io: &str,
        pool_pages: Option<usize>,
        busy_timeout: f64,
    ) -> Result<Database> {
        let io = choice_named(
            "io",
            io,
            &[("pool", Io::Pool), ("mmap", Io::Mmap), ("direct", Io::Direct)],
        )?;
        if busy_timeout.is_nan() || busy_timeout < 0.0 {
            return Err(invalid(format!("busy_timeout must be 0 or more, not {busy_timeout}")));
        }
        let timeout = Duration::try_from_secs_f64(busy_timeout).unwrap_or(Duration::MAX);
        let mut options = OpenOptions::new().io(io).busy_timeout(timeout);
        if let Some(pages) = pool_pages {
            options = options.pool_pages(pages);
        }
        on_this_thread(py, || options.open(path)).map(Database)
    }

    fn read(&self, py: Python<'_>) -> Result<Snapshot> {
        on_this_thread(py, || self.0.read()).map(Snapshot::new)
    }

    fn write(&self, py: Python<'_>) -> Result<Transaction> {
        Ok(Transaction(Mutex::new(Some(on_this_thread(py, || self.0.write())?))))
    }

    fn compact(
        &self,
        py: Python<'_>,
        memory: Option<usize>,
        knn_radii: Option<Vec<i64>>,
        workers: i64,
    ) -> Result<()> {
        let mut options = CompactOptions::new();
        if let Some(bytes) = memory {
            options = options.memory(bytes);
        }
        if let Some(knn_radii) = knn_radii {
            options = options.knn_radii(&ranks(&knn_radii));
        }
        on_threads(py, workers, || Ok(self.0.compact_with(&options)?))
    }

    fn backup(&self, py: Python<'_>, path: PathBuf, force: bool) -> Result<()> {
        on_this_thread(py, || if force { self.0.force_backup(path) } else { self.0.backup(path) })
    }
}

/// A transaction, which is `None` once it has been committed or rolled back.
#[pyclass(frozen, module = "inverq._native")]
pub struct Transaction(Mutex<Option<inverq::Transaction>>);

impl Transaction {
    /// Locks the transaction, or fails at once. Waiting would keep the GIL from the thread that has
    /// the transaction.
    fn slot(&self) -> Result<MutexGuard<'_, Option<inverq::Transaction>>> {
        self.0.try_lock().map_err(|_| invalid("another thread is using this transaction"))
    }

    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut inverq::Transaction) -> inverq::Result<T> + Send,
    ) -> Result<T> {
        let mut slot = self.slot()?;
        let change = slot.as_mut().ok_or_else(ended)?;
        on_this_thread(py, || work(change))
    }
}

fn ended() -> crate::errors::Failure {
    invalid("this transaction has ended")
}

#[pymethods]
impl Transaction {
    /// Adds one object, and returns whether it replaced another.
    fn put(
        &self,
        id: &Any<'_>,
        position: Coordinates<'_>,
        kept: Vec<Any<'_>>,
        replace: bool,
    ) -> Result<bool> {
        let py = id.py();
        let id = arguments::id(id)?;
        let position = arguments::rows(&position)?.0.to_vec();
        let kept = kept.iter().map(arguments::value).collect::<PyResult<Vec<Value>>>()?;
        self.with(py, |change| {
            if replace {
                return change.replace_with(id, &position, &kept);
            }
            change.insert_with(id, &position, &kept)?;
            Ok(false)
        })
    }

    /// A failure ends the transaction, since a part of the source would be in it.
    fn put_all(&self, py: Python<'_>, source: &Source, replace: bool) -> Result<(u64, u64)> {
        let mut slot = self.slot()?;
        let mut change = slot.take().ok_or_else(ended)?;
        let counts = on_threads(py, -1, || {
            Ok(source.lock().insert_into(&mut change, replace, check_interrupt)?)
        })?;
        *slot = Some(change);
        Ok(counts)
    }

    fn delete(&self, id: &Any<'_>) -> Result<()> {
        let py = id.py();
        let id = arguments::id(id)?;
        self.with(py, |change| change.delete(id))
    }

    fn delete_where(&self, py: Python<'_>, filter: &Filter) -> Result<u64> {
        self.with(py, |change| change.delete_where(&filter.filter))
    }

    fn get<'py>(&self, id: &Any<'py>) -> Result<Option<Any<'py>>> {
        let py = id.py();
        let id = arguments::id(id)?;
        Ok(object_to_python(py, self.with(py, |change| change.get(id))?)?)
    }

    fn next_id(&self, py: Python<'_>) -> Result<u64> {
        self.with(py, |change| Ok(change.next_id()))
    }

    fn commit(&self, py: Python<'_>) -> Result<()> {
        let change = self.slot()?.take().ok_or_else(ended)?;
        on_this_thread(py, || change.commit())
    }

    fn rollback(&self, py: Python<'_>) -> Result<()> {
        let change = self.slot()?.take();
        py.detach(|| drop(change));
        Ok(())
    }
}
