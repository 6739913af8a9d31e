//! Opens what a query names: an index, or for a quick look a data file.

use std::path::Path;

use inverq::{Database, Error, Io, OpenOptions, Snapshot};

use crate::failure::{Failure, Result};
use crate::input::BuildFlags;
use crate::messages::warn;
use crate::values::{one_of, size};

pub const WAYS_TO_READ: &[(&str, Io, &str)] = &[
    ("pool", Io::Pool, "Positioned reads"),
    ("mmap", Io::Mmap, "Copies from a memory map"),
    ("direct", Io::Direct, "Reads that bypass the operating system's cache"),
];

/// Without `--memory`, the answer has this much, and each pool has the library's default.
const DEFAULT_ANSWER_MEMORY: usize = 64 << 20;
const DEFAULT_INFLUENCE_MEMORY: usize = 1 << 30;
/// The most that `--memory` gives to one pool, which is that default.
const MAX_POOL_MEMORY: usize = 64 << 20;

#[derive(clap::Args)]
#[command(next_help_heading = "Measuring")]
pub struct OpenFlags {
    /// Report page reads and time
    #[arg(long)]
    pub stats: bool,
    /// Empty the pool before each query, and run one query at a time
    #[arg(long)]
    pub cold: bool,
    /// How many pages the pool holds [default: 64 MiB of them]
    #[arg(long, value_name = "N")]
    pool_pages: Option<usize>,
    /// How pages get into the pool
    #[arg(long, value_name = "WAY", default_value = "pool", value_parser = one_of(WAYS_TO_READ))]
    io: Io,
    /// The memory for the pool and the answer, or for indexing a data file; what does not fit goes
    /// to scratch files in TMPDIR [default: 64M besides the pool; 1G for influence and indexing]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Memory")]
    memory: Option<usize>,
    #[command(flatten)]
    build: BuildFlags,
}

/// The indexes of one query.
pub struct Opened {
    pub objects: Snapshot,
    pub other_probes: Option<Snapshot>,
    cold: bool,
}

impl Opened {
    /// The index whose objects answer.
    pub fn probes(&self) -> &Snapshot {
        self.other_probes.as_ref().unwrap_or(&self.objects)
    }

    /// To call before each query.
    pub fn prepare(&self) {
        if self.cold {
            self.other_probes.iter().chain([&self.objects]).for_each(Snapshot::clear_pool);
        }
    }
}

impl OpenFlags {
    /// The memory for an answer: half of `--memory`. Each of the two pools has a quarter.
    pub fn answer_memory(&self) -> usize {
        self.memory.map_or(DEFAULT_ANSWER_MEMORY, |bytes| bytes / 2)
    }

    /// The memory for the counts of `influence`, which are much slower in scratch files.
    pub fn influence_memory(&self) -> usize {
        self.memory.map_or(DEFAULT_INFLUENCE_MEMORY, |bytes| bytes / 2)
    }

    pub fn open(&self, index: &Path, probes: Option<&Path>) -> Result<Opened> {
        let mut built = false;
        let objects = self.open_one(index, &mut built)?;
        let other_probes = probes.map(|path| self.open_one(path, &mut built)).transpose()?;
        if self.build.any_given() && !built {
            let problem =
                "this is an index already, so the flags for reading a data file do not apply";
            return Err(Failure::refused(problem).at(index.display()));
        }
        let opened = Opened { objects, other_probes, cold: self.cold };
        opened.prepare();
        Ok(opened)
    }

    fn open_one(&self, path: &Path, built: &mut bool) -> Result<Snapshot> {
        let is_named_as_index = path.extension().is_some_and(|extension| extension == "iqdb");
        if is_named_as_index || path.metadata().is_ok_and(|file| file.len() > 0 && file.is_file()) {
            match self.open_index(path) {
                Err(Error::NotAnIndex { .. }) if !is_named_as_index => {}
                opened => return read(&opened?, path),
            }
        }
        *built = true;
        // The name is only needed to open the file, and is gone again before the query runs.
        let name =
            tempfile::Builder::new().prefix("inverq-").make(|_| Ok(())).map_err(Failure::other)?;
        self.build.build(path, name.path(), false, self.memory)?;
        Ok(self.open_index(name.path())?.read()?)
    }

    fn open_index(&self, path: &Path) -> inverq::Result<Database> {
        let options = OpenOptions::new().io(self.io);
        let pool_pages = match (self.pool_pages, self.memory) {
            (Some(pages), _) => pages,
            (None, Some(bytes)) => {
                let page_size = Database::open(path)?.read()?.info().page_size;
                (bytes / 4).min(MAX_POOL_MEMORY) / page_size
            }
            (None, None) => return options.open(path),
        };
        options.pool_pages(pool_pages).open(path)
    }
}

/// The newest state, with a warning if that may not be the last one committed.
pub fn read(database: &Database, path: &Path) -> Result<Snapshot> {
    let snapshot = database.read()?;
    if snapshot.info().fell_back {
        warn(format_args!(
            "{}: a meta page is damaged, so the last commit may be lost; see `inverq check`",
            path.display()
        ));
    }
    Ok(snapshot)
}
