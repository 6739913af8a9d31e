//! For every object, the probes that have it in their result.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use inverq::Error;
use inverq_storage::memory;

use crate::answer::Hit;
use crate::arguments::{item, text};
use crate::database::Snapshot;
use crate::filter::Filter;
use crate::query::ties_of;
use crate::status::{
    Status, call, call_with_new_handle, call_with_output, free, non_null, update_handle,
};
use crate::values::Value;

/// The forward query of every probe. By default the probes are the index's own objects.
pub struct Join(Option<inverq::Join>);

/// All objects in order of id, each with the number of its probes and their sum.
pub struct Influence(Vec<Row>);

struct Row {
    object: inverq::Object,
    count: u64,
    sum: inverq::Value,
}

fn row(influence: Option<&Influence>, i: usize) -> inverq::Result<&Row> {
    item(&non_null(influence, "influence")?.0, i, "object")
}

/// Gives each probe its `k` nearest objects.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_join_knn(
    k: u64,
    out: Option<&mut MaybeUninit<Option<Box<Join>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(Join(Some(inverq::Join::knn(k)))))
}

/// Gives each probe the objects that are at most `eps` from it.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_join_range(
    eps: f64,
    out: Option<&mut MaybeUninit<Option<Box<Join>>>>,
) -> Status {
    call_with_new_handle(out, || Ok(Join(Some(inverq::Join::range(eps)))))
}

/// Sets the rule for ties: one of the INVERQ_TIES_ constants.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_join_ties(join: Option<&mut Join>, ties: u32) -> Status {
    call(|| {
        let ties = ties_of(ties)?;
        update_handle(join.map(|join| &mut join.0), |join| join.ties(ties))
    })
}

/// Takes the probes from a second index. The join keeps that state alive.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_join_probes(join: Option<&mut Join>, probes: Option<&Snapshot>) -> Status {
    call(|| {
        let probes = non_null(probes, "probes")?;
        update_handle(join.map(|join| &mut join.0), |join| join.probes(&probes.0))
    })
}

/// Takes only the objects that pass a filter.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_join_filter(join: Option<&mut Join>, filter: Option<&Filter>) -> Status {
    call(|| {
        let filter = Filter::of(filter)?;
        update_handle(join.map(|join| &mut join.0), |join| join.filter(filter))
    })
}

/// Takes only the probes that pass a filter.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_join_probes_filter(
    join: Option<&mut Join>,
    filter: Option<&Filter>,
) -> Status {
    call(|| {
        let filter = Filter::of(filter)?;
        update_handle(join.map(|join| &mut join.0), |join| join.probes_filter(filter))
    })
}

/// Frees a join.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_join_free(join: Option<Box<Join>>) {
    free(join);
}

/// Counts, for every object, the probes of a join that have it in their result. Unless `sum` is NULL, it
/// names a column of the probes that is added up too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_snapshot_influence(
    snapshot: Option<&Snapshot>,
    join: Option<&Join>,
    sum: *const c_char,
    out: Option<&mut MaybeUninit<Option<Box<Influence>>>>,
) -> Status {
    call_with_new_handle(out, || {
        let join = non_null(join.and_then(|join| join.0.as_ref()), "join")?;
        // SAFETY: the header says what the pointers must be.
        let sum = (!sum.is_null()).then(|| unsafe { text(sum, "sum") }).transpose()?;
        let mut rows = Vec::new();
        for row in non_null(snapshot, "snapshot")?.0.influence_of(join, sum)?.iter_with_sums() {
            let (object, count, sum) = row?;
            let bytes = size_of_val(&object.position[..]) + size_of_val(&object.kept[..]);
            memory::announce(bytes)
                .and_then(|()| memory::reserve(&mut rows, 1))
                .map_err(|_| Error::OutOfMemory)?;
            rows.push(Row { object, count, sum });
        }
        Ok(Influence(rows))
    })
}

/// The number of objects.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_influence_len(
    influence: Option<&Influence>,
    out: Option<&mut MaybeUninit<usize>>,
) -> Status {
    call_with_output(out, || Ok(non_null(influence, "influence")?.0.len()))
}

/// Object `i`, from 0.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_influence_get(
    influence: Option<&Influence>,
    i: usize,
    out: Option<&mut MaybeUninit<Hit>>,
) -> Status {
    call_with_output(out, || Ok(Hit::of_object(&row(influence, i)?.object)))
}

/// The value of object `i` in a kept column. Its text is valid until the influence is freed.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_influence_kept(
    influence: Option<&Influence>,
    i: usize,
    column: usize,
    out: Option<&mut MaybeUninit<Value>>,
) -> Status {
    call_with_output(out, || {
        item(&row(influence, i)?.object.kept, column, "kept column").map(Value::of)
    })
}

/// How many probes have object `i` in their result.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_influence_count(
    influence: Option<&Influence>,
    i: usize,
    out: Option<&mut MaybeUninit<u64>>,
) -> Status {
    call_with_output(out, || Ok(row(influence, i)?.count))
}

/// The sum over those probes, which is 0 if no column was named.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_influence_sum(
    influence: Option<&Influence>,
    i: usize,
    out: Option<&mut MaybeUninit<Value>>,
) -> Status {
    call_with_output(out, || Ok(Value::of(&row(influence, i)?.sum)))
}

/// Frees the counts.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_influence_free(influence: Option<Box<Influence>>) {
    free(influence);
}
