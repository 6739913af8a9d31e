//! `--count` and `--sum`, which give one number in place of the probes of an inverse query.

use inverq::{Inverse, Snapshot, Stats, Value};

#[derive(clap::Args)]
pub struct TotalFlags {
    /// Print only how many probes there are
    #[arg(long, conflicts_with_all = ["sum", "with_members"])]
    count: bool,
    /// Print only the sum of this column of the probes
    #[arg(long, value_name = "COLUMN", conflicts_with = "with_members")]
    pub sum: Option<String>,
}

pub struct Total {
    /// `count` or `sum`.
    pub name: &'static str,
    pub value: Value,
    pub stats: Stats,
}

impl TotalFlags {
    pub fn any_given(&self) -> bool {
        self.count || self.sum.is_some()
    }

    /// Returns the number that was asked for, if one was.
    pub fn total(&self, objects: &Snapshot, query: &Inverse) -> inverq::Result<Option<Total>> {
        if let Some(column) = &self.sum {
            let (value, stats) = objects.inverse_sum(query, column)?;
            return Ok(Some(Total { name: "sum", value, stats }));
        }
        if !self.count {
            return Ok(None);
        }
        let (count, stats) = objects.inverse_count(query)?;
        Ok(Some(Total { name: "count", value: Value::Integer(count.cast_signed()), stats }))
    }
}
