//! `inverq completions`

use std::io::{self, Write};

use crate::failure::Result;

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  inverq completions bash > ~/.local/share/bash-completion/completions/inverq"
)]
pub struct Args {
    /// The shell that will run the script
    shell: clap_complete::Shell,
}

impl Args {
    pub fn run(self, mut all: clap::Command) -> Result<()> {
        // The generator panics if it cannot write, as on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut all, "inverq", &mut script);
        Ok(io::stdout().write_all(&script)?)
    }
}
