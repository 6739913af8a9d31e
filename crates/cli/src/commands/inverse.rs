//! `inverq inverse`

use std::path::{Path, PathBuf};

use inverq::{Algorithm, Inverse};
use inverq_formats::{Cell, Format};
use inverq_hints::why_empty;
use inverq_options::{InverseOptions, Predicate};
use inverq_pictures::{Mark, Scene};

use crate::batch::{self, Batch};
use crate::failure::{Failure, Result};
use crate::filters::WhereFlag;
use crate::members::MemberFlags;
use crate::messages::say;
use crate::open::{Inputs, OpenFlags, Opened};
use crate::output::{OutputFlags, say_stats, write_number};
use crate::parameters::{Parameters, PredicateName};
use crate::plot::{PlotFlags, fine_region};
use crate::probes::ProbesFlags;
use crate::titles;
use crate::total::TotalFlags;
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
    /// Add a column that lists the members which each probe has; this is of use with --at-least
    #[arg(long, conflicts_with = "batch")]
    with_members: bool,
    #[command(flatten)]
    selection: WhereFlag,
    #[command(flatten)]
    probes: ProbesFlags,
    #[command(flatten)]
    total: TotalFlags,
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
        let predicate = self.parameters.inverse_predicate(self.predicate)?;
        let inputs = Inputs {
            probes: Some(&self.probes),
            sum: self.total.sum.as_ref(),
            ..Inputs::new(&self.index, &self.selection)
        };
        if let Some(path) = &self.batch {
            return self.write_batch(path, predicate, inputs);
        }
        self.members.require_any()?;
        self.plot.check_path(&inputs.paths(), self.output.path())?;
        if self.total.any_given() {
            self.write_total(predicate, inputs)
        } else {
            self.write_rows(predicate, inputs)
        }
    }

    fn write_batch(&self, path: &Path, predicate: Predicate, inputs: Inputs<'_>) -> Result<()> {
        if self.output.named_format().is_some_and(|format| format != Format::Jsonl) {
            return Err(Failure::refused(
                "--batch writes JSON Lines, so it takes no other --format or ending of -o",
            ));
        }
        let mut paths = inputs.paths().to_vec();
        paths.push(Some(path));
        let destination = self.output.destination(&paths)?;
        let opened = &self.open(inputs)?;
        let template = &self.options(predicate, opened).into_query();
        let batch = Batch { path, template, total: &self.total, opened, flags: &self.open };
        batch::run(&batch, destination)
    }

    fn open(&self, inputs: Inputs<'_>) -> Result<Opened> {
        let opened = self.open.open(inputs)?;
        self.parameters.check_space(&opened, self.predicate.has_distances())?;
        Ok(opened)
    }

    fn write_total(&self, predicate: Predicate, inputs: Inputs<'_>) -> Result<()> {
        let destination = self.output.destination_of_number(&inputs.paths())?;
        let opened = self.open(inputs)?;
        let query = self.options(predicate, &opened).into_query();
        let total = self.total.total(&opened.objects, &query);
        let total = total.map_err(|error| Failure::with_similar_ids(error, &opened.objects))?;
        if let Some(total) = total {
            self.draw(&opened, predicate, &query)?;
            write_number(destination, Cell::from(&total.value))?;
            if self.open.stats {
                say_stats(&total.stats);
            }
        }
        Ok(())
    }

    fn write_rows(&self, predicate: Predicate, inputs: Inputs<'_>) -> Result<()> {
        let output = self.output.start(&inputs.paths())?;
        let opened = self.open(inputs)?;
        let query = self.options(predicate, &opened).into_query();
        let memory = self.open.answer_memory();
        let answer = opened.objects.inverse_stream(&query, memory);
        let mut answer =
            answer.map_err(|error| Failure::with_similar_ids(error, &opened.objects))?;
        self.draw(&opened, predicate, &query)?;
        let members = self.with_members.then(|| self.members.names());
        output.write_answer(&mut answer, opened.probes().info(), members.as_deref(), memory)?;
        // With statistics there is no hint, since finding one reads pages that they would not count.
        if self.open.stats {
            say_stats(answer.stats());
        } else if answer.is_empty() {
            self.say_why_empty(predicate, &opened);
        }
        Ok(())
    }

    fn say_why_empty(&self, predicate: Predicate, opened: &Opened) {
        let options = self.options(predicate, opened);
        if let Some(hint) = why_empty(&opened.objects, &options, self.parameters.has_unit()) {
            say(format_args!("hint: {hint}"));
        }
    }

    fn options<'a>(&'a self, predicate: Predicate, opened: &'a Opened) -> InverseOptions<'a> {
        InverseOptions {
            predicate,
            ids: self.members.ids(),
            points: self.members.points(),
            without: self.members.without(),
            at_least: self.members.at_least,
            probes: opened.other_probes.as_ref(),
            filter: opened.filter.as_ref(),
            probes_filter: opened.probes_filter.as_ref(),
            ties: self.parameters.ties,
            algorithm: self.algorithm,
            trace_leaves: self.plot_pages,
            ids_only: self.batch.is_some(),
            with_members: self.with_members,
        }
    }

    fn draw(&self, opened: &Opened, predicate: Predicate, query: &Inverse) -> Result<()> {
        let title = titles::of_inverse(predicate, &self.parameters, &self.members);
        // Vectors of weights live in a space of their own, without the members.
        let is_topk = self.predicate == PredicateName::Topk;
        let scene = if is_topk {
            self.plot.scene_of(title, vec![opened.set_of_probes("vectors")])
        } else {
            self.plot.scene(title, opened)
        };
        let Some(mut scene) = scene? else { return Ok(()) };
        // A picture needs the whole answer at hand.
        let answer = opened.objects.inverse(query)?;
        let distance = answer.has_distances().then_some("distance");
        let mut layer = scene.layer(Mark::Answer, "answers", &opened.probes().info(), distance);
        for hit in answer.iter() {
            layer.add(Some(hit.id), hit.position, hit.kept, hit.distance.map(Cell::Float));
        }
        scene.layers.push(layer);
        if !is_topk {
            self.members.add_to(&mut scene, &opened.objects)?;
        }
        // Objects do not compete in their own results, so they may lie outside the region of a kNN or
        // skyline query and still be in its answer.
        let shows_region = match predicate {
            Predicate::Range(eps) => {
                scene.radius = Some(eps);
                true
            }
            Predicate::Knn(_) | Predicate::Skyline => opened.other_probes.is_some(),
            Predicate::OwnRadius | Predicate::TopK(_) => false,
        };
        let everywhere =
            InverseOptions { probes: None, probes_filter: None, ..self.options(predicate, opened) };
        let region = if shows_region {
            fine_region(&opened.objects, &everywhere.into_query())?
        } else {
            None
        };
        self.plot.save(&Scene { region: region.as_ref(), pages: answer.leaves(), ..scene })
    }
}
