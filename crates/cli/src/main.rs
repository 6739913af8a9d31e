//! The `inverq` command: a thin layer over the library.

mod batch;
mod boxes;
mod commands;
mod destination;
mod failure;
mod filters;
mod input;
mod members;
mod messages;
mod open;
mod output;
mod parameters;
mod plot;
mod probes;
mod progress;
#[cfg(test)]
mod surface;
mod target;
mod titles;
mod total;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::fmt::format::FmtSpan;

/// The exit status that shells give to a program which Ctrl-C has ended: 128 + SIGINT.
const INTERRUPTED_STATUS: i32 = 130;

/// An embedded spatial database that answers inverse queries: given some objects, who has all of
/// them in their range, k-nearest or skyline result?
#[derive(Parser)]
#[command(name = "inverq", version, max_term_width = 100)]
#[command(
    after_help = "Example:\n  inverq build shops.csv -o shops.iqdb\n  inverq inverse knn shops.iqdb -k 10 --ids 4,17"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Use this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "General")]
    threads: Option<u16>,
    /// Show the time of each build phase, commit and query; give it twice to see the stages of a
    /// query too
    #[arg(short, long, global = true, action = clap::ArgAction::Count, help_heading = "General")]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    Build(commands::build::Args),
    Inverse(commands::inverse::Args),
    Region(commands::region::Args),
    Influence(commands::influence::Args),
    Join(commands::join::Args),
    Sites(commands::sites::Args),
    Query(commands::query::Args),
    Insert(commands::insert::Args),
    Delete(commands::delete::Args),
    Compact(commands::compact::Args),
    Backup(commands::backup::Args),
    Export(commands::export::Args),
    Info(commands::info::Args),
    Check(commands::check::Args),
    Generate(commands::generate::Args),
    Bench(commands::bench::Args),
    Completions(commands::completions::Args),
    Man(commands::man::Args),
}

fn main() -> ExitCode {
    // A panic of another library on a damaged file becomes an error, and needs no second message.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !inverq_formats::is_catching_panics() {
            report(panic);
        }
    }));
    inverq_index::OptionName::spell_as_flags();
    match run(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}

fn run(cli: Cli) -> failure::Result<()> {
    // A signal that is ignored, as under nohup, must stay so; then this fails and does nothing.
    let _ = ctrlc::try_set_handler(|| {
        inverq::remove_unfinished_files();
        std::process::exit(INTERRUPTED_STATUS);
    });
    if cli.verbose > 0 {
        let level = if cli.verbose == 1 { LevelFilter::DEBUG } else { LevelFilter::TRACE };
        let spans =
            tracing_subscriber::fmt().with_max_level(level).with_span_events(FmtSpan::CLOSE);
        spans
            .with_writer(std::io::stderr)
            .log_internal_errors(false)
            .with_target(false)
            .with_level(false)
            .with_timer(tracing_subscriber::fmt::time::uptime())
            .init();
    }
    if let Some(threads) = cli.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
        pool.build_global().map_err(failure::Failure::other)?;
    }
    match cli.command {
        Command::Build(args) => args.run(),
        Command::Inverse(args) => args.run(),
        Command::Region(args) => args.run(),
        Command::Influence(args) => args.run(),
        Command::Join(args) => args.run(),
        Command::Sites(args) => args.run(),
        Command::Query(args) => args.run(),
        Command::Insert(args) => args.run(),
        Command::Delete(args) => args.run(),
        Command::Compact(args) => args.run(),
        Command::Backup(args) => args.run(),
        Command::Export(args) => args.run(),
        Command::Info(args) => args.run(),
        Command::Check(args) => args.run(),
        Command::Generate(args) => args.run(),
        Command::Bench(args) => args.run(),
        Command::Completions(args) => args.run(Cli::command()),
        Command::Man(args) => args.run(Cli::command()),
    }
}
