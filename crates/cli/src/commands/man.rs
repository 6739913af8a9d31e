//! `inverq man`

use std::path::PathBuf;

use crate::failure::{Failure, Result};

/// Write a manual page for inverq, and one for each command
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq man -o ~/.local/share/man/man1")]
pub struct Args {
    /// Write the pages to this folder
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
}

impl Args {
    pub fn run(self, all: clap::Command) -> Result<()> {
        std::fs::create_dir_all(&self.output)
            .and_then(|()| clap_mangen::generate_to(all, &self.output))
            .map_err(|error| Failure::of_file(&self.output, &error))
    }
}
