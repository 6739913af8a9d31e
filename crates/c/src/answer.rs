//! Results, and what they cost.

use std::mem::MaybeUninit;

use inverq::Error;

use crate::arguments::{chosen, item};
use crate::status::{Status, call_with_output, free, non_null};
use crate::values::{Id, Value};

/// The objects that a query found, sorted by distance and then id.
pub struct Answer(pub inverq::Answer);

/// One object. Its pointers are valid until the handle that it came from is freed.
#[repr(C)]
pub struct Hit {
    /// The object's id.
    pub id: Id,
    /// The object's coordinates, as they were given.
    pub position: *const f64,
    /// The number of coordinates.
    pub dimensions: usize,
    /// The distance from the point, or from the farthest member. NaN if the query has no distances.
    pub distance: f64,
    /// The number of kept columns.
    pub kept_len: usize,
}

impl Hit {
    pub fn of_object(object: &inverq::Object) -> Hit {
        Hit::new(&object.id, &object.position, &object.kept, None)
    }

    fn new(
        id: &inverq::Id,
        position: &[f64],
        kept: &[inverq::Value],
        distance: Option<f64>,
    ) -> Hit {
        Hit {
            id: Id::of(id),
            position: position.as_ptr(),
            dimensions: position.len(),
            distance: distance.unwrap_or(f64::NAN),
            kept_len: kept.len(),
        }
    }
}

/// Some members of a query, each by its index from 0. The ids count first, and then the points.
#[repr(C)]
pub struct MemberIndices {
    /// The indices, rising. They are valid until the answer is freed.
    pub indices: *const usize,
    /// Their number.
    pub len: usize,
}

/// How often the query asked the pool for a page of a tree.
pub const INVERQ_STAT_PAGE_ACCESSES: u32 = 0;
/// How many of the page accesses had to be read from the file.
pub const INVERQ_STAT_PAGE_READS: u32 = 1;
/// The pages read to find members by id, and ids and columns for the answer.
pub const INVERQ_STAT_LOOKUP_READS: u32 = 2;
/// The time that the query took, in nanoseconds.
pub const INVERQ_STAT_ELAPSED: u32 = 3;
/// The probes of an inverse query that pruning has left.
pub const INVERQ_STAT_CANDIDATES: u32 = 4;
/// How many searches of the tree it took to decide the candidates.
pub const INVERQ_STAT_REFINEMENTS: u32 = 5;
/// The page reads that the refinements made.
pub const INVERQ_STAT_REFINEMENT_READS: u32 = 6;
/// The time that the refinements took, in nanoseconds.
pub const INVERQ_STAT_REFINEMENT_ELAPSED: u32 = 7;

fn hit(answer: Option<&Answer>, i: usize) -> inverq::Result<inverq::Hit<'_>> {
    let answer = &non_null(answer, "answer")?.0;
    answer
        .get(i)
        .ok_or_else(|| Error::Invalid(format!("an answer of {} has no object {i}", answer.len())))
}

/// The number of objects.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_answer_len(
    answer: Option<&Answer>,
    out: Option<&mut MaybeUninit<usize>>,
) -> Status {
    call_with_output(out, || Ok(non_null(answer, "answer")?.0.len()))
}

/// Object `i`, from 0.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_answer_get(
    answer: Option<&Answer>,
    i: usize,
    out: Option<&mut MaybeUninit<Hit>>,
) -> Status {
    call_with_output(out, || {
        let inverq::Hit { id, position, kept, distance, .. } = hit(answer, i)?;
        Ok(Hit::new(id, position, kept, distance))
    })
}

/// The value of object `i` in a kept column. Its text is valid until the answer is freed.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_answer_kept(
    answer: Option<&Answer>,
    i: usize,
    column: usize,
    out: Option<&mut MaybeUninit<Value>>,
) -> Status {
    call_with_output(out, || item(hit(answer, i)?.kept, column, "kept column").map(Value::of))
}

/// The members that probe `i` has. There are none unless the query had inverq_inverse_with_members.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_answer_members(
    answer: Option<&Answer>,
    i: usize,
    out: Option<&mut MaybeUninit<MemberIndices>>,
) -> Status {
    call_with_output(out, || {
        let members = hit(answer, i)?.members;
        Ok(MemberIndices { indices: members.as_ptr(), len: members.len() })
    })
}

/// What the query cost, by one of the INVERQ_STAT_ constants.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_answer_stat(
    answer: Option<&Answer>,
    stat: u32,
    out: Option<&mut MaybeUninit<u64>>,
) -> Status {
    call_with_output(out, || {
        let stats = non_null(answer, "answer")?.0.stats();
        let figures = [
            (INVERQ_STAT_PAGE_ACCESSES, stats.page_accesses),
            (INVERQ_STAT_PAGE_READS, stats.page_reads),
            (INVERQ_STAT_LOOKUP_READS, stats.lookup_reads),
            (INVERQ_STAT_ELAPSED, stats.elapsed.as_nanos() as u64),
            (INVERQ_STAT_CANDIDATES, stats.candidates),
            (INVERQ_STAT_REFINEMENTS, stats.refinements),
            (INVERQ_STAT_REFINEMENT_READS, stats.refinement_reads),
            (INVERQ_STAT_REFINEMENT_ELAPSED, stats.refinement_elapsed.as_nanos() as u64),
        ];
        chosen(stat, &figures, "statistic")
    })
}

/// Frees an answer.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_answer_free(answer: Option<Box<Answer>>) {
    free(answer);
}
