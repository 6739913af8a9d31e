//! `inverq insert`

use std::path::PathBuf;

use crate::failure::Result;
use crate::input::{self, ReadFlags};
use crate::messages::{counted, say};
use crate::progress;
use crate::target::Target;

/// Add the objects of a data file to an index; if one cannot be added, none is
///
/// The file is read with the columns that `build` used. Without a column of ids, row numbers go on
/// from the highest id so far.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq insert shops.iqdb moved.csv --replace")]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// The data file, or - for standard input
    input: PathBuf,
    /// Replace objects whose ids exist, instead of refusing them
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    read: ReadFlags,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let (database, info) = self.target.open()?;
        let mut source = input::open(&self.input, &self.read.options().for_index(&info))?;
        let mut change = database.write()?;
        let progress = progress::reading(&source);
        let (inserted, replaced) = source
            .insert_into(&mut change, self.replace, progress)
            .map_err(|error| input::with_remedy(error, "--replace replaces its object"))?;
        input::report_warnings(&source);
        change.commit()?;
        say(format_args!("inserted {}, replaced {replaced}", counted(inserted, "object")));
        Ok(())
    }
}
