//! Filters, which select objects or probes by their columns.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use crate::arguments::text;
use crate::status::{Status, call, call_with_new_handle, free, non_null, update_handle};
use crate::values::Value;

/// A condition in a part of SQL, such as "kind = 'shop' AND staff > ?". Queries that share a filter share
/// the work of applying it.
pub struct Filter(Option<inverq::Filter>);

impl Filter {
    pub fn of(handle: Option<&Filter>) -> inverq::Result<&inverq::Filter> {
        non_null(handle.and_then(|filter| filter.0.as_ref()), "filter")
    }
}

/// Makes a filter of an expression, which is checked when a query uses it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_filter_new(
    expression: *const c_char,
    out: Option<&mut MaybeUninit<Option<Box<Filter>>>>,
) -> Status {
    call_with_new_handle(out, || {
        // SAFETY: the header says what the pointers must be.
        let expression = unsafe { text(expression, "expression") }?;
        Ok(Filter(Some(inverq::Filter::new(expression))))
    })
}

/// Gives the next `?` its value. Text that is bound is never parsed, so it is safe to take from users.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_filter_bind(
    filter: Option<&mut Filter>,
    value: *const Value,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let value = unsafe { non_null(value.as_ref(), "value")?.read() }?;
        update_handle(filter.map(|filter| &mut filter.0), |filter| filter.bind(value))
    })
}

/// Frees a filter. The queries that have it go on working.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_filter_free(filter: Option<Box<Filter>>) {
    free(filter);
}
