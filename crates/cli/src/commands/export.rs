//! `inverq export`

use std::path::PathBuf;

use inverq::{Database, Object};
use inverq_formats::Row;

use crate::failure::Result;
use crate::filters::WhereFlag;
use crate::open;
use crate::output::{OutputFlags, header};

/// Write all objects of an index, in order of id
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq export shops.iqdb -o shops.csv")]
pub struct Args {
    /// The index file
    index: PathBuf,
    #[command(flatten)]
    selection: WhereFlag,
    #[command(flatten)]
    output: OutputFlags,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let output = self.output.start(&[Some(&self.index)])?;
        let snapshot = open::read(&Database::open(&self.index)?, &self.index)?;
        let objects: Box<dyn Iterator<Item = _>> = match self.selection.filter() {
            Some(filter) => Box::new(snapshot.objects_where(filter)?),
            None => Box::new(snapshot.objects()),
        };
        output.write_rows(&header(snapshot.info(), Vec::new()), None, |writer| {
            for object in objects {
                let Object { id, position, kept, .. } = &object?;
                writer.write(&Row { id, position, kept, added: &[] })?;
            }
            Ok(())
        })
    }
}
