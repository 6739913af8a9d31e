//! Puts probes in an order in which neighbours follow each other.

use inverq_geometry::{LANES, Metric};
use inverq_storage::{Interrupt, memory};

use crate::error::Result;
use crate::key::Key;
use crate::parallel::on_threads;
use crate::rows::{RowSlice, Rows};

/// More rows than this are worth handing half of them to another thread.
const MIN_PARALLEL_ROWS: usize = 1 << 15;

/// Some points in the order of a k-d tree's leaves.
///
/// Each leaf but the last has [`LANES`] points, so they can be cut into the groups of a
/// [`GroupSearch`](crate::GroupSearch).
pub struct SpatialOrder {
    /// The points in their new order, one after another.
    pub points: Vec<f64>,
    /// For each of those, the index that it had.
    pub indices: Vec<usize>,
}

impl SpatialOrder {
    /// Puts points, which are given one after another, in order.
    pub fn of(metric: &Metric, points: &[f64]) -> Result<SpatialOrder> {
        let dimensions = metric.dimensions();
        let count = points.len() / dimensions;
        let mut rows = Rows::with_room_for(dimensions, count)?;
        for (index, point) in (0..).zip(points.chunks_exact(dimensions)) {
            rows.push(Key(index), point, None);
        }
        if count < MIN_PARALLEL_ROWS {
            sort(metric, rows.all());
        } else {
            on_threads(|| sort_in_parallel(metric, rows.all()))?;
        }
        let mut order = SpatialOrder { points: Vec::new(), indices: Vec::new() };
        memory::reserve(&mut order.points, points.len())?;
        memory::reserve(&mut order.indices, count)?;
        for (key, coordinates) in rows.all().objects(dimensions) {
            order.indices.push(key.0 as usize);
            order.points.extend(coordinates);
        }
        Ok(order)
    }

    /// Puts items in the order of the points that they belong to. No items stay none.
    pub fn arrange<T: Copy>(&self, items: &[T]) -> Vec<T> {
        self.indices.iter().filter_map(|&index| items.get(index).copied()).collect()
    }

    /// For each point as it was given, its index in the new order.
    pub fn inverse(&self) -> Result<Vec<usize>> {
        let mut inverse = memory::filled(self.indices.len(), 0)?;
        for (new, &old) in self.indices.iter().enumerate() {
            inverse[old] = new;
        }
        Ok(inverse)
    }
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
