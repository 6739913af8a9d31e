//! A new index from a source.

use std::path::PathBuf;

use inverq::{Builder, Method, Schema};
use pyo3::prelude::*;

use crate::arguments::named;
use crate::calls::{check_interrupt, on_threads};
use crate::database::Database;
use crate::errors::Result;
use crate::results::Any;
use crate::source::Source;

/// `inverq._build.Building`
#[derive(FromPyObject)]
pub struct Building {
    path: Option<PathBuf>,
    force: bool,
    axes: Option<Vec<String>>,
    normalize: bool,
    weights: Option<Vec<f64>>,
    page_size: Option<usize>,
    memory: Option<usize>,
    method: String,
    workers: i64,
}

/// `warn` gets the source's oddities. It may raise, so it is called while any old index is whole.
#[pyfunction]
pub fn build(
    py: Python<'_>,
    source: &Source,
    building: Building,
    warn: &Any<'_>,
) -> Result<Database> {
    let Building { path, force, axes, normalize, weights, page_size, memory, method, workers } =
        building;
    let method = named("method", &method, &[("bulk", Method::Bulk), ("insert", Method::Insert)])?;
    let mut schema = source.lock().schema();
    schema = if source.is_array { schema.note("") } else { schema };
    schema = if normalize { schema.normalize() } else { schema };
    schema = weights.iter().fold(schema, |schema, weights| schema.weights(weights));
    schema =
        axes.into_iter().fold(page_size.into_iter().fold(schema, Schema::page_size), Schema::axes);
    let mut source = source.lock();
    let reading = &mut *source;
    let filled = on_threads(py, workers, move || {
        let builder = match path {
            Some(path) if force => Builder::force_create(path, &schema),
            Some(path) => Builder::create(path, &schema),
            None => Builder::in_memory(&schema),
        };
        let builder = memory.into_iter().fold(builder?.method(method), Builder::memory);
        Ok(reading.fill(builder, check_interrupt)?)
    })?;
    warn.call1((filled.source().layout().warnings.clone(), filled.source().skipped()))?;
    on_threads(py, workers, || Ok(Database(filled.finish()?)))
}
