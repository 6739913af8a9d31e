//! Schemas, and building a new index.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use crate::arguments::{self, array};
use crate::database::Database;
use crate::status::{Status, call, call_with_new_handle, free, non_null, update_handle};
use crate::values::{Id, Value, object};

/// The space, the columns and the page size of a new index. They are checked when a build starts.
pub struct Schema(Option<inverq::Schema>);

/// Builds a new index from many objects at once, on all cores.
pub struct Builder(Option<inverq::Builder>);

fn schema_of(schema: Option<&Schema>) -> inverq::Result<&inverq::Schema> {
    non_null(schema.and_then(|schema| schema.0.as_ref()), "schema")
}

/// Euclidean space with 1 to 64 dimensions.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_schema_new(
    dimensions: usize,
    out: Option<&mut MaybeUninit<Option<Box<Schema>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(Schema(Some(inverq::Schema::new(dimensions)))))
}

/// Longitude and latitude in degrees, with distances in metres along great circles.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_schema_geo(out: Option<&mut MaybeUninit<Option<Box<Schema>>>>) -> Status {
    call_with_new_handle(out, || Ok(Schema(Some(inverq::Schema::geo()))))
}

/// Multiplies differences on each axis by a positive weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_schema_weights(
    schema: Option<&mut Schema>,
    weights: *const f64,
    len: usize,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let weights = unsafe { array(weights, len, "weights") }?;
        update_handle(schema.map(|schema| &mut schema.0), |schema| schema.weights(weights))
    })
}

/// Sets the weights so that the objects of the build span 1 on each axis.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_schema_normalize(schema: Option<&mut Schema>) -> Status {
    call(|| update_handle(schema.map(|schema| &mut schema.0), inverq::Schema::normalize))
}

/// Names the coordinates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_schema_axes(
    schema: Option<&mut Schema>,
    names: *const *const c_char,
    len: usize,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let names = unsafe { arguments::names(names, len) }?;
        update_handle(schema.map(|schema| &mut schema.0), |schema| schema.axes(names))
    })
}

/// Names columns whose values are kept with each object, and come back with answers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_schema_keep(
    schema: Option<&mut Schema>,
    names: *const *const c_char,
    len: usize,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let names = unsafe { arguments::names(names, len) }?;
        update_handle(schema.map(|schema| &mut schema.0), |schema| schema.keep(names))
    })
}

/// Gives each object a radius of its own from a kept column, for inverq_inverse_own_radius. If
/// inverq_schema_keep does not name the column, it is added after the others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_schema_radius(
    schema: Option<&mut Schema>,
    column: *const c_char,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let column = unsafe { arguments::text(column, "column") }?;
        update_handle(schema.map(|schema| &mut schema.0), |schema| schema.radius(column))
    })
}

/// Stores each object's distance to its k-th nearest neighbour, for up to four values of k. That
/// makes inverse kNN queries for those much faster, and changes slower.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_schema_knn_radii(
    schema: Option<&mut Schema>,
    ranks: *const u64,
    len: usize,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let ranks = unsafe { array(ranks, len, "ranks") }?;
        update_handle(schema.map(|schema| &mut schema.0), |schema| schema.knn_radii(ranks))
    })
}

/// Sets the page size: a power of two from 1,024, the default, to 65,536 bytes.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_schema_page_size(schema: Option<&mut Schema>, bytes: usize) -> Status {
    call(|| update_handle(schema.map(|schema| &mut schema.0), |schema| schema.page_size(bytes)))
}

/// Frees a schema.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_schema_free(schema: Option<Box<Schema>>) {
    free(schema);
}

/// Starts an index at `path`, where no file may exist.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_builder_create(
    path: *const c_char,
    schema: Option<&Schema>,
    out: Option<&mut MaybeUninit<Option<Box<Builder>>>>,
) -> Status {
    call_with_new_handle(out, || {
        // SAFETY: the header says what the pointers must be.
        let path = unsafe { arguments::path(path) }?;
        Ok(Builder(Some(inverq::Builder::create(path, schema_of(schema)?)?)))
    })
}

/// Starts an index that, once finished, replaces any file at `path`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_builder_force_create(
    path: *const c_char,
    schema: Option<&Schema>,
    out: Option<&mut MaybeUninit<Option<Box<Builder>>>>,
) -> Status {
    call_with_new_handle(out, || {
        // SAFETY: the header says what the pointers must be.
        let path = unsafe { arguments::path(path) }?;
        Ok(Builder(Some(inverq::Builder::force_create(path, schema_of(schema)?)?)))
    })
}

/// Starts an index that lives in memory alone.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_builder_in_memory(
    schema: Option<&Schema>,
    out: Option<&mut MaybeUninit<Option<Box<Builder>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(Builder(Some(inverq::Builder::in_memory(schema_of(schema)?)?))))
}

/// Limits the memory for objects, 1 GiB by default. Call this before the first object.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_builder_memory(builder: Option<&mut Builder>, bytes: usize) -> Status {
    call(|| update_handle(builder.map(|builder| &mut builder.0), |builder| builder.memory(bytes)))
}

/// Adds an object, with a value for each kept column. A repeated id is reported at the finish.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_builder_insert(
    builder: Option<&mut Builder>,
    id: Id,
    position: *const f64,
    dimensions: usize,
    kept: *const Value,
    kept_len: usize,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let (id, position, kept) = unsafe { object(id, (position, dimensions), (kept, kept_len)) }?;
        non_null(builder.and_then(|builder| builder.0.as_mut()), "builder")?
            .insert_with(id, position, &kept)
    })
}

/// Writes the index, makes it durable, and opens it. This consumes the builder, even if it fails.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_builder_finish(
    builder: Option<Box<Builder>>,
    out: Option<&mut MaybeUninit<Option<Box<Database>>>>,
) -> Status {
    call_with_new_handle(out, || {
        non_null(builder.and_then(|builder| builder.0), "builder")?.finish().map(Database)
    })
}

/// Gives up a build, which leaves no file.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_builder_free(builder: Option<Box<Builder>>) {
    free(builder);
}
