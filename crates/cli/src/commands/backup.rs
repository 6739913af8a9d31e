//! `inverq backup`

use std::path::PathBuf;

use inverq::Database;

use crate::failure::{Failure, Result};
use crate::messages::say;
use crate::{open, progress};

/// Copy one committed state of an index, while other processes go on reading and writing it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq backup shops.iqdb -o monday.iqdb")]
pub struct Args {
    /// The index file
    index: PathBuf,
    /// Write the copy to this file, which appears whole or not at all
    #[arg(short, long, value_name = "COPY")]
    output: PathBuf,
    /// Replace the copy if it exists
    #[arg(long)]
    force: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if self.output.as_os_str() == "-" {
            return Err(Failure::refused("an index cannot go to standard output; give -o a file"));
        }
        let database = Database::open(&self.index)?;
        // This warns if the last commit may be lost, which the copy would no longer show.
        open::read(&database, &self.index)?;
        let bar = progress::busy("copying");
        if self.force {
            database.force_backup(&self.output)?;
        } else {
            database.backup(&self.output)?;
        }
        drop(bar);
        say(format_args!("copied {} to {}", self.index.display(), self.output.display()));
        Ok(())
    }
}
