//! Forward and inverse queries.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use inverq::{Algorithm, Ties};

use crate::answer::Answer;
use crate::arguments::{array, chosen, text};
use crate::database::Snapshot;
use crate::filter::Filter;
use crate::status::{
    Status, call, call_with_new_handle, call_with_output, free, non_null, update_handle,
};
use crate::values::{Id, Value};

/// A forward query: what does one point have in its result?
pub struct Query(Option<inverq::Query>);

/// An inverse query: which probes have all the members in their result?
pub struct Inverse(Option<inverq::Inverse>);

impl Inverse {
    pub fn of(handle: Option<&Inverse>) -> inverq::Result<&inverq::Inverse> {
        non_null(handle.and_then(|query| query.0.as_ref()), "query")
    }
}

/// Objects that tie for rank k are in a result. This is the default.
pub const INVERQ_TIES_INCLUDE: u32 = 0;
/// An object is in a result if at most k, itself among them, are as good or better.
pub const INVERQ_TIES_EXCLUDE: u32 = 1;

/// inverq's own algorithms, which are usually the fastest. This is the default.
pub const INVERQ_ALGORITHM_AUTO: u32 = 0;
/// The paper's multi-query filtering.
pub const INVERQ_ALGORITHM_MQF: u32 = 1;
/// The paper's single-query filtering.
pub const INVERQ_ALGORITHM_SQF: u32 = 2;
/// The paper's naive baseline.
pub const INVERQ_ALGORITHM_NAIVE: u32 = 3;
/// The definition, with no pruning.
pub const INVERQ_ALGORITHM_SCAN: u32 = 4;

pub fn ties_of(ties: u32) -> inverq::Result<Ties> {
    chosen(
        ties,
        &[(INVERQ_TIES_INCLUDE, Ties::Include), (INVERQ_TIES_EXCLUDE, Ties::Exclude)],
        "rule for ties",
    )
}

fn algorithm_of(algorithm: u32) -> inverq::Result<Algorithm> {
    let choices = [
        (INVERQ_ALGORITHM_AUTO, Algorithm::Auto),
        (INVERQ_ALGORITHM_MQF, Algorithm::Mqf),
        (INVERQ_ALGORITHM_SQF, Algorithm::Sqf),
        (INVERQ_ALGORITHM_NAIVE, Algorithm::Naive),
        (INVERQ_ALGORITHM_SCAN, Algorithm::Scan),
    ];
    chosen(algorithm, &choices, "algorithm")
}

/// The objects at most `eps` from `point`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_query_range(
    point: *const f64,
    dimensions: usize,
    eps: f64,
    out: Option<&mut MaybeUninit<Option<Box<Query>>>>,
) -> Status {
    call_with_new_handle(out, || {
        // SAFETY: the header says what the pointers must be.
        let point = unsafe { array(point, dimensions, "point") }?;
        Ok(Query(Some(inverq::Query::range(point, eps))))
    })
}

/// The `k` objects nearest to `point`, and by default all that tie with the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_query_knn(
    point: *const f64,
    dimensions: usize,
    k: u64,
    out: Option<&mut MaybeUninit<Option<Box<Query>>>>,
) -> Status {
    call_with_new_handle(out, || {
        // SAFETY: the header says what the pointers must be.
        let point = unsafe { array(point, dimensions, "point") }?;
        Ok(Query(Some(inverq::Query::knn(point, k))))
    })
}

/// The objects for which no other is as close to `point` on every axis, and closer on one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_query_skyline(
    point: *const f64,
    dimensions: usize,
    out: Option<&mut MaybeUninit<Option<Box<Query>>>>,
) -> Status {
    call_with_new_handle(out, || {
        // SAFETY: the header says what the pointers must be.
        let point = unsafe { array(point, dimensions, "point") }?;
        Ok(Query(Some(inverq::Query::skyline(point))))
    })
}

/// The objects in a box or on its boundary.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_query_window(
    min: *const f64,
    max: *const f64,
    dimensions: usize,
    out: Option<&mut MaybeUninit<Option<Box<Query>>>>,
) -> Status {
    call_with_new_handle(out, || {
        // SAFETY: the header says what the pointers must be.
        let min = unsafe { array(min, dimensions, "min") }?;
        // SAFETY: the header says what the pointers must be.
        let max = unsafe { array(max, dimensions, "max") }?;
        Ok(Query(Some(inverq::Query::window(min, max))))
    })
}

