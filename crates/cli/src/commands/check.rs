//! `inverq check`

use std::io::{self, Write};
use std::path::PathBuf;

use inverq::Database;

use crate::failure::Result;
use crate::messages::counted;

/// Read every page of an index and report any damage
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq check shops.iqdb")]
pub struct Args {
    /// The index file
    index: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let snapshot = Database::open(&self.index)?.read()?;
        snapshot.check()?;
        Ok(writeln!(
            io::stdout(),
            "ok: {}, {} pages",
            counted(snapshot.len(), "object"),
            snapshot.info().pages
        )?)
    }
}
