//! `inverq delete`

use std::path::PathBuf;

use inverq::{Error, Id};
use inverq_formats::read_lines;

use crate::failure::{Failure, Result};
use crate::filters::{Expression, expression};
use crate::messages::{counted, say};
use crate::target::Target;
use crate::values::{List, items, list};

/// Remove objects from an index; if one cannot be removed, none is
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq delete shops.iqdb --ids 4,17")]
#[command(group = clap::ArgGroup::new("objects").required(true).multiple(true))]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// Remove the objects with these ids; a repeated id counts once
    #[arg(long, value_name = "A,B,…", allow_hyphen_values = true, value_parser = list, group = "objects")]
    ids: Vec<List>,
    /// Read the ids from this file, which has one on each line; - means standard input
    #[arg(long, value_name = "FILE", group = "objects")]
    ids_file: Option<PathBuf>,
    /// Remove the objects for which this SQL condition is true, such as "closed = TRUE"
    #[arg(long = "where", value_name = "EXPR", allow_hyphen_values = true, value_parser = expression)]
    #[arg(group = "objects", conflicts_with_all = ["ids", "ids_file"])]
    selection: Option<Expression>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let (database, _) = self.target.open()?;
        let mut change = database.write()?;
        let before = database.read()?;
        let mut deleted = 0u64;
        let mut delete = |text: &str| -> inverq::Result<()> {
            // Spaces around an id are part of it only if an object is really named so.
            let is_exact = text.trim() == text || before.get(text)?.is_some();
            let id = Id::from(if is_exact { text } else { text.trim() });
            match change.delete(&id) {
                Ok(()) => deleted += 1,
                // The id was given twice, and its object has been deleted already.
                Err(Error::UnknownId(_)) if before.get(&id)?.is_some() => {}
                Err(error) => return Err(error),
            }
            Ok(())
        };
        for id in items(&self.ids) {
            delete(id).map_err(|error| Failure::with_similar_ids(error, &before))?;
        }
        if let Some(path) = &self.ids_file {
            for line in read_lines(path)? {
                let (number, id) = line?;
                delete(&id).map_err(|error| {
                    Failure::with_similar_ids(error, &before)
                        .at(format_args!("{}, line {number}", path.display()))
                })?;
            }
        }
        if let Some(selection) = &self.selection {
            deleted += change.delete_where(&selection.filter)?;
        }
        change.commit()?;
        say(format_args!("deleted {}", counted(deleted, "object")));
        Ok(())
    }
}