/// Sets the rule for ties: one of the INVERQ_TIES_ constants.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_query_ties(query: Option<&mut Query>, ties: u32) -> Status {
    call(|| {
        let ties = ties_of(ties)?;
        update_handle(query.map(|query| &mut query.0), |query| query.ties(ties))
    })
}

/// Takes only the objects that pass a filter. The query keeps the filter alive.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_query_filter(
    query: Option<&mut Query>,
    filter: Option<&Filter>,
) -> Status {
    call(|| {
        let filter = Filter::of(filter)?;
        update_handle(query.map(|query| &mut query.0), |query| query.filter(filter))
    })
}

/// Frees a forward query.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_query_free(query: Option<Box<Query>>) {
    free(query);
}

/// The probes that are at most `eps` from every member.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_range(
    eps: f64,
    out: Option<&mut MaybeUninit<Option<Box<Inverse>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(Inverse(Some(inverq::Inverse::range(eps)))))
}

/// The probes that have every member within their own radius: see inverq_schema_radius.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_own_radius(
    out: Option<&mut MaybeUninit<Option<Box<Inverse>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(Inverse(Some(inverq::Inverse::own_radius()))))
}

/// The probes that have every member among their `k` nearest objects.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_knn(
    k: u64,
    out: Option<&mut MaybeUninit<Option<Box<Inverse>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(Inverse(Some(inverq::Inverse::knn(k)))))
}

/// The probes that have every member in their dynamic skyline.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_skyline(
    out: Option<&mut MaybeUninit<Option<Box<Inverse>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(Inverse(Some(inverq::Inverse::skyline()))))
}

/// The weight vectors under which every member has one of the `k` lowest scores. They are the
/// objects of a second index: see inverq_inverse_probes.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_topk(
    k: u64,
    out: Option<&mut MaybeUninit<Option<Box<Inverse>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(Inverse(Some(inverq::Inverse::topk(k)))))
}

/// Adds objects of the index as members. They never answer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_inverse_ids(
    inverse: Option<&mut Inverse>,
    ids: *const Id,
    len: usize,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let ids = unsafe { Id::read_all(ids, len) }?;
        update_handle(inverse.map(|inverse| &mut inverse.0), |inverse| inverse.ids(ids))
    })
}

/// Adds a what-if member: an object that exists for this query alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_inverse_point(
    inverse: Option<&mut Inverse>,
    point: *const f64,
    dimensions: usize,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let point = unsafe { array(point, dimensions, "point") }?;
        update_handle(inverse.map(|inverse| &mut inverse.0), |inverse| inverse.point(point))
    })
}

/// Adds objects that must not be in a probe's result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_inverse_without(
    inverse: Option<&mut Inverse>,
    ids: *const Id,
    len: usize,
) -> Status {
    call(|| {
        // SAFETY: the header says what the pointers must be.
        let ids = unsafe { Id::read_all(ids, len) }?;
        update_handle(inverse.map(|inverse| &mut inverse.0), |inverse| inverse.without(ids))
    })
}

/// Lets that many members suffice, from 1 to all.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_at_least(inverse: Option<&mut Inverse>, members: usize) -> Status {
    call(|| {
        update_handle(inverse.map(|inverse| &mut inverse.0), |inverse| inverse.at_least(members))
    })
}

/// Takes the probes from a second index. The query keeps that state alive.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_probes(
    inverse: Option<&mut Inverse>,
    probes: Option<&Snapshot>,
) -> Status {
    call(|| {
        let probes = non_null(probes, "probes")?;
        update_handle(inverse.map(|inverse| &mut inverse.0), |inverse| inverse.probes(&probes.0))
    })
}

/// Sets the rule for ties: one of the INVERQ_TIES_ constants.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_ties(inverse: Option<&mut Inverse>, ties: u32) -> Status {
    call(|| {
        let ties = ties_of(ties)?;
        update_handle(inverse.map(|inverse| &mut inverse.0), |inverse| inverse.ties(ties))
    })
}

