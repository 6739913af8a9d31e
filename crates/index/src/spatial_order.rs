//! Puts probes in an order in which neighbours follow each other.

use inverq_geometry::{LANES, Metric};
use inverq_storage::{Interrupt, memory};

use crate::error::{Error, Result};
use crate::key::Key;
use crate::parallel::on_threads;
use crate::rows::{RowSlice, Rows};

/// More rows than this are worth handing half of them to another thread.
const MIN_PARALLEL_ROWS: usize = 1 << 15;

/// Returns the indices of some points, given one after another, in the order of a k-d tree's leaves.
///
/// Each leaf but the last has [`LANES`] points, so the indices can be cut into the groups of a
/// [`GroupSearch`](crate::GroupSearch).
pub fn spatial_order(metric: &Metric, points: &[f64]) -> Result<Vec<usize>> {
    let mut rows = Rows::new(metric.dimensions(), usize::MAX);
    for (index, point) in (0..).zip(points.chunks_exact(metric.dimensions())) {
        if !rows.make_room()? {
            return Err(Error::OUT_OF_MEMORY);
        }
        rows.push(Key(index), point, None);
    }
    let count = rows.all().len();
    if count < MIN_PARALLEL_ROWS {
        sort(metric, rows.all());
    } else {
        on_threads(|| sort_in_parallel(metric, rows.all()))?;
    }
    let mut order = Vec::new();
    memory::reserve(&mut order, count)?;
    order.extend(rows.all().objects(0).map(|(key, _)| key.0 as usize));
    Ok(order)
}

fn sort_in_parallel(metric: &Metric, rows: RowSlice<'_>) -> Result<()> {
    Interrupt::check()?;
    if rows.len() < MIN_PARALLEL_ROWS {
        sort(metric, rows);
        return Ok(());
    }
    let (lower, upper) = halves(metric, rows);
    let interrupt = Interrupt::current();
    let (lower, upper) = rayon::join(
        || interrupt.during(|| sort_in_parallel(metric, lower)),
        || interrupt.during(|| sort_in_parallel(metric, upper)),
    );
    lower.and(upper)
}

fn sort(metric: &Metric, rows: RowSlice<'_>) {
    if rows.len() > LANES {
        let (lower, upper) = halves(metric, rows);
        sort(metric, lower);
        sort(metric, upper);
    }
}

/// Cuts more than [`LANES`] rows near their middle, so that the first part fills whole groups.
fn halves<'a>(metric: &Metric, rows: RowSlice<'a>) -> (RowSlice<'a>, RowSlice<'a>) {
    let groups = rows.len().div_ceil(LANES);
    rows.cut(metric, groups / 2 * LANES)
}
