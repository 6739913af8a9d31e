//! One object, looked up by its id.

use std::mem::MaybeUninit;

use inverq::Error;

use crate::answer::Hit;
use crate::arguments::item;
use crate::database::Snapshot;
use crate::status::{Status, call_with_new_handle, call_with_output, free, non_null};
use crate::values::{Id, Value};

/// All that an index holds about one object.
pub struct Object(inverq::Object);

/// The object with an id. If there is none, the status is INVERQ_UNKNOWN_ID.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_snapshot_get(
    snapshot: Option<&Snapshot>,
    id: Id,
    out: Option<&mut MaybeUninit<Option<Box<Object>>>>,
) -> Status {
    call_with_new_handle(out, || {
        // SAFETY: the header says what the pointers must be.
        let id = unsafe { id.read() }?;
        non_null(snapshot, "snapshot")?.0.get(&id)?.map(Object).ok_or(Error::UnknownId(id))
    })
}

/// The object's id and position.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_object_get(
    object: Option<&Object>,
    out: Option<&mut MaybeUninit<Hit>>,
) -> Status {
    call_with_output(out, || Ok(Hit::of_object(&non_null(object, "object")?.0)))
}

/// The object's value in a kept column. Its text is valid until the object is freed.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_object_kept(
    object: Option<&Object>,
    column: usize,
    out: Option<&mut MaybeUninit<Value>>,
) -> Status {
    call_with_output(out, || {
        item(&non_null(object, "object")?.0.kept, column, "kept column").map(Value::of)
    })
}

/// Frees an object.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_object_free(object: Option<Box<Object>>) {
    free(object);
}
