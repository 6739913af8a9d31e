//! `inverq generate`

use std::io::{self, Write};
use std::path::PathBuf;

use inverq::Database;
use inverq_experiments::{Distribution, Error, QuerySets, batch_line};

use crate::failure::{Failure, Result};
use crate::open;
use crate::output::OUTPUT_BUFFER_BYTES;

/// Write random points or queries; a seed gives the same output on every machine
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq generate uniform > points.csv\n  \
                        inverq build points.csv -o points.iqdb\n  \
                        inverq generate queries points.iqdb > queries.jsonl")]
pub struct Args {
    #[command(subcommand)]
    what: What,
    /// Generate the random numbers from this seed
    #[arg(long, global = true, value_name = "N", default_value = "1")]
    seed: u64,
}

#[derive(clap::Subcommand)]
enum What {
    /// Write points that are spread evenly over the unit cube, as CSV
    #[command(
        after_help = "Example:\n  inverq generate uniform -n 50000 --dimensions 2 > points.csv"
    )]
    Uniform(PointFlags),
    /// Write points that lie in bell-shaped clusters in the unit cube, as CSV
    #[command(after_help = "Example:\n  inverq generate clustered --clusters 5 > points.csv")]
    Clustered {
        #[command(flatten)]
        points: PointFlags,
        /// Make this many clusters
        #[arg(long, value_name = "N", default_value_t = Distribution::CLUSTERS)]
        clusters: usize,
        /// Give each cluster this standard deviation on each axis
        #[arg(long, value_name = "S", allow_hyphen_values = true, default_value_t = Distribution::SPREAD)]
        spread: f64,
    },
    /// Write sets of members that lie close together, as lines for --batch
    #[command(
        after_help = "Example:\n  inverq generate queries points.iqdb --members 4 > queries.jsonl"
    )]
    Queries(QueryFlags),
}

#[derive(clap::Args)]
struct PointFlags {
    /// Write this many points
    #[arg(short = 'n', long, value_name = "N", default_value = "100000")]
    count: u64,
    /// Give each point this many coordinates
    #[arg(long, value_name = "D", default_value = "3")]
    dimensions: usize,
}

#[derive(clap::Args)]
struct QueryFlags {
    /// The index whose objects become members
    index: PathBuf,
    /// Write this many queries
    #[arg(short = 'n', long, value_name = "N", default_value = "1000")]
    count: u64,
    /// Give each query this many members
    #[arg(long, value_name = "N", default_value = "10")]
    members: usize,
    /// Draw each query's members from a cube whose volume is this fraction of the data's bounding
    /// box
    #[arg(long, value_name = "FRACTION", allow_hyphen_values = true, default_value = "0.0004")]
    extent: f64,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let mut out = io::BufWriter::with_capacity(OUTPUT_BUFFER_BYTES, io::stdout().lock());
        match self.what {
            What::Uniform(points) => points.write(Distribution::Uniform, self.seed, &mut out)?,
            What::Clustered { points, clusters, spread } => {
                points.write(Distribution::Clustered { clusters, spread }, self.seed, &mut out)?;
            }
            What::Queries(queries) => queries.write(self.seed, &mut out)?,
        }
        Ok(out.flush()?)
    }
}

impl PointFlags {
    fn write(&self, distribution: Distribution, seed: u64, out: &mut impl Write) -> Result<()> {
        let points = distribution.stream(self.dimensions, seed)?;
        // The names that an index gives its axes by default.
        let axes = match ["x", "y", "z"].get(..self.dimensions) {
            Some(names) => names.join(","),
            None => (1..=self.dimensions).map(|n| format!("c{n}")).collect::<Vec<_>>().join(","),
        };
        writeln!(out, "id,{axes}")?;
        for (id, point) in (0..self.count).zip(points) {
            write!(out, "{id}")?;
            for x in point.iter() {
                write!(out, ",{x:?}")?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}

impl QueryFlags {
    fn write(&self, seed: u64, out: &mut impl Write) -> Result<()> {
        let index = open::read(&Database::open(&self.index)?, &self.index)?;
        let mut sets = QuerySets::new(&index, self.members, self.extent, seed)?;
        for _ in 0..self.count {
            let members = sets.draw().map_err(|error| match error {
                Error::Invalid(problem) => {
                    Failure::refused(format_args!("{problem}; raise --extent or lower --members"))
                }
                other => other.into(),
            })?;
            writeln!(out, "{}", batch_line(&members))?;
        }
        Ok(())
    }
}
