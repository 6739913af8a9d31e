//! Opens what a query names: an index, or for a quick look a data file.

use std::path::Path;

use inverq::{Database, Error, Filter, Info, Io, Join, OpenOptions, Snapshot};
use inverq_formats::{ReadOptions, check_probes};
use inverq_storage::DEFAULT_POOL_BYTES;

use crate::failure::{Failure, Result};
use crate::filters::WhereFlag;
use crate::input::{self, BuildFlags, OwnColumns};
use crate::messages::warn;
use crate::probes::ProbesFlags;
use crate::values::{List, one_of, size};

pub const IO_MODES: &[(&str, Io, &str)] = &[
    ("pool", Io::Pool, "Read each page with a system call"),
    ("mmap", Io::Mmap, "Copy each page from a memory map"),
    ("direct", Io::Direct, "Read each page, and bypass the operating system's cache"),
];

/// Without `--memory`, the answer has this much, and each pool has the library's default.
const DEFAULT_ANSWER_MEMORY: usize = 64 << 20;
/// Without `--memory`, `influence` and `sites` have more, since totals are much slower in scratch
/// files.
const DEFAULT_TOTALS_MEMORY: usize = 1 << 30;
/// Without `--memory`, a join has this much. More would not make it faster.
const DEFAULT_JOIN_MEMORY: usize = 256 << 20;

#[derive(clap::Args)]
#[command(next_help_heading = "Measuring")]
pub struct OpenFlags {
    /// Report the page reads and the time of each query
    #[arg(long)]
    pub stats: bool,
    /// Empty the pool of cached pages before each query, and run one query at a time
    #[arg(long)]
    pub cold: bool,
    /// Cache this many pages in the pool [default: 64 MiB of them]
    #[arg(long, value_name = "N")]
    pool_pages: Option<usize>,
    /// Choose how pages are read from the file
    #[arg(long, value_name = "WAY", default_value = "pool", value_parser = one_of(IO_MODES))]
    io: Io,
    /// Use about this much memory for the pool and the answer, or for indexing a data file; what
    /// does not fit goes to scratch files in TMPDIR [default: 64M besides the pool; 256M for
    /// join; 1G for influence, sites and indexing]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Memory")]
    memory: Option<usize>,
    #[command(flatten)]
    build: BuildFlags,
}

/// The files of one query, and what it needs of them.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub index: &'a Path,
    pub selection: &'a WhereFlag,
    pub probes: Option<&'a ProbesFlags>,
    /// The column of the probes that is added up.
    pub sum: Option<&'a String>,
    pub candidates: Option<(&'a Path, &'a OwnColumns<'a>)>,
}

impl<'a> Inputs<'a> {
    /// The inputs of a query that has objects alone.
    pub fn new(index: &'a Path, selection: &'a WhereFlag) -> Inputs<'a> {
        Inputs { index, selection, probes: None, sum: None, candidates: None }
    }

    pub fn paths(&self) -> [Option<&'a Path>; 3] {
        [Some(self.index), self.probes_path(), self.candidates.map(|(path, _)| path)]
    }

    fn probes_path(&self) -> Option<&'a Path> {
        self.probes?.probes.as_deref()
    }

    /// Adds what the query needs of its probes to the options for the file that holds them.
    fn with_needs_of_probes(&self, mut options: ReadOptions) -> ReadOptions {
        options.filtered.extend_from_slice(self.probes.map_or(&[], ProbesFlags::filtered_columns));
        ReadOptions { summed: self.sum.cloned(), ..options }
    }
}

/// The indexes of one query, and its filters.
pub struct Opened {
    pub objects: Snapshot,
    pub other_probes: Option<Snapshot>,
    pub candidates: Option<Snapshot>,
    pub filter: Option<Filter>,
    pub probes_filter: Option<Filter>,
    /// Whether the objects are from a data file.
    pub objects_were_read: bool,
    cold: bool,
}

impl Opened {
    /// The index that holds the probes, and so the objects of the answer.
    pub fn probes(&self) -> &Snapshot {
        self.other_probes.as_ref().unwrap_or(&self.objects)
    }

    /// Gives a join these probes and filters.
    pub fn complete(&self, mut join: Join) -> Join {
        if let Some(probes) = &self.other_probes {
            join = join.probes(probes);
        }
        if let Some(filter) = &self.filter {
            join = join.filter(filter);
        }
        if let Some(filter) = &self.probes_filter {
            join = join.probes_filter(filter);
        }
        join
    }

    /// Empties the pools if `--cold` was given. Call this before each query.
    pub fn clear_pools_if_cold(&self) {
        if self.cold {
            if let Some(probes) = &self.other_probes {
                probes.clear_pool();
            }
            self.objects.clear_pool();
        }
    }
}

impl OpenFlags {
    /// The memory for an answer: half of `--memory`. Each of the two pools has a quarter.
    pub fn answer_memory(&self) -> usize {
        self.memory.map_or(DEFAULT_ANSWER_MEMORY, |bytes| bytes / 2)
    }

    /// The memory for the totals of `influence` and `sites`: half of `--memory`.
    pub fn totals_memory(&self) -> usize {
        self.memory.map_or(DEFAULT_TOTALS_MEMORY, |bytes| bytes / 2)
    }

    /// The memory for the rows of a join: half of `--memory`.
    pub fn join_memory(&self) -> usize {
        self.memory.map_or(DEFAULT_JOIN_MEMORY, |bytes| bytes / 2)
    }