/// Chooses one of the INVERQ_ALGORITHM_ constants, which changes the cost and never the answer.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_algorithm(
    inverse: Option<&mut Inverse>,
    algorithm: u32,
) -> Status {
    call(|| {
        let algorithm = algorithm_of(algorithm)?;
        update_handle(inverse.map(|inverse| &mut inverse.0), |inverse| inverse.algorithm(algorithm))
    })
}

/// Leaves the positions and the kept values out of the answer, which can save most of its time.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_ids_only(inverse: Option<&mut Inverse>) -> Status {
    call(|| update_handle(inverse.map(|inverse| &mut inverse.0), inverq::Inverse::ids_only))
}

/// Takes only the objects that pass a filter. The others do not compete, and the members must pass it.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_filter(
    inverse: Option<&mut Inverse>,
    filter: Option<&Filter>,
) -> Status {
    call(|| {
        let filter = Filter::of(filter)?;
        update_handle(inverse.map(|inverse| &mut inverse.0), |inverse| inverse.filter(filter))
    })
}

/// Takes only the probes that pass a filter. Without inverq_inverse_probes, they come from the whole of
/// the objects' index.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_probes_filter(
    inverse: Option<&mut Inverse>,
    filter: Option<&Filter>,
) -> Status {
    call(|| {
        let filter = Filter::of(filter)?;
        update_handle(inverse.map(|inverse| &mut inverse.0), |inverse| {
            inverse.probes_filter(filter)
        })
    })
}

/// Makes the answer say which members each probe has: see inverq_answer_members.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_with_members(inverse: Option<&mut Inverse>) -> Status {
    call(|| update_handle(inverse.map(|inverse| &mut inverse.0), inverq::Inverse::with_members))
}

/// Frees an inverse query.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_inverse_free(inverse: Option<Box<Inverse>>) {
    free(inverse);
}

/// Answers a forward query.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_snapshot_query(
    snapshot: Option<&Snapshot>,
    query: Option<&Query>,
    out: Option<&mut MaybeUninit<Option<Box<Answer>>>>,
) -> Status {
    call_with_new_handle(out, || {
        let snapshot = non_null(snapshot, "snapshot")?;
        let query = non_null(query.and_then(|query| query.0.as_ref()), "query")?;
        snapshot.0.query(query).map(Answer)
    })
}

/// How many objects a forward query finds. Ranges and windows are counted without reading most.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_snapshot_count(
    snapshot: Option<&Snapshot>,
    query: Option<&Query>,
    out: Option<&mut MaybeUninit<u64>>,
) -> Status {
    call_with_output(out, || {
        let snapshot = non_null(snapshot, "snapshot")?;
        let query = non_null(query.and_then(|query| query.0.as_ref()), "query")?;
        let (count, _) = snapshot.0.count(query)?;
        Ok(count)
    })
}

/// Answers an inverse query.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_snapshot_inverse(
    snapshot: Option<&Snapshot>,
    query: Option<&Inverse>,
    out: Option<&mut MaybeUninit<Option<Box<Answer>>>>,
) -> Status {
    call_with_new_handle(out, || {
        let snapshot = non_null(snapshot, "snapshot")?;
        snapshot.0.inverse(Inverse::of(query)?).map(Answer)
    })
}

/// How many probes an inverse query finds.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_snapshot_inverse_count(
    snapshot: Option<&Snapshot>,
    query: Option<&Inverse>,
    out: Option<&mut MaybeUninit<u64>>,
) -> Status {
    call_with_output(out, || {
        let (count, _) = non_null(snapshot, "snapshot")?.0.inverse_count(Inverse::of(query)?)?;
        Ok(count)
    })
}

/// The sum of a column of the probes that an inverse query finds. It is an integer if all values are.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_snapshot_inverse_sum(
    snapshot: Option<&Snapshot>,
    query: Option<&Inverse>,
    column: *const c_char,
    out: Option<&mut MaybeUninit<Value>>,
) -> Status {
    call_with_output(out, || {
        // SAFETY: the header says what the pointers must be.
        let column = unsafe { text(column, "column") }?;
        let (sum, _) =
            non_null(snapshot, "snapshot")?.0.inverse_sum(Inverse::of(query)?, column)?;
        Ok(Value::of(&sum))
    })
}
