//! The flags that say who asks, if that is not the objects themselves.

use std::path::PathBuf;

use inverq::Filter;

use crate::filters::{Expression, expression};
use crate::input::OwnColumns;
use crate::values::{List, list};

#[derive(clap::Args, Default)]
pub struct ProbesFlags {
    /// Take the probes from this index or data file [default: the objects themselves]
    #[arg(long, value_name = "INDEX")]
    pub probes: Option<PathBuf>,
    /// Take only the probes for which this SQL condition is true; without --probes, they come from
    /// the whole index, whatever --where says
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, value_parser = expression)]
    probes_where: Option<Expression>,
    /// Take the probes' coordinates from these columns of their data file [default: the columns
    /// named like the objects' axes, or else detected]
    #[arg(long, value_name = "A,B,…", requires = "probes", value_parser = list, help_heading = "Reading a data file")]
    probes_columns: Option<List>,
    /// Take the probes' ids from this column of their data file
    #[arg(long, value_name = "COLUMN", requires = "probes", help_heading = "Reading a data file")]
    probes_id: Option<String>,
    /// Return these columns of the probes' data file with the answers
    #[arg(long, value_name = "A,B,…", requires = "probes", value_parser = list, help_heading = "Reading a data file")]
    probes_keep: Option<List>,
}

impl ProbesFlags {
    pub fn filter(&self) -> Option<&Filter> {
        self.probes_where.as_ref().map(|expression| &expression.filter)
    }

    /// The columns that the filter names.
    pub fn filtered_columns(&self) -> &[String] {
        self.probes_where.as_ref().map_or(&[], |expression| &expression.columns)
    }

    pub fn own_columns(&self) -> OwnColumns<'_> {
        OwnColumns {
            owner: "probes",
            columns: &self.probes_columns,
            id: &self.probes_id,
            keep: &self.probes_keep,
        }
    }
}
