//! `inverq bench`

use std::io::Write;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use inverq::{Algorithm, Database, Io, Method};
use inverq_experiments::own::Benchmark;
use inverq_experiments::paper::{
    Accounting, Evaluation, Outcome, QUERIES, QUICK_QUERIES, RealData,
};
use inverq_experiments::{COMPARED, Measurements, Points, Step};
use inverq_formats::{Format as RowFormat, ReadOptions};
use inverq_options::InverseOptions;

use super::inverse::ALGORITHMS;
use crate::failure::{Failure, Result};
use crate::input::{self, BuildFlags, METHODS, ReadFlags};
use crate::messages::say;
use crate::open::{IO_MODES, open_if_index};
use crate::output::OutputFlags;
use crate::parameters::{Parameters, PredicateName};
use crate::values::one_of;

const ACCOUNTINGS: &[(&str, Accounting, &str)] = &[
    ("pool", Accounting::Pool, "Give every algorithm the pool, and count reads from the file"),
    (
        "paper",
        Accounting::Paper,
        "Give only SQF the pool, and count every page access of the others",
    ),
    (
        "warm",
        Accounting::Warm,
        "Count as for paper, but take SQF's refinements to find all their pages in the pool",
    ),
];

/// Measure the algorithms, in the paper's experiments or on your own index
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  inverq bench paper -o results --quick\n  \
                        inverq bench index knn shops.iqdb -k 10 --batch queries.jsonl")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    Paper(Paper),
    Index(Index),
}

/// Run the paper's experiments, and write CSV, charts and a report
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq bench paper -o results --real roads.csv --only knn")]
struct Paper {
    /// Write the results to this folder; if a run was interrupted there, it is resumed
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// Use this data file for the charts on real data, which are skipped without it
    #[arg(long, value_name = "FILE")]
    real: Option<PathBuf>,
    /// Run this many queries for each point of a chart
    #[arg(long, value_name = "N", default_value_t = QUERIES)]
    queries: usize,
    /// Finish in about a minute, by running few queries and skipping the skyline in 5-D
    #[arg(long, conflicts_with = "queries")]
    quick: bool,
    /// Run only these experiments, given by their names or by words in them, such as
    /// uniform-knn-extent, skyline or real-cpu
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    only: Vec<String>,
    /// Generate the data and the queries from this seed
    #[arg(long, value_name = "N", default_value = "1")]
    seed: u64,
    /// Cache this many pages in the pool while reads are counted [default: all]
    #[arg(long, value_name = "N")]
    pool_pages: Option<usize>,
    /// Choose what the charts show as the cost of I/O; a finished run can be charted again with another
    #[arg(long, default_value = "pool", value_parser = one_of(ACCOUNTINGS))]
    accounting: Accounting,
    /// Choose how the trees are built
    #[arg(long, default_value = "bulk", value_parser = one_of(METHODS))]
    method: Method,
    #[command(flatten)]
    read: ReadFlags,
}

/// Measure page reads and latency of a batch of queries, cold and warm
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  inverq bench index knn shops.iqdb -k 10 --batch queries.jsonl \
                        --page-sizes 1024,4096"
)]
struct Index {
    /// The forward query that each probe asks
    predicate: PredicateName,
    /// The index of the objects, or a data file
    index: PathBuf,
    #[command(flatten)]
    parameters: Parameters,
    /// Read the queries from this file, which has one on each line, such as {"ids": [4, 17]}
    #[arg(long, value_name = "FILE")]
    batch: PathBuf,
    /// Take the probes from this index or data file [default: the objects themselves]
    #[arg(long, value_name = "INDEX")]
    probes: Option<PathBuf>,
    /// Compare these algorithms [default: all but scan]
    #[arg(long, alias = "algorithm", value_name = "A,B,…", value_delimiter = ',', value_parser = one_of(ALGORITHMS))]
    algorithms: Vec<Algorithm>,
    /// Measure with pools that hold these numbers of pages [default: 64 MiB of them]
    #[arg(long, value_name = "N,N,…", value_delimiter = ',')]
    pool_pages: Vec<usize>,
    /// Measure with these page sizes; a size other than the index's own is measured on a temporary
    /// copy
    #[arg(long, alias = "page-size", value_name = "BYTES,…", value_delimiter = ',')]
    page_sizes: Vec<usize>,
    /// Choose how pages are read from the file
    #[arg(long, value_name = "WAY", default_value = "pool", value_parser = one_of(IO_MODES))]
    io: Io,
    /// Write the rows in this format [default: table on a terminal, or else csv]
    #[arg(long)]
    format: Option<Format>,
    /// Write the rows to this file, in the format that its ending names: .csv, .jsonl or .txt
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Treat the positions of a data file as longitude and latitude in degrees
    #[arg(long, help_heading = "Reading a data file")]
    geo: bool,
    #[command(flatten)]
    read: ReadFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Jsonl,
}

impl Args {
    pub fn run(self) -> Result<()> {
        match self.what {
            What::Paper(paper) => paper.run(),
            What::Index(index) => index.run(),
        }
    }
}