    pub fn open(&self, inputs: Inputs<'_>) -> Result<Opened> {
        let existing = self.open_if_index(inputs.index)?;
        let objects_were_read = existing.is_none();
        let objects = match existing {
            Some(objects) => objects,
            None => self.index_data_file(inputs.index, &self.options_for_objects(inputs))?,
        };
        let mut beside = FilesBeside {
            flags: self,
            objects: objects.info(),
            objects_were_read,
            any_was_read: false,
        };
        let other_probes = beside.open_probes(inputs)?;
        let candidates = beside.open_candidates(inputs)?;
        if self.build.any_given() && !objects_were_read && !beside.any_was_read {
            return Err(is_an_index_already(inputs.index));
        }
        let filter = inputs.selection.filter().cloned();
        let probes_filter = inputs.probes.and_then(ProbesFlags::filter).cloned();
        let opened = Opened {
            objects,
            other_probes,
            candidates,
            filter,
            probes_filter,
            objects_were_read,
            cold: self.cold,
        };
        opened.clear_pools_if_cold();
        Ok(opened)
    }

    fn options_for_objects(&self, inputs: Inputs<'_>) -> ReadOptions {
        let options =
            ReadOptions { filtered: inputs.selection.columns().into(), ..self.build.options() };
        match inputs.probes_path() {
            // A radius belongs to the probes.
            Some(_) => ReadOptions { radius: None, ..options },
            None => inputs.with_needs_of_probes(options),
        }
    }

    fn open_if_index(&self, path: &Path) -> Result<Option<Snapshot>> {
        open_if_index(path, |path| self.open_index(path))
    }

    /// Builds a temporary index of a data file.
    fn index_data_file(&self, path: &Path, options: &ReadOptions) -> Result<Snapshot> {
        // The name is only needed to open the file, and is gone again before the query runs.
        let name =
            tempfile::Builder::new().prefix("inverq-").make(|_| Ok(())).map_err(Failure::other)?;
        self.build.build(input::open(path, options)?, name.path(), false, self.memory, &[])?;
        Ok(self.open_index(name.path())?.read()?)
    }

    fn open_index(&self, path: &Path) -> inverq::Result<Database> {
        let options = OpenOptions::new().io(self.io);
        let pool_pages = match (self.pool_pages, self.memory) {
            (Some(pages), _) => pages,
            (None, Some(bytes)) => {
                let page_size = Database::open(path)?.read()?.info().page_size;
                (bytes / 4).min(DEFAULT_POOL_BYTES) / page_size
            }
            (None, None) => return options.open(path),
        };
        options.pool_pages(pool_pages).open(path)
    }
}

/// Opens the files of probes and of candidates, which must suit the objects' index.
struct FilesBeside<'a> {
    flags: &'a OpenFlags,
    objects: Info,
    objects_were_read: bool,
    /// Whether one of those files has been a data file.
    any_was_read: bool,
}

impl FilesBeside<'_> {
    fn open_probes(&mut self, inputs: Inputs<'_>) -> Result<Option<Snapshot>> {
        let Some((flags, path)) = inputs.probes.zip(inputs.probes_path()) else { return Ok(None) };
        self.open(path, &flags.own_columns(), |options| inputs.with_needs_of_probes(options))
            .map(Some)
    }

    fn open_candidates(&mut self, inputs: Inputs<'_>) -> Result<Option<Snapshot>> {
        let Some((path, own)) = inputs.candidates else { return Ok(None) };
        // `--keep` and `--radius` are about the objects and the probes.
        let List(keep) = own.keep.clone().unwrap_or_default();
        self.open(path, own, |options| ReadOptions { keep, radius: None, ..options }).map(Some)
    }

    /// Opens an index, or indexes a data file with the options that `adjust` returns.
    fn open(
        &mut self,
        path: &Path,
        own: &OwnColumns<'_>,
        adjust: impl FnOnce(ReadOptions) -> ReadOptions,
    ) -> Result<Snapshot> {
        let snapshot = match self.flags.open_if_index(path)? {
            Some(_) if own.any_given() => return Err(is_an_index_already(path)),
            Some(snapshot) => snapshot,
            None => {
                self.any_was_read = true;
                let options =
                    self.flags.build.options_beside(own, &self.objects, self.objects_were_read)?;
                let indexed = self.flags.index_data_file(path, &adjust(options));
                indexed.map_err(|failure| with_own_flags(failure, own.owner))?
            }
        };
        let warnings = check_probes(&self.objects, &snapshot.info())
            .map_err(|problem| Failure::refused(problem).at(path.display()))?;
        warnings.into_iter().for_each(warn);
        Ok(snapshot)
    }
}

/// Opens a file with `open`, unless it is a data file.
pub fn open_if_index(
    path: &Path,
    open: impl FnOnce(&Path) -> inverq::Result<Database>,
) -> Result<Option<Snapshot>> {
    let is_named_as_index = path.extension().is_some_and(|extension| extension == "iqdb");
    if !is_named_as_index && !path.metadata().is_ok_and(|file| file.len() > 0 && file.is_file()) {
        return Ok(None);
    }
    match open(path) {
        Err(Error::NotAnIndex { .. }) if !is_named_as_index => Ok(None),
        opened => read(&opened?, path).map(Some),
    }
}

fn is_an_index_already(path: &Path) -> Failure {
    let problem = "this is an index already, so the flags for reading a data file do not apply";
    Failure::refused(problem).at(path.display())
}

/// Adds the own flags of the probes or the candidates to a message that names those for the columns.
fn with_own_flags(failure: Failure, owner: &str) -> Failure {
    let names_flag =
        |message: &str| ["--columns", "--id", "--keep"].iter().any(|flag| message.contains(flag));
    match failure {
        Failure::Refused(message) if names_flag(&message) => Failure::refused(format_args!(
            "{message} (for the {owner} alone, use --{owner}-columns, --{owner}-id and --{owner}-keep)"
        )),
        other => other,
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
