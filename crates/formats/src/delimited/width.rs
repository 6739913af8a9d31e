//! How many cells a row may have.

use super::cell::{Cell, filled_width};
use super::outline::Outline;
use super::sample::{Row, usual_width};
use crate::read::InferredType;

/// How many cells a row may have without a doubt about which column each is in.
pub struct Width {
    pub columns: usize,
    /// The cells up to the last number that all the first rows have. In a shorter row, a number may
    /// have slid into its neighbour's place.
    pub usual_least: usize,
    /// A shorter row lacks a column that is in use.
    least: usize,
    /// With more cells, even empty ones, a separator inside a value may have pushed the others along.
    most: usize,
}

impl Width {
    /// `used` are the columns in use, in rising order.
    pub fn of(outline: &Outline<'_>, used: &[usize]) -> Width {
        let columns = outline.fields.len();
        let has_gaps = |column: usize| {
            outline.body.iter().any(|row| row.types.get(column) == Some(&InferredType::Empty))
        };
        let is_always_filled =
            |&column: &usize| outline.fields[column].kind.holds_values() && !has_gaps(column);
        let filled = (0..columns).rfind(is_always_filled).map_or(0, |last| last + 1);
        let usual = usual_width(&outline.body, |row: &Row<'_>| row.cells.len());
        let usual_least = filled.min(usual);
        Width {
            columns,
            usual_least,
            least: usual_least.min(used.last().map_or(0, |last| last + 1)),
            most: if has_gaps(columns - 1) { usual.max(columns) } else { usize::MAX },
        }
    }

    #[inline]
    pub fn fits(&self, cells: &[Cell<'_>]) -> bool {
        cells.len() == self.columns
            || (self.least..=self.most).contains(&cells.len())
                && filled_width(cells) <= self.columns
    }
}
