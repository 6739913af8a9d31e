//! Regions, and the map that they are drawn on.

use inverq::{Bounds, Polygon, Region};
use inverq_pictures::basemap::{Line, lines};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::results::{Any, matrix};

/// The fields of an `inverq.Region` that the library gives.
pub fn region_to_python<'py>(
    py: Python<'py>,
    region: &Region,
    dimensions: usize,
) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    for (name, boxes) in
        [("inside", &region.inside), ("boundary", &region.boundary), ("ties", &region.ties)]
    {
        let corners = boxes.iter().flat_map(|Bounds { min, max, .. }| min.iter().chain(max));
        fields.set_item(
            name,
            PyArray1::from_iter(py, corners.copied()).reshape([boxes.len(), 2, dimensions])?,
        )?;
    }
    fields.set_item("min_volume", region.min_volume)?;
    fields.set_item("max_volume", region.max_volume)?;
    fields.set_item("undecided", region.undecided)?;
    fields.set_item("shortfall", &region.shortfall)?;
    if let Ok(polygons) = py.detach(|| region.polygons()) {
        let parts = PyDict::new(py);
        parts.set_item("inside", polygons_to_python(py, &polygons.inside)?)?;
        parts.set_item("boundary", polygons_to_python(py, &polygons.boundary)?)?;
        fields.set_item("polygons", parts)?;
    }
    Ok(fields)
}

fn polygons_to_python<'py>(py: Python<'py>, polygons: &[Polygon]) -> PyResult<Vec<Vec<Any<'py>>>> {
    let rings =
        |polygon: &Polygon| polygon.rings.iter().map(|ring| matrix(py, ring.concat(), 2)).collect();
    polygons.iter().map(rings).collect()
}

/// Each line of the map: whether it is a coast, and its longitudes and latitudes.
#[pyfunction]
pub fn basemap(py: Python<'_>) -> PyResult<Vec<(bool, Any<'_>)>> {
    lines()
        .map(|Line { is_coast, points }| Ok((is_coast, matrix(py, points.concat(), 2)?)))
        .collect()
}
