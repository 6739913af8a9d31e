//! `inverq export`

use std::path::PathBuf;

use inverq::Database;
use inverq_formats::Row;

use crate::failure::Result;
use crate::open;
use crate::output::{OutputFlags, header};

/// Write all objects of an index, in order of id
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq export shops.iqdb > shops.csv")]
pub struct Args {
    /// The index file
    index: PathBuf,
    #[command(flatten)]
    output: OutputFlags,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let snapshot = open::read(&Database::open(&self.index)?, &self.index)?;
        let mut writer = self.output.writer(&header(snapshot.info(), None), None)?;
        for object in snapshot.objects() {
            let object = object?;
            writer.write(&Row {
                id: &object.id,
                position: &object.position,
                kept: &object.kept,
                measure: None,
            })?;
        }
        Ok(writer.finish()?)
    }
}
