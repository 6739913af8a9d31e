//! The index that a command changes.

use std::path::PathBuf;
use std::time::Duration;

use inverq::{Database, Info, OpenOptions};

use crate::failure::Result;
use crate::open::read;
use crate::values::seconds;

#[derive(clap::Args)]
pub struct Target {
    /// The index file
    index: PathBuf,
    /// Wait this long for another writer to finish
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    busy_timeout: Duration,
}

impl Target {
    pub fn open(&self) -> Result<(Database, Info)> {
        let database = OpenOptions::new().busy_timeout(self.busy_timeout).open(&self.index)?;
        let info = read(&database, &self.index)?.info();
        Ok((database, info))
    }
}
