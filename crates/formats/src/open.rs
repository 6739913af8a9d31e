//! Tells the format of an input by its content, and opens it with that format's reader.

use std::path::Path;

use crate::archive::{self, Archive};
use crate::error::Fault;
use crate::printable::excerpt;
use crate::read::{Opened, ReadOptions};
use crate::text::{Input, Progress, Text, is_standard_input};
use crate::{delimited, geopackage, json, npy, parquet, shapefile, workbook, xml};

/// The longest magic number is SQLite's.
const MAGIC_BYTES: usize = 16;

/// Where an input lies, which is also where the other files of a Shapefile are.
#[derive(Clone, Copy)]
pub enum Location<'a> {
    /// A pipe or memory.
    Nowhere,
    Disk(&'a Path),
    /// The file of this name in a zip archive, which lies `depth` archives deep itself.
    Archive {
        archive: &'a Archive,
        name: &'a str,
        depth: usize,
    },
}

impl Location<'_> {
    /// Opens the file whose name differs from the input's only in its ending.
    fn companion(self, ending: &str) -> Result<Option<Input>, Fault> {
        match self {
            Location::Nowhere => Ok(None),
            Location::Disk(path) => {
                let paths = [ending.to_owned(), ending.to_uppercase()]
                    .map(|ending| path.with_extension(ending));
                paths.iter().find(|path| path.is_file()).map(|path| Input::open(path)).transpose()
            }
            Location::Archive { archive, name, .. } => {
                let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
                archive
                    .find(&format!("{stem}.{ending}"))
                    .map(|position| archive.input(position))
                    .transpose()
            }
        }
    }
}

/// Opens a file, a folder, or standard input for `-`.
pub fn open_path(path: &Path, options: &ReadOptions) -> Result<(Opened, Progress), Fault> {
    if is_standard_input(path) {
        return open_input(Input::open(path)?, Location::Nowhere, options);
    }
    if path.is_dir() {
        return parquet::open_folder(path, options);
    }
    open_input(Input::open(path)?, Location::Disk(path), options)
}

pub fn open_input(
    mut input: Input,
    location: Location<'_>,
    options: &ReadOptions,
) -> Result<(Opened, Progress), Fault> {
    let progress = input.progress();
    let is_gzipped = input.is_gzipped();
    let start = input.peek(MAGIC_BYTES)?;
    let mut opened = if archive::is_start(&start) {
        return open_archive(Archive::open(input)?, location, options);
    } else if start.starts_with(npy::MAGIC) {
        npy::open(input, options)?
    } else if parquet::is_start(&start) {
        parquet::open(input, options)?
    } else if start.starts_with(workbook::XLS_MAGIC) {
        workbook::open_xls(input, options)?
    } else if start.starts_with(geopackage::MAGIC) {
        geopackage::open(input, options)?
    } else if start.starts_with(shapefile::MAGIC) {
        shapefile::open(input, &|ending| location.companion(ending), options)?
    } else {
        open_text(input, options)?
    };
    if is_gzipped {
        opened.layout.format.insert_str(0, "gzipped ");
    }
    Ok((opened, progress))
}

fn open_text(mut input: Input, options: &ReadOptions) -> Result<Opened, Fault> {
    if xml::is_start(&input.peek(xml::START_BYTES)?) {
        return xml::open(input, options);
    }
    let mut text = Text::new(input, options.encoding.as_deref())?;
    if json::is_start(&mut text)? {
        json::open(text, options)
    } else {
        delimited::open(text, options)
    }
}

fn open_archive(
    archive: Archive,
    location: Location<'_>,
    options: &ReadOptions,
) -> Result<(Opened, Progress), Fault> {
    if let Some(format) = workbook::format_of(&archive) {
        return Ok((workbook::open_zipped(archive, format, options)?, Progress::default()));
    }
    // A zipped KMZ file is an archive in an archive. Any deeper, and one could hold itself.
    let depth = match location {
        Location::Archive { depth: 0, .. } => 1,
        Location::Archive { .. } => {
            return Err(Fault::new("is one zip archive too deep; unpack it"));
        }
        Location::Nowhere | Location::Disk(_) => 0,
    };
    let (position, took_layer) = archive.data_set(options.layer.as_deref())?;
    let layer = options.layer.clone().filter(|_| !took_layer);
    let options = ReadOptions { layer, ..options.clone() };
    let name = &archive.names()[position];
    let location = Location::Archive { archive: &archive, name, depth };
    let open = || open_input(archive.input(position)?, location, &options);
    let (mut opened, progress) = open().map_err(|fault| fault.within(name))?;
    opened.layout.format = format!("{} in a zip archive: {}", excerpt(name), opened.layout.format);
    Ok((opened, progress))
}
