//! A new index from a source.

use std::path::PathBuf;

use inverq::{Builder, Method};
use inverq_formats::page_size_warning;
use pyo3::prelude::*;

use crate::arguments::choice_named;
use crate::calls::{check_interrupt, on_threads};
use crate::database::Database;
use crate::errors::Result;
use crate::progress::Progress;
use crate::queries::ranks;
use crate::results::Any;
use crate::source::Source;

/// The options of a build, read from an `inverq._sources.Building`.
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
    knn_radii: Vec<i64>,
}

/// `warn` gets the source's warnings. It may raise, so it is called while any old index is whole.
#[pyfunction]
pub fn build(
    py: Python<'_>,
    source: &Source,
    building: Building,
    warn: &Any<'_>,
    progress: &Progress,
) -> Result<Database> {
    let Building {
        path,
        force,
        axes,
        normalize,
        weights,
        page_size,
        memory,
        method,
        workers,
        knn_radii,
    } = building;
    let method =
        choice_named("method", &method, &[("bulk", Method::Bulk), ("insert", Method::Insert)])?;
    let mut schema = source.lock().schema().knn_radii(&ranks(&knn_radii));
    if source.is_array {
        schema = schema.note("");
    }
    if normalize {
        schema = schema.normalize();
    }
    if let Some(weights) = &weights {
        schema = schema.weights(weights);
    }
    if let Some(axes) = axes {
        schema = schema.axes(axes);
    }
    let mut warnings = Vec::new();
    if let Some(bytes) = page_size {
        schema = schema.page_size(bytes);
        warnings.extend(on_threads(py, 1, || Ok(page_size_warning(&schema, page_size)?))?);
    }
    let mut source = source.lock();
    let reading = &mut *source;
    let filled = on_threads(py, workers, move || {
        let builder = match path {
            Some(path) if force => Builder::force_create(path, &schema),
            Some(path) => Builder::create(path, &schema),
            None => Builder::in_memory(&schema),
        };
        let mut builder = builder?.method(method);
        if let Some(bytes) = memory {
            builder = builder.memory(bytes);
        }
        let total = reading.progress().1;
        Ok(reading.fill(builder, |bytes| {
            progress.report(bytes, total);
            check_interrupt(bytes)
        })?)
    })?;
    // Nobody can tell how far the packing has come.
    progress.report(0, None);
    warnings.extend_from_slice(&filled.source().layout().warnings);
    warn.call1((warnings, filled.source().skipped()))?;
    on_threads(py, workers, || Ok(Database(filled.finish()?)))
}
