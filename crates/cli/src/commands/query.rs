//! `inverq query`

use std::path::PathBuf;

use inverq::{Best, Query, Snapshot};
use inverq_formats::Cell;

use crate::failure::Result;
use crate::filters::WhereFlag;
use crate::open::{Inputs, OpenFlags};
use crate::output::{OutputFlags, say_stats, write_number};
use crate::parameters::{Parameters, refuse_flag, require_flag};
use crate::values::{Numbers, numbers, one_of};

const BEST: &[(&str, Best, &str)] =
    &[("min", Best::Min, "Less is better"), ("max", Best::Max, "More is better")];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// Find the objects within --eps of --point
    Range,
    /// Find the objects in the box from --min to --max
    Window,
    /// Find the -k objects nearest to --point
    Knn,
    /// Find the objects for which no other is as close to --point on every axis, and closer on one;
    /// or with --best, as good on every axis, and better on one
    Skyline,
    /// Find the -k objects with the lowest score, which is the sum of each coordinate times its weight
    /// in --point
    Topk,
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
    /// For the ordinary skyline, say for each axis whether less or more is better
    #[arg(long, value_name = "min|max,…", value_delimiter = ',', value_parser = one_of(BEST))]
    best: Option<Vec<Best>>,
    #[command(flatten)]
    selection: WhereFlag,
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
        let mut query = self.query()?.ties(self.parameters.ties);
        if let Some(filter) = self.selection.filter() {
            query = query.filter(filter);
        }
        let inputs = Inputs::new(&self.index, &self.selection);
        let stats = if self.count {
            let destination = self.output.destination_of_number(&inputs.paths())?;
            let (count, stats) = self.open(inputs)?.count(&query)?;
            write_number(destination, Cell::Integer(count.cast_signed()))?;
            stats
        } else {
            let output = self.output.start(&inputs.paths())?;
            let snapshot = self.open(inputs)?;
            let memory = self.open.answer_memory();
            let mut answer = snapshot.query_stream(&query, memory)?;
            output.write_answer(&mut answer, snapshot.info(), None, memory)?;
            answer.stats().clone()
        };
        if self.open.stats {
            say_stats(&stats);
        }
        Ok(())
    }

    fn open(&self, inputs: Inputs<'_>) -> Result<Snapshot> {
        let opened = self.open.open(inputs)?;
        self.parameters.check_space(&opened, matches!(self.kind, Kind::Range | Kind::Knn))?;
        Ok(opened.objects)
    }

    fn query(&self) -> Result<Query> {
        let point = |query: &str| -> Result<&[f64]> {
            refuse_flag(&self.min, "--min", query)?;
            refuse_flag(&self.max, "--max", query)?;
            Ok(&require_flag(self.point.as_ref(), "--point", query)?.0)
        };
        if self.kind != Kind::Skyline {
            refuse_flag(&self.best, "--best", "any query but skyline")?;
        }
        Ok(match self.kind {
            Kind::Topk => Query::topk(point("topk")?, self.parameters.k("topk")?),
            Kind::Range => Query::range(point("range")?, self.parameters.eps()?),
            Kind::Knn => Query::knn(point("knn")?, self.parameters.k("knn")?),
            Kind::Skyline => {
                self.parameters.refuse_eps_and_k("skyline")?;
                let Some(best) = &self.best else {
                    return Ok(Query::skyline(point("skyline without --best")?));
                };
                for (value, flag) in
                    [(&self.point, "--point"), (&self.min, "--min"), (&self.max, "--max")]
                {
                    refuse_flag(value, flag, "skyline with --best")?;
                }
                Query::skyline_best(best)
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
