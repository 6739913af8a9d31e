//! `inverq compact`

use inverq::CompactOptions;

use crate::failure::Result;
use crate::messages::say;
use crate::progress;
use crate::target::Target;
use crate::values::{Ranks, ranks, size};

/// Pack an index as a fresh build would, and give its free space back
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq compact shops.iqdb")]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// Keep at most this many bytes of objects in memory; the rest go to scratch files beside the
    /// index [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<usize>,
    /// Store each object's distance to its k-th nearest neighbour for these values of k, or for
    /// none [default: the values that the index has]
    #[arg(long, value_name = "K,K,…|none", allow_hyphen_values = true, value_parser = ranks)]
    knn_radii: Option<Ranks>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let (database, before) = self.target.open()?;
        let mut options = CompactOptions::new();
        if let Some(bytes) = self.memory {
            options = options.memory(bytes);
        }
        if let Some(Ranks(ranks)) = &self.knn_radii {
            options = options.knn_radii(ranks);
        }
        let bar = progress::busy("packing");
        database.compact_with(&options)?;
        drop(bar);
        // The new file is in place, so nothing from here on may be reported as a failure.
        match database.read().map(|snapshot| snapshot.info().pages) {
            Ok(pages) => say(format_args!("compacted from {} pages to {pages}", before.pages)),
            Err(_) => say("compacted"),
        }
        Ok(())
    }
}
