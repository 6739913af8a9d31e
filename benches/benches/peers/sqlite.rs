//! SQLite's R*Tree, with a cache that holds the file. It indexes at most five axes, as `f32`.

use std::ops::ControlFlow;
use std::path::Path;

use rusqlite::{Connection, Statement, params_from_iter};

use crate::common::Result;
use crate::peer::{Hits, Peer};

pub struct Sqlite<'a, const D: usize> {
    pub connection: Connection,
    points: &'a [[f64; D]],
    select: String,
}

impl<'a, const D: usize> Sqlite<'a, D> {
    /// The number of axes that are indexed. SQLite's R*Tree allows at most five.
    const AXES: usize = if D < 5 { D } else { 5 };

    /// Fills a new file in one transaction, and leaves one open for all reading.
    pub fn new(points: &'a [[f64; D]], path: &Path) -> Result<Self> {
        let each = |text: fn(usize) -> String| (0..Self::AXES).map(text).collect::<Vec<_>>();
        let columns = each(|axis| format!("min{axis}, max{axis}")).join(", ");
        let meets = each(|axis| format!("max{axis} >= ? AND min{axis} <= ?")).join(" AND ");
        let connection = Connection::open(path)?;
        connection.execute_batch(&format!(
            "PRAGMA cache_size = -2000000; PRAGMA synchronous = FULL;
             CREATE VIRTUAL TABLE objects USING rtree(id, {columns}); BEGIN"
        ))?;
        let sqlite =
            Sqlite { connection, points, select: format!("SELECT id FROM objects WHERE {meets}") };
        sqlite.insert(0, points)?;
        sqlite.connection.execute_batch("COMMIT; BEGIN")?;
        Ok(sqlite)
    }

    /// Inserts the points with consecutive ids. Outside a transaction, each object is a commit.
    pub fn insert(&self, first_id: u32, points: &[[f64; D]]) -> Result<()> {
        let sql = format!("INSERT INTO objects VALUES (?{})", ", ?, ?".repeat(Self::AXES));
        let mut insert = self.connection.prepare_cached(&sql)?;
        for (id, point) in (first_id..).zip(points) {
            let sides = point[..Self::AXES].iter().flat_map(|&x| [x, x]);
            insert.execute(params_from_iter([id.into()].into_iter().chain(sides)))?;
        }
        Ok(())
    }

    fn search(
        &self,
        select: &mut Statement<'_>,
        min: [f64; D],
        max: [f64; D],
        mut visit: impl FnMut(u32, &[f64; D]) -> ControlFlow<()>,
    ) -> rusqlite::Result<()> {
        let sides = (0..Self::AXES).flat_map(|axis| [min[axis], max[axis]]);
        let mut rows = select.query(params_from_iter(sides))?;
        while let Some(row) = rows.next()? {
            let id: u32 = row.get(0)?;
            if visit(id, &self.points[id as usize]).is_break() {
                break;
            }
        }
        Ok(())
    }
}

impl<const D: usize> Peer<D> for Sqlite<'_, D> {
    fn window(
        &self,
        min: [f64; D],
        max: [f64; D],
        visit: impl FnMut(u32, &[f64; D]) -> ControlFlow<()>,
    ) {
        let select = self.connection.prepare_cached(&self.select);
        select
            .and_then(|mut select| self.search(&mut select, min, max, visit))
            .expect("SQLite answers");
    }

    /// SQLite has no search for neighbours, so this widens a range until that holds enough.
    fn nearest(&self, point: &[f64; D], k: usize, usual_distance: f64) -> Hits {
        // A little more than the usual distance mostly saves a second search.
        let mut radius = 1.1 * usual_distance;
        let mut found = Hits::new();
        while found.len() < k {
            found = self.within(point, radius * radius);
            radius *= 1.0 + 1.0 / D as f64;
        }
        found.sort_unstable_by_key(|&(distance, id)| (distance.to_bits(), id));
        found.truncate(k);
        found
    }
}
