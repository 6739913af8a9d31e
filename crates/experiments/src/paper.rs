//! The evaluation of Bernecker et al., "Inverse Queries for Multidimensional Spaces" (SSTD 2011).
//!
//! `plan` lists the experiments and their settings, `runner` measures each setting, `folder` keeps
//! what is finished, and `results`, `chart` and `report` write it out.

mod chart;
mod folder;
mod machine;
mod plan;
mod report;
mod results;
mod runner;
mod setting;

use std::path::Path;

use serde_json::{Value, json};

use self::folder::Folder;
use self::machine::Machine;
use self::plan::{Experiment, Sweep};
use self::results::Results;
use self::runner::Runner;
use self::setting::Kind;
use crate::error::{Result, require};
use crate::measure::Step;
use crate::points::Points;

/// The number of queries for a point of a chart, in the paper.
pub const QUERIES: usize = 1000;
/// The number that gets through all charts in about a minute, without the slowest point.
pub const QUICK_QUERIES: usize = 4;
const MAX_QUERIES: usize = 100_000;

/// What to run.
#[derive(Debug)]
pub struct Evaluation {
    /// The seed of all data and queries.
    pub seed: u64,
    /// The number of queries for each point of a chart.
    pub queries: usize,
    /// Leaves out the skyline in 5-D, where SQF takes tens of seconds a query.
    pub skip_slowest: bool,
    /// The size of the pool while page reads are counted, if not the default.
    pub pool_pages: Option<usize>,
    /// Names of experiments, or some words of names; none for all experiments.
    pub only: Vec<String>,
    /// The data for the charts on real data.
    pub real: Option<RealData>,
}

/// A user's points.
#[derive(Debug)]
pub struct RealData {
    name: String,
    points: Points,
}

/// What a finished evaluation has to say.
#[derive(Debug)]
pub struct Outcome {
    /// How many charts were written.
    pub charts: usize,
    /// How many were left out for want of real data.
    pub skipped: usize,
    /// How many points of charts came from an earlier run.
    pub resumed: usize,
    /// A line for each setting at which `auto` read more pages than `mqf`.
    pub auto_reads_more: Vec<String>,
}

impl RealData {
    /// Normalises the points to the unit cube. The report calls them `name`.
    pub fn new(name: String, points: Points) -> Result<RealData> {
        let (count, needed) = (points.iter().len(), plan::MOST_MEMBERS);
        require!(count >= needed, "{name}: {count} objects cannot give {needed} members");
        Ok(RealData { name, points: points.normalized() })
    }

    /// Tells data sets apart by their content, with a hash that no release of Rust changes.
    fn identity(&self) -> Value {
        let bytes = self.points.coordinates.iter().flat_map(|x| x.to_le_bytes());
        let fnv1a = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
        json!({ "real data": format!("{} objects, hash {fnv1a:016x}", self.points.iter().len()) })
    }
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
            .partition(|experiment| experiment.kind == Kind::Real && self.real.is_none());
        require!(!experiments.is_empty(), "the experiments on real data need --real");

        let machine = Machine::detect();
        let folder = Folder::open(folder, &self.identity(&machine))?;
        if let Some(real) = &self.real {
            folder.insist_on("real.json", &real.identity())?;
        }
        let real = self.real.as_ref().map(|real| &real.points);
        let mut sweeps: Vec<_> = experiments.iter().map(|chart| chart.sweep(real)).collect();
        if self.skip_slowest {
            sweeps.iter_mut().for_each(Sweep::drop_slowest);
        }
        let (measured, resumed) = Runner::new(self, &folder).measure_all(&sweeps, progress)?;
        let results = Results::new(&sweeps, &measured);
        self.write(&folder, &results, &skipped, &machine)?;
        let auto_reads_more = results.auto_reads_more();
        Ok(Outcome { charts: experiments.len(), skipped: skipped.len(), resumed, auto_reads_more })
    }

    /// All that must be the same for the points of two runs to share a chart.
    fn identity(&self, machine: &Machine) -> Value {
        json!({
            "--seed": self.seed,
            "--queries": self.queries,
            "--pool-pages": self.pool_pages,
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
        folder.write("results.csv", &results.table(self.queries).csv())?;
        let charts = results.series.iter().map(chart::draw).collect::<Result<Vec<_>>>()?;
        for (series, svg) in results.series.iter().zip(&charts) {
            folder.write(&format!("charts/{}.svg", series.experiment.name()), svg)?;
        }
        folder.write("report.html", &report::html(self, machine, results, &charts, skipped))
    }
}