impl Paper {
    fn run(self) -> Result<()> {
        if self.real.is_none() && self.read != ReadFlags::default() {
            return Err(Failure::refused("the flags for reading a data file need --real"));
        }
        let evaluation = Evaluation {
            seed: self.seed,
            queries: if self.quick { QUICK_QUERIES } else { self.queries },
            skip_slowest: self.quick,
            pool_pages: self.pool_pages,
            only: self.only,
            method: self.method,
            accounting: self.accounting,
            real: self.real.map(|path| read_real(&path, &self.read)).transpose()?,
        };
        let outcome = evaluation.run(&self.output, &mut progress())?;
        summarize(&outcome, &self.output);
        Ok(())
    }
}

fn read_real(path: &Path, flags: &ReadFlags) -> Result<RealData> {
    let mut source = input::open(path, &flags.options())?;
    let dimensions = source.layout().coordinates.len();
    let mut coordinates = Vec::new();
    source.for_each(0, crate::progress::reading(&source), |object| {
        coordinates.extend(object.position);
        Ok(())
    })?;
    input::report_warnings(&source);
    // Reports get passed on, so they name no folder.
    let name = path.file_name().unwrap_or_default().display().to_string();
    Ok(RealData::new(name, Points { dimensions, coordinates })?)
}

fn summarize(outcome: &Outcome, folder: &Path) {
    if outcome.resumed > 0 {
        say(format_args!("points kept from an earlier run: {}", outcome.resumed));
    }
    if outcome.skipped > 0 {
        say(format_args!("charts skipped for want of --real: {}", outcome.skipped));
    }
    if outcome.auto_reads_more.is_empty() {
        say("at no point did auto read more pages than mqf");
    }
    for setting in &outcome.auto_reads_more {
        say(format_args!("auto read more pages than mqf at {setting}"));
    }
    say(format_args!("charts in {}: {}", folder.join("report.html").display(), outcome.charts));
}

impl Index {
    fn run(self) -> Result<()> {
        // The benchmark adds each line's members, the probes and each algorithm to this template.
        let template = InverseOptions {
            predicate: self.parameters.predicate(self.predicate)?,
            ids: Vec::new(),
            points: Vec::new(),
            without: Vec::new(),
            at_least: None,
            probes: None,
            ties: self.parameters.ties,
            algorithm: Algorithm::Auto,
            trace_leaves: false,
            ids_only: false,
            filter: None,
            probes_filter: None,
            with_members: false,
        };
        let format = self.format.map(|format| match format {
            Format::Table => RowFormat::Table,
            Format::Csv => RowFormat::Csv,
            Format::Jsonl => RowFormat::Jsonl,
        });
        let inputs = [Some(&*self.index), self.probes.as_deref(), Some(&*self.batch)];
        let mut output = OutputFlags::new(self.output.clone(), format).start(&inputs)?;
        let write: fn(&Measurements) -> String = match output.format {
            RowFormat::Table => Measurements::aligned,
            RowFormat::Csv => Measurements::csv,
            RowFormat::Jsonl => Measurements::json_lines,
            _ => return Err(Failure::refused("measurements are written as .csv, .jsonl or .txt")),
        };
        let folder = tempfile::tempdir().map_err(Failure::other)?;
        let options = ReadOptions { geo: self.geo, ..self.read.options() };
        let index = as_index(&self.index, options.clone(), &folder.path().join("objects.iqdb"))?;
        let beside = options.beside_index(&Database::open(&index)?.read()?.info());
        let probes = self
            .probes
            .as_ref()
            .map(|path| as_index(path, beside, &folder.path().join("probes.iqdb")));
        let probes = probes.transpose()?;
        let benchmark = Benchmark {
            index: &index,
            probes: probes.as_deref(),
            batch: &self.batch,
            predicate: template.into_query(),
            algorithms: if self.algorithms.is_empty() { &COMPARED } else { &self.algorithms },
            pool_sizes: &self.pool_pages,
            page_sizes: &self.page_sizes,
            io: self.io,
        };
        output.destination.write_all(write(&benchmark.run(&mut progress())?).as_bytes())?;
        output.destination.finish()
    }
}

/// Returns the path of an index. A data file is indexed at `scratch` first.
fn as_index(path: &Path, options: ReadOptions, scratch: &Path) -> Result<PathBuf> {
    if open_if_index(path, |path| Database::open(path))?.is_some() {
        return Ok(path.into());
    }
    BuildFlags::default().build(input::open(path, &options)?, scratch, false, None, &[])?;
    Ok(scratch.into())
}

/// Returns a callback that shows a bar on a terminal, and elsewhere prints a line for each step.
fn progress() -> impl FnMut(Step<'_>) {
    let style = ProgressStyle::with_template("{elapsed:>3} {bar:16} {pos}/{len} {wide_msg}");
    let bar = ProgressBar::no_length()
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    move |Step { done, total, what }| {
        if bar.is_hidden() {
            say(format_args!("[{}/{total}] {what}", done + 1));
        } else {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
            bar.set_message(what.to_owned());
        }
    }
}
