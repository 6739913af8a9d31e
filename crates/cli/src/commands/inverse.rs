//! `inverq inverse`

use std::path::PathBuf;

use inverq::{Algorithm, Answer, Inverse, Snapshot};
use inverq_formats::Format;
use inverq_options::{InverseOptions, Predicate};

use crate::batch;
use crate::failure::{Failure, Result};
use crate::input::ProbesFlags;
use crate::members::MemberFlags;
use crate::messages::say;
use crate::open::{OpenFlags, Opened};
use crate::output::{OutputFlags, say_stats};
use crate::parameters::{Parameters, PredicateName};
use crate::plot::{PlotFlags, Scene};
use crate::values::one_of;

pub const ALGORITHMS: &[(&str, Algorithm, &str)] = &[
    ("auto", Algorithm::Auto, "Use inverq's own algorithms, which are usually the fastest"),
    ("mqf", Algorithm::Mqf, "Filter with all members at once (the paper's multi-query filtering)"),
    (
        "sqf",
        Algorithm::Sqf,
        "Filter with one member, then check the rest (the paper's single-query filtering)",
    ),
    (
        "naive",
        Algorithm::Naive,
        "Intersect the reverse queries of the members (the paper's baseline)",
    ),
    ("scan", Algorithm::Scan, "Test every probe against the definition, with no pruning"),
];

/// The share of a drawn region that may stay undecided, which leaves only a thin outline.
const PLOT_TOLERANCE: f64 = 0.01;

/// Find the probes that have all the given objects in their result
///
/// The given objects are called members. A probe is a point that asks a range, kNN, skyline or
/// top-k query. The probes are the index's own objects, unless --probes names others. The members
/// themselves are never in the answer.
#[derive(clap::Args)]
#[command(after_help = "Example: who has shops 4 and 17 among their 10 nearest?\n  \
                        inverq inverse knn shops.iqdb -k 10 --ids 4,17 --probes customers.iqdb")]
pub struct Args {
    /// The forward query that each probe asks
    predicate: PredicateName,
    /// The index of the objects, or a data file
    index: PathBuf,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    members: MemberFlags,
    #[command(flatten)]
    probes: ProbesFlags,
    /// Choose the algorithm, which changes the cost and never the answer
    #[arg(long, default_value = "auto", value_parser = one_of(ALGORITHMS))]
    algorithm: Algorithm,
    /// Answer a query for each line of this file, such as {"ids": [4, 17], "points": [[1, 2]]}
    #[arg(long, value_name = "FILE", conflicts_with_all = ["ids", "point", "plot"])]
    batch: Option<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    plot: PlotFlags,
    /// In the picture, outline the leaf pages that the query read
    #[arg(long, requires = "plot", help_heading = "Picture")]
    plot_pages: bool,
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
        let predicate = self.parameters.inverse_predicate(self.predicate)?;
        if self.batch.is_none() {
            self.members.require_any()?;
        }
        let opened = self.open.open(&self.index, &self.probes)?;
        self.parameters.check_unit(&opened.objects)?;
        // A batch takes its members from each line, and everything else from this query.
        let query = self.query(predicate, opened.other_probes.as_ref());
        if let Some(path) = &self.batch {
            return batch::run(path, &query, &opened, &self.open);
        }
        let memory = self.open.answer_memory();
        let mut answer = opened.objects.inverse_stream(&query, memory)?;
        if self.plot.plot.is_some() {
            // A picture needs the whole answer at hand.
            self.draw(&opened, predicate, &opened.objects.inverse(&query)?)?;
        }
        self.output.print(&mut answer, opened.probes().info(), memory)?;
        // Finding a hint reads pages that the statistics would not count.
        if answer.is_empty()
            && !self.open.stats
            && let Some(hint) = self.members.hint(&self.parameters, &opened.objects)?
        {
            say(format_args!("hint: {hint}"));
        }
        if self.open.stats {
            say_stats(answer.stats());
        }
        Ok(())
    }

    fn query(&self, predicate: Predicate, probes: Option<&Snapshot>) -> Inverse {
        let options = InverseOptions {
            predicate,
            ids: self.members.ids(),
            points: self.members.points(),
            without: self.members.without(),
            at_least: self.members.at_least,
            probes,
            ties: self.parameters.ties,
            algorithm: self.algorithm,
            trace_leaves: self.plot_pages,
            ids_only: self.batch.is_some(),
        };
        options.into_query()
    }

    fn draw(&self, opened: &Opened, predicate: Predicate, answer: &Answer) -> Result<()> {
        let title = format!("Inverse {}", self.parameters.describe(self.predicate));
        let mut scene =
            Scene { answer: Some(answer), ..self.members.scene(title, &opened.objects)? };
        if self.predicate == PredicateName::Topk {
            // Vectors of weights live in a space of their own.
            return self.plot.draw(&Scene {
                sets: vec![(opened.probes(), "vectors")],
                members: Vec::new(),
                unwanted: Vec::new(),
                ..scene
            });
        }
        scene.sets.extend(opened.other_probes.iter().map(|probes| (probes, "probes")));
        // The shadow of a region in more dimensions would say little about the answers. Objects do
        // not compete in their own results, so theirs may lie outside it, except for a range.
        let shows_region = opened.objects.info().dimensions <= 2
            && !matches!(predicate, Predicate::OwnRadius)
            && (opened.other_probes.is_some() || self.predicate == PredicateName::Range);
        let mut region = None;
        if shows_region {
            region = Some(opened.objects.region(&self.query(predicate, None), PLOT_TOLERANCE)?);
        }
        self.plot.draw(&Scene { region: region.as_ref(), ..scene })
    }
}
