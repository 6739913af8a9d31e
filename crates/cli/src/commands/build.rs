//! `inverq build`

use std::path::PathBuf;

use crate::failure::{Failure, Result};
use crate::input::{self, BuildFlags};
use crate::messages::{counted, say};
use crate::values::{Ranks, ranks, size};

/// Build an index from a data file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq build shops.csv -o shops.iqdb --columns x,y --id name")]
pub struct Args {
    /// The data file, a folder of Parquet files, or - for standard input
    input: PathBuf,
    /// Write the index to this file, whose name should end in .iqdb
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,
    /// Replace the index if it exists
    #[arg(long)]
    force: bool,
    /// Keep at most this many bytes of objects in memory; the rest go to scratch files beside the
    /// index [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<usize>,
    /// Store each object's distance to its k-th nearest neighbour, for up to four values of k; that
    /// makes `inverse knn` much faster for those, and changes slower
    #[arg(long, value_name = "K,K,…", allow_hyphen_values = true, value_parser = ranks)]
    knn_radii: Option<Ranks>,
    #[command(flatten)]
    build: BuildFlags,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if self.output.as_os_str() == "-" {
            return Err(Failure::refused("an index cannot go to standard output; give -o a file"));
        }
        if let Ok(input) = self.input.canonicalize()
            && let Ok(output) = self.output.canonicalize()
            && input == output
        {
            return Err(Failure::refused(
                "the index would replace its own input; give -o another name",
            ));
        }
        let source = input::open(&self.input, &self.build.options())?;
        let knn_radii = self.knn_radii.as_ref().map_or(&[][..], |ranks| &ranks.0);
        let database =
            self.build.build(source, &self.output, self.force, self.memory, knn_radii)?;
        // The index is in place, so nothing from here on may be reported as a failure.
        let Ok(info) = database.read().map(|snapshot| snapshot.info()) else {
            say(format_args!("built {}", self.output.display()));
            return Ok(());
        };
        say(format_args!(
            "built {}: {} in {}, {} pages of {} bytes",
            self.output.display(),
            counted(info.count, "object"),
            counted(info.dimensions as u64, "dimension"),
            info.pages,
            info.page_size
        ));
        Ok(())
    }
}
