//! The evaluation of Bernecker et al., "Inverse Queries for Multidimensional Spaces" (SSTD 2011).
//!
//! `plan` lists the experiments and their settings, `runner` measures each setting, `folder` keeps
//! what is finished, and `results`, `chart` and `report` write it out.

mod chart;
mod evaluation;
mod folder;
mod line;
mod machine;
mod plan;
mod report;
mod results;
mod runner;
mod setting;

use std::path::Path;

use serde_json::{Value, json};

pub use self::evaluation::{Evaluation, QUERIES, QUICK_QUERIES, RealData};
use self::folder::Folder;
pub use self::line::Accounting;
use self::machine::Machine;
use self::plan::Experiment;
use self::results::Results;
use self::runner::Runner;
use self::setting::DataKind;
use crate::error::{Result, require};
use crate::measure::Step;

/// The most queries for a point. This bounds memory, since all of a point's queries are held at once.
const MAX_QUERIES: usize = 100_000;

/// The summary of a finished evaluation.
#[derive(Debug)]
pub struct Outcome {
    /// How many charts were written.
    pub charts: usize,
    /// How many charts were left out for want of real data.
    pub skipped: usize,
    /// How many points of charts came from an earlier run.
    pub resumed: usize,
    /// A line for each setting at which `auto` read more pages than `mqf`.
    pub auto_reads_more: Vec<String>,
}

impl Evaluation {
    /// Measures what `folder` does not hold yet, and writes the CSV, the charts and the report.
    pub fn run(&self, folder: &Path, progress: &mut dyn FnMut(Step<'_>)) -> Result<Outcome> {
        let queries = self.queries;
        require!(
            (1..=MAX_QUERIES).contains(&queries),
            "--queries is from 1 to {MAX_QUERIES}, not {queries}"
        );
        let (skipped, experiments): (Vec<_>, Vec<_>) = plan::select(&self.only)?
            .into_iter()
            .partition(|experiment| experiment.kind == DataKind::Real && self.real.is_none());
        require!(!experiments.is_empty(), "the experiments on real data need --real");

        let machine = Machine::detect();
        let folder = Folder::open(folder, &self.identity(&machine))?;
        if let Some(real) = &self.real {
            folder.record_or_compare("real.json", &real.identity())?;
        }
        let real = self.real.as_ref().map(|real| &real.points);
        let mut sweeps: Vec<_> = experiments.iter().map(|chart| chart.sweep(real)).collect();
        if self.skip_slowest {
            for sweep in &mut sweeps {
                sweep.drop_slowest();
            }
        }
        let (measured, resumed) = Runner::new(self, &folder).measure_all(&sweeps, progress)?;
        let results = Results::new(&sweeps, &measured, self.accounting);
        self.write(&folder, &results, &skipped, &machine)?;
        let auto_reads_more = results.auto_reads_more();
        Ok(Outcome { charts: experiments.len(), skipped: skipped.len(), resumed, auto_reads_more })
    }

    /// Returns all that must be the same for the points of two runs to share a chart.
    fn identity(&self, machine: &Machine) -> Value {
        json!({
            "--seed": self.seed,
            "--queries": self.queries,
            "--pool-pages": self.pool_pages,
            "--method": format!("{:?}", self.method).to_lowercase(),
            "version": env!("CARGO_PKG_VERSION"),
            "processor": machine.processor,
            "system": machine.system,
        })
    }

    fn write(
        &self,
        folder: &Folder,
        results: &Results,
        skipped: &[Experiment],
        machine: &Machine,
    ) -> Result<()> {
        folder.write("results.csv", &results.measurements().csv())?;
        let charts = results
            .series
            .iter()
            .map(|series| chart::draw(series, self.accounting))
            .collect::<Result<Vec<_>>>()?;
        for (series, svg) in results.series.iter().zip(&charts) {
            folder.write(&format!("charts/{}.svg", series.experiment.name()), svg)?;
        }
        folder.write("report.html", &report::html(self, machine, results, &charts, skipped))
    }
}
