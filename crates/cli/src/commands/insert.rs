//! `inverq insert`

use std::path::PathBuf;

use inverq::Error;

use crate::failure::{Result, say};
use crate::input::{ReadFlags, announce, feed, id, kept, position};
use crate::open::Target;
use crate::origin;

/// Add the objects of a data file to an index, all or none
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
        let mut source = origin::open_for(&info, &self.input, self.read.options())?;
        announce(&source);
        let mut change = database.write()?;
        let (first_row, mut read, mut replaced) = (change.next_id(), 0u64, 0);
        feed(&mut source, |batch, i| {
            let (id, position, kept) =
                (id(batch, i, first_row), position(batch, i), kept(batch, i));
            read += 1;
            if self.replace {
                return change
                    .replace_with(id, position, kept)
                    .map(|existed| replaced += u64::from(existed));
            }
            change.insert_with(id, position, kept).map_err(|error| match error {
                Error::DuplicateId { .. } => {
                    Error::Invalid(format!("{error}; --replace replaces its object"))
                }
                other => other,
            })
        })?;
        change.commit()?;
        say(format_args!("inserted {} objects, replaced {replaced}", read - replaced));
        Ok(())
    }
}
