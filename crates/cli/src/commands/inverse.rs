//! `inverq inverse`

use std::path::PathBuf;

use inverq::Algorithm;
use inverq_formats::Format;

use crate::batch;
use crate::failure::{Failure, Result};
use crate::open::OpenFlags;
use crate::output::{OutputFlags, say_stats};
use crate::question::{MemberFlags, Parameters, Predicate};
use crate::values::one_of;

pub const ALGORITHMS: &[(&str, Algorithm, &str)] = &[
    ("auto", Algorithm::Auto, "The fastest, with the fewest page reads"),
    ("mqf", Algorithm::Mqf, "The paper's multi-query filtering"),
    ("sqf", Algorithm::Sqf, "The paper's single-query filtering"),
    ("naive", Algorithm::Naive, "The paper's intersection of reverse queries"),
    ("scan", Algorithm::Scan, "The definition, with no pruning"),
];

/// Find who has all of some objects in their result
#[derive(clap::Args)]
#[command(after_help = "Example: who has shops 4 and 17 among their 10 nearest?\n  \
                        inverq inverse knn shops.iqdb -k 10 --ids 4,17 --probes customers.iqdb")]
pub struct Args {
    /// What each probe asks
    predicate: Predicate,
    /// The index of the objects, or a data file
    index: PathBuf,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    members: MemberFlags,
    /// Take the probes from this index [default: the objects themselves]
    #[arg(long, value_name = "INDEX")]
    probes: Option<PathBuf>,
    /// How to find the answer
    #[arg(long, default_value = "auto", value_parser = one_of(ALGORITHMS))]
    algorithm: Algorithm,
    /// Answer a query for each line of this file, such as {"ids": [4, 17], "points": [[1, 2]]}
    #[arg(long, value_name = "FILE", conflicts_with_all = ["ids", "point"])]
    batch: Option<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    open: OpenFlags,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if self.batch.is_some() && self.output.format.is_some_and(|format| format != Format::Jsonl)
        {
            return Err(Failure::refused(
                "--batch writes JSON Lines, so it takes no other --format",
            ));
        }
        let query = self.parameters.inverse(self.predicate)?.algorithm(self.algorithm);
        let query = if self.batch.is_some() { query } else { self.members.add_to(query)? };
        let opened = self.open.open(&self.index, self.probes.as_deref())?;
        self.parameters.suit(&opened.objects)?;
        let query = opened.other_probes.iter().fold(query, |query, probes| query.probes(probes));
        if let Some(path) = &self.batch {
            return batch::run(path, &query, &opened, &self.open);
        }
        let answer = opened.objects.inverse(&query)?;
        self.output.print(&answer, opened.probes().info())?;
        if self.open.stats {
            say_stats(answer.stats());
        }
        Ok(())
    }
}
