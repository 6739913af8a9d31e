//! Zip archives: which data set one holds, and the bytes of its files.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use zip::ZipArchive;
use zip::result::ZipError;

use crate::background::Background;
use crate::error::Fault;
use crate::layer::Layers;
use crate::limits::{FREE_UNPACKED_BYTES, MAX_FILES, MAX_ZIP_RATIO, MIB};
use crate::option_names::LAYER;
use crate::panics::catch_panics;
use crate::printable::excerpt;
use crate::text::Input;

const ZIP_ARCHIVE: &str = "zip archive";
const DATA_SETS: Layers = Layers { noun: "file", option: LAYER };
const BLOCK_BYTES: u64 = 256 << 10;

/// A file with one of these endings is a data set.
const DATA_ENDINGS: [&str; 19] = [
    "csv", "geojson", "geojsonl", "gpkg", "gpx", "jsonl", "kml", "kmz", "ndjson", "npy", "ods",
    "parquet", "shp", "tab", "tsv", "xls", "xlsb", "xlsm", "xlsx",
];
/// A file with one of these endings comes with a data set, and is none.
const COMPANION_ENDINGS: [&str; 20] = [
    "cpg", "dbf", "doc", "docx", "gif", "htm", "html", "jpeg", "jpg", "md", "pdf", "png", "prj",
    "qix", "qmd", "qml", "rtf", "sbn", "sbx", "shx",
];
/// So is a file with one of these in its name.
const COMPANION_WORDS: [&str; 6] =
    ["readme", "read_me", "licen", "version", "citation", "copyright"];

pub fn is_start(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

/// An open zip archive. Its clones can read different files at once.
#[derive(Clone)]
pub struct Archive {
    zip: ZipArchive<SharedFile>,
    file: SharedFile,
    /// The name of each file, with `/` between folders.
    names: Arc<[String]>,
}

impl Archive {
    pub fn open(input: Input) -> Result<Archive, Fault> {
        let file = SharedFile::new(input.into_file()?)?;
        let zip = catch_panics(ZIP_ARCHIVE, || ZipArchive::new(file.clone()).map_err(damaged))?;
        if zip.len() > MAX_FILES {
            return Err(Fault::new(format!("is a zip archive of more than {MAX_FILES} files")));
        }
        let names = zip.file_names().map(|name| Ok(name.map_err(damaged)?.replace('\\', "/")));
        Ok(Archive { names: names.collect::<Result<_, Fault>>()?, zip, file })
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The position of the file with this name, in any case.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known.eq_ignore_ascii_case(name))
    }

    /// The bytes of the whole archive.
    pub fn file(&self) -> SharedFile {
        self.file.clone()
    }

    /// The position of the one data set, and whether it took `layer` to choose it.
    pub fn data_set(&self, layer: Option<&str>) -> Result<(usize, bool), Fault> {
        let mut positions: Vec<usize> = (0..self.names.len()).collect();
        positions.retain(|&position| may_be_data(&self.names[position]));
        let is_surely_data =
            |&position: &usize| DATA_ENDINGS.contains(&ending(&self.names[position]).as_str());
        let names_of = |positions: &[usize]| -> Vec<String> {
            positions.iter().map(|&position| self.names[position].clone()).collect()
        };
        if let Some(layer) = layer.filter(|_| positions.len() > 1) {
            let is_it = |&position: &usize| is_called(&self.names[position], layer);
            if let Some(named) =
                positions.iter().copied().filter(is_it).min_by_key(|at| !is_surely_data(at))
            {
                return Ok((named, true));
            }
        }
        if positions.iter().any(is_surely_data) {
            positions.retain(is_surely_data);
        }
        if positions.len() > 1
            && let Some(root) = self.find("doc.kml")
            && self.has_only_links(root)?
        {
            positions.retain(|&position| position != root);
        }
        match (layer, &positions[..]) {
            (_, &[only]) => Ok((only, false)),
            (_, []) => Err(Fault::new("is a zip archive without a data file")),
            (None, _) => Err(DATA_SETS.several(&names_of(&positions))),
            (Some(layer), _) => {
                Ok((positions[DATA_SETS.find(&names_of(&positions), layer)?], true))
            }
        }
    }

    /// Whether a KML file has no placemarks. GDAL writes such a one at the root of a KMZ file, with
    /// a link to a file for each layer.
    fn has_only_links(&self, position: usize) -> Result<bool, Fault> {
        let start = self.input(position)?.take(MIB)?;
        Ok(start.len() < MIB && memchr::memmem::find(&start, b"Placemark").is_none())
    }

    /// Fails if these files unpack to more than `ratio` times the size of the archive.
    pub fn check_expansion(
        &mut self,
        positions: impl Iterator<Item = usize>,
        ratio: u64,
    ) -> Result<(), Fault> {
        let mut unpacked: u64 = 0;
        for position in positions {
            unpacked = unpacked.saturating_add(self.size(position)?);
        }
        if unpacked > FREE_UNPACKED_BYTES.max(self.file.length.saturating_mul(ratio)) {
            return Err(Fault::new(format!(
                "would unpack to {unpacked} bytes, over the limit of {ratio} times its size; if it \
                 is sound, unpack it or save it as CSV"
            )));
        }
        Ok(())
    }

    /// The size of a file after unpacking, as the archive states it. No more is ever read.
    pub fn size(&mut self, position: usize) -> Result<u64, Fault> {
        Ok(self.zip.by_index_raw(position).map_err(damaged)?.size())
    }

    /// Unpacks a file while `read` reads it.
    pub fn read<T>(
        &mut self,
        position: usize,
        read: impl FnOnce(&mut dyn Read) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let file = self.zip.by_index(position).map_err(damaged)?;
        let name = excerpt(&self.names[position]);
        read(&mut Unpacking { left: file.size(), file, name })
    }

    /// A file as a stream, which another thread unpacks.
    pub fn input(&self, position: usize) -> Result<Input, Fault> {
        let mut archive = self.clone();
        archive.check_expansion([position].into_iter(), MAX_ZIP_RATIO)?;
        let size = archive.size(position)?;
        let blocks = Background::start(move |blocks| {
            let send_all = |file: &mut dyn Read| loop {
                let mut block = Vec::new();
                if file.take(BLOCK_BYTES).read_to_end(&mut block)? == 0 {
                    return Ok(());
                }
                blocks.send(block)?;
            };
            catch_panics(ZIP_ARCHIVE, || archive.read(position, send_all))
        })?;
        Input::new(Blocks { blocks, current: Cursor::default() }, Some(size))
    }
}

