//! The readers and writers, through their public interface and on files that the tests write.

mod archives;
mod columns;
mod damage;
mod degrees;
mod dialects;
mod geojson;
mod geopackage;
mod json;
mod limits;
mod lists;
mod names;
mod npy;
mod parquet_files;
mod round_trip;
mod rows;
mod shapefiles;
mod shapes;
mod streaming;
mod systems;
mod workbooks;
mod writers;
mod xml;

use std::io::Write;

use inverq::{Id, Value};
use inverq_formats::{Layout, ReadError, ReadOptions, Source, parse_list};
use tempfile::NamedTempFile;

/// All that a file held.
#[derive(Debug)]
struct Contents {
    layout: Layout,
    positions: Vec<Vec<f64>>,
    ids: Vec<Id>,
    kept: Vec<Value>,
    rows: Vec<u64>,
    lines: Vec<u64>,
    skipped: u64,
}

impl Contents {
    fn warns_of(&self, words: &str) -> bool {
        self.layout.warnings.iter().any(|warning| warning.contains(words))
    }
}

fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::with_suffix(".csv").unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// A zip archive of some files.
fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Options from words such as `geo columns=x,y`.
fn options(flags: &str) -> ReadOptions {
    // The tests expect the messages that the command line prints.
    inverq_index::OptionName::spell_as_flags();
    let mut options = ReadOptions::default();
    for flag in flags.split_whitespace() {
        match flag.split_once('=').unwrap_or((flag, "")) {
            ("columns", list) => options.columns = Some(parse_list(list).unwrap()),
            ("keep", list) => options.keep = parse_list(list).unwrap(),
            ("id", column) => options.id = Some(column.into()),
            ("header", answer) => options.header = Some(answer == "yes"),
            ("encoding", label) => options.encoding = Some(label.into()),
            ("separator", separator) => options.separator = Some(separator.into()),
            ("decimal", mark) => options.decimal = mark.chars().next(),
            ("skip", _) => options.skip_invalid = true,
            ("geo", _) => options.geo = true,
            ("row-ids", _) => options.row_ids = true,
            ("quote", quote) => options.quote = Some(quote.into()),
            ("escape", escape) => options.escape = escape.chars().next(),
            ("sheet", sheet) => options.sheet = Some(sheet.into()),
            ("layer", layer) => options.layer = Some(layer.into()),
            ("centroids", _) => options.centroids = true,
            ("axes", list) => options.index_axes = parse_list(list).unwrap(),
            _ => panic!("unknown flag {flag}"),
        }
    }
    options
}

fn try_read(bytes: impl AsRef<[u8]>, flags: &str) -> Result<Contents, ReadError> {
    try_read_path(file(bytes).path(), flags)
}

fn try_read_path(path: &std::path::Path, flags: &str) -> Result<Contents, ReadError> {
    let mut source = Source::open(path, &options(flags))?;
    let mut batches = Vec::new();
    while let Some(batch) = source.next_batch()? {
        assert_eq!(batch.coordinates.len(), batch.len() * source.layout().coordinates.len());
        assert_eq!(batch.kept.len(), batch.len() * source.layout().kept.len());
        batches.push(batch);
    }
    let positions = batches.iter().flat_map(|batch| batch.coordinates.chunks(batch.dimensions));
    Ok(Contents {
        layout: source.layout().clone(),
        positions: positions.map(<[f64]>::to_vec).collect(),
        ids: batches.iter().flat_map(|batch| batch.ids.clone().unwrap_or_default()).collect(),
        kept: batches.iter().flat_map(|batch| batch.kept.clone()).collect(),
        rows: batches.iter().flat_map(|batch| batch.rows.clone()).collect(),
        lines: batches.iter().flat_map(|batch| batch.lines.clone()).collect(),
        skipped: source.skipped(),
    })
}

fn start_of(bytes: &[u8]) -> String {
    bytes[..bytes.len().min(120)].escape_ascii().to_string()
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>, flags: &str) -> Contents {
    match try_read(&bytes, flags) {
        Ok(contents) => contents,
        Err(error) => panic!("{}: {error}", start_of(bytes.as_ref())),
    }
}

/// Asserts that a file is refused as bad input, by a message with all of `words`.
#[track_caller]
fn refused(bytes: impl AsRef<[u8]>, flags: &str, words: &[&str]) {
    let shown = start_of(bytes.as_ref());
    let error = match try_read(bytes, flags) {
        Ok(contents) => panic!("{shown} was read: {:?}", contents.layout),
        Err(error) => error,
    };
    let message = error.to_string();
    assert!(error.is_bad_input() && message.contains(".csv"), "{shown}: {message}");
    for word in words {
        assert!(message.contains(word), "{shown}: no {word:?} in {message}");
    }
}

fn ids(spellings: &[&str]) -> Vec<Id> {
    spellings.iter().map(|&spelling| spelling.into()).collect()
}
