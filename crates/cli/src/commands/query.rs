//! `inverq query`

use std::io::{self, Write};
use std::path::PathBuf;

use inverq::Query;

use crate::failure::Result;
use crate::input::ProbesFlags;
use crate::open::OpenFlags;
use crate::output::{OutputFlags, say_stats};
use crate::parameters::{Parameters, refuse_flag, require_flag};
use crate::values::{Numbers, numbers};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// Find the objects within --eps of --point
    Range,
    /// Find the objects in the box from --min to --max
    Window,
    /// Find the -k objects nearest to --point
    Knn,
    /// Find the objects for which no other is as close to --point on every axis, and closer on one
    Skyline,
}

/// Find the objects around a point or in a box, with an ordinary (forward) query
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq query knn shops.iqdb -k 3 --point -73.9,40.7")]
pub struct Args {
    /// The kind of query
    kind: Kind,
    /// The index, or a data file
    index: PathBuf,
    /// Ask the query from this position
    #[arg(long, value_name = "X,Y,…", allow_hyphen_values = true, value_parser = numbers)]
    point: Option<Numbers>,
    #[command(flatten)]
    parameters: Parameters,
    /// Set the lowest corner of a window
    #[arg(long, value_name = "X,Y,…", allow_hyphen_values = true, value_parser = numbers)]
    min: Option<Numbers>,
    /// Set the highest corner of a window
    #[arg(long, value_name = "X,Y,…", allow_hyphen_values = true, value_parser = numbers)]
    max: Option<Numbers>,
    /// Print only how many objects there are
    #[arg(long)]
    count: bool,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    open: OpenFlags,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let query = self.query()?.ties(self.parameters.ties);
        let snapshot = self.open.open(&self.index, &ProbesFlags::default())?.objects;
        self.parameters.check_unit(&snapshot)?;
        let stats = if self.count {
            let (count, stats) = snapshot.count(&query)?;
            writeln!(io::stdout(), "{count}")?;
            stats
        } else {
            let memory = self.open.answer_memory();
            let mut answer = snapshot.query_stream(&query, memory)?;
            self.output.print(&mut answer, snapshot.info(), memory)?;
            answer.stats().clone()
        };
        if self.open.stats {
            say_stats(&stats);
        }
        Ok(())
    }

    fn query(&self) -> Result<Query> {
        let point = |query: &str| -> Result<&[f64]> {
            refuse_flag(&self.min, "--min", query)?;
            refuse_flag(&self.max, "--max", query)?;
            Ok(&require_flag(self.point.as_ref(), "--point", query)?.0)
        };
        Ok(match self.kind {
            Kind::Range => Query::range(point("range")?, self.parameters.eps()?),
            Kind::Knn => Query::knn(point("knn")?, self.parameters.k("knn")?),
            Kind::Skyline => {
                self.parameters.refuse_eps_and_k("skyline")?;
                Query::skyline(point("skyline")?)
            }
            Kind::Window => {
                self.parameters.refuse_eps_and_k("window")?;
                refuse_flag(&self.point, "--point", "window")?;
                let min = require_flag(self.min.as_ref(), "--min", "window")?;
                let max = require_flag(self.max.as_ref(), "--max", "window")?;
                Query::window(&min.0, &max.0)
            }
        })
    }
}
