//! Filters, with their bound values.

use inverq_index::Condition;
use pyo3::prelude::*;

use crate::arguments;
use crate::results::Any;

#[pyclass(frozen, module = "inverq._native")]
pub struct Filter {
    pub filter: inverq::Filter,
    /// The columns that the expression names.
    #[pyo3(get)]
    columns: Vec<String>,
}

#[pymethods]
impl Filter {
    #[new]
    fn new(expression: &str, values: Vec<Any<'_>>) -> PyResult<Filter> {
        let mut filter = inverq::Filter::new(expression);
        for value in &values {
            filter = filter.bind(arguments::value(value)?);
        }
        Ok(Filter { filter, columns: Condition::column_names(expression) })
    }
}