fn may_be_data(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or_default().to_lowercase();
    let ending = ending(&name);
    let is_companion = COMPANION_ENDINGS.contains(&ending.as_str())
        || !DATA_ENDINGS.contains(&ending.as_str())
            && COMPANION_WORDS.iter().any(|word| name.contains(word));
    !name.is_empty() && !name.starts_with('.') && !path.starts_with("__MACOSX/") && !is_companion
}

/// The ending of a name in lower case, before any `.gz`.
fn ending(name: &str) -> String {
    let name = name.to_lowercase();
    name.strip_suffix(".gz")
        .unwrap_or(&name)
        .rsplit_once('.')
        .map_or("", |(_, ending)| ending)
        .to_owned()
}

/// Whether `selector` is a file's path, its name, or its name without the ending.
fn is_called(path: &str, selector: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or_default();
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    [path, name, stem].iter().any(|spelling| spelling.eq_ignore_ascii_case(selector))
}

fn damaged(error: ZipError) -> Fault {
    match error {
        ZipError::Io(error) if error.raw_os_error().is_some() => error.into(),
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            Fault::new(format!("is a zip archive that cannot be read ({error}); unpack it first"))
        }
        other => Fault::damaged(ZIP_ARCHIVE, other),
    }
}

/// A file that is being unpacked, and that may not outgrow its stated size.
struct Unpacking<R> {
    file: R,
    left: u64,
    name: String,
}

impl<R: Read> Read for Unpacking<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Fault::check_interrupt()?;
        let damaged = |detail: &str| Fault::damaged(ZIP_ARCHIVE, format!("{} {detail}", self.name));
        let length = match self.file.read(buffer) {
            Err(error) if error.raw_os_error().is_none() => {
                Err(damaged(&format!("is damaged ({error})")))?
            }
            result => result?,
        };
        let left = self.left.checked_sub(length as u64);
        self.left = left.ok_or_else(|| damaged("is longer than the archive says"))?;
        Ok(length)
    }
}

/// The bytes that another thread sends.
struct Blocks {
    blocks: Background<Vec<u8>>,
    current: Cursor<Vec<u8>>,
}

impl Read for Blocks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            self.current = Cursor::new(self.blocks.next()?.unwrap_or_default());
        }
        self.current.read(buffer)
    }
}

/// A file whose clones each have a position of their own.
#[derive(Clone)]
pub struct SharedFile {
    file: Arc<Mutex<File>>,
    position: u64,
    length: u64,
}

impl SharedFile {
    pub fn new(file: File) -> io::Result<SharedFile> {
        Ok(SharedFile {
            length: file.metadata()?.len(),
            file: Arc::new(Mutex::new(file)),
            position: 0,
        })
    }

    pub fn length(&self) -> u64 {
        self.length
    }
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // An offset from a damaged file may be more than the system can seek to.
        if self.position >= self.length {
            return Ok(0);
        }
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        let length = file.read(buffer)?;
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for SharedFile {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidData)?;
        Ok(self.position)
    }
}
