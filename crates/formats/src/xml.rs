//! The readers of KML and GPX, and the refusal of other XML.
//!
//! Neither format lists its columns or its layers, so a file is read twice: once to find them, and
//! once for its rows.

mod gpx;
mod kml;
mod tokens;

pub use tokens::{Element, Token, Tokens};

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, Read};

use crate::error::Fault;
use crate::geometry::{Crs, Geometry};
use crate::layer::Layers;
use crate::limits::MAX_COLUMNS;
use crate::printable::excerpt;
use crate::read::{Cell, Declared, Opened, ReadOptions, TypedReader, TypedRow, TypedRows, select};
use crate::text::{CONVERT, Guess, Input, Progress, Text};

/// How many bytes [`is_start`] looks at.
pub const START_BYTES: usize = 256;
/// Only so many layers are noted, which is more than anybody would choose from.
const MAX_LAYERS: usize = 10_000;

/// A placemark or a waypoint.
struct Feature<'a> {
    line: u64,
    layer: &'a str,
    /// `Err` says what is wrong, in words that follow the name of the column.
    geometry: Result<Geometry, String>,
    values: Vec<(String, Cell)>,
}

/// Takes the features of a document, one by one.
type Visitor<'a> = &'a mut dyn FnMut(Feature<'_>) -> Result<(), Fault>;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Kml,
    Gpx,
}

/// Whether a file is XML. A `<` is not enough, since a CSV file may start with `<DATE>,<OPEN>`.
pub fn is_start(start: &[u8]) -> bool {
    let text = ascii_in(start).to_ascii_lowercase();
    let Some(tag) = text.trim_start().strip_prefix('<') else { return false };
    let is_root = |name: &&str| {
        let rest = tag.strip_prefix(name).unwrap_or_default();
        rest.starts_with(char::is_whitespace)
            || rest.strip_prefix('>').is_some_and(|rest| rest.trim_start().starts_with('<'))
    };
    tag.starts_with(['?', '!'])
        || tag.contains("xmlns")
        || ["kml", "gpx", "osm", "html"].iter().any(is_root)
}

/// The ASCII characters of some bytes, which drops a byte-order mark and the zeros of UTF-16.
fn ascii_in(bytes: &[u8]) -> String {
    bytes.iter().filter(|byte| (1..128).contains(*byte)).map(|&byte| char::from(byte)).collect()
}

/// The encoding that the declaration names. UTF-16 is left out, since the bytes show it better.
fn declared_encoding(start: &[u8]) -> Option<String> {
    let text = ascii_in(start);
    let (declaration, _) = text.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    (!start.contains(&0) && !label.to_ascii_lowercase().contains("utf-16"))
        .then(|| label.to_owned())
}

pub fn open(mut input: Input, options: &ReadOptions) -> Result<Opened, Fault> {
    let declared = declared_encoding(&input.peek(START_BYTES)?);
    let encoding = options.encoding.clone().or(declared);
    let progress = input.progress();
    let document = Document { file: input.into_file()?, encoding, progress };
    let contents = Contents::of(&document)?;
    let layer = match (&options.layer, contents.format) {
        (Some(layer), _) => {
            Some(contents.layers[Layers::LAYERS.find(&contents.layers, layer)?].clone())
        }
        (None, Format::Gpx) => Some(Layers::LAYERS.only(&contents.layers)?.clone()),
        (None, Format::Kml) if contents.layers.is_empty() => {
            return Err(Fault::new(
                "is empty: it has no placemarks, and links to others are not followed",
            ));
        }
        (None, Format::Kml) => None,
    };
    let name = if contents.format == Format::Kml { "KML" } else { "GPX" };
    let format =
        layer.as_ref().map_or(name.to_owned(), |layer| format!("{name}, layer {}", excerpt(layer)));

    let Contents { names, columns, guess, .. } = contents;
    let mut rows = TypedRows::start("XML file", "line", move |rows| {
        let mut send = |feature: Feature<'_>| {
            if layer.as_ref().is_some_and(|layer| layer != feature.layer) {
                return Ok(());
            }
            let geometry = feature.geometry.map_or_else(Cell::Damaged, Cell::from);
            let values = feature.values.into_iter();
            let values = values.filter_map(|(name, cell)| Some((*columns.get(&name)?, cell)));
            let cells = [(0, geometry)].into_iter().chain(values).collect();
            rows.send(TypedRow { line: feature.line, cells })
        };
        document.read(&mut send).map(drop)
    })?;
    let fields = rows.fields(names, Some(0), options)?;
    let selection =
        select(fields, options, Declared { coordinates: Some(vec![0]), geometry: None })?;
    let mut layout = selection.layout(format);
    layout.crs = selection.geometry_column().map(|_| Crs::wgs_84());
    Ok(Opened::new(layout, TypedReader::new(rows, selection, guess, options)?))
}

/// A file that can be read more than once.
struct Document {
    file: File,
    encoding: Option<String>,
    progress: Progress,
}

impl Document {
    /// Shows all features to `visit`. Returns the format, and whether the encoding was guessed.
    fn read(&self, visit: Visitor<'_>) -> Result<(Format, Guess), Fault> {
        let input = Input::of_file(&self.file)?;
        let progress = input.progress();
        let mut visit = |feature: Feature<'_>| {
            let (consumed, total) = progress.get();
            self.progress.reach(consumed, total.unwrap_or(0));
            visit(feature)
        };
        let text = Text::new(input, self.encoding.as_deref())?;
        let guess = text.guess();
        let mut tokens = Tokens::new(Decoded { text, buffer: String::new(), consumed: 0 });
        let format = format_of(&mut tokens)?;
        match format {
            Format::Kml => kml::read(&mut tokens, &mut visit)?,
            Format::Gpx => gpx::read(&mut tokens, &mut visit)?,
        }
        Ok((format, guess))
    }
}

/// Reads up to the root element, which tells the format.
fn format_of(tokens: &mut Tokens<impl BufRead>) -> Result<Format, Fault> {
    let root = loop {
        match tokens.next()? {
            Some(Token::Start(root)) => break root.name,
            Some(_) => {}
            None => return Err(Fault::new("is XML without any element")),
        }
    };
    let message = match root.as_str() {
        "kml" | "Document" | "Folder" => return Ok(Format::Kml),
        "gpx" => return Ok(Format::Gpx),
        "osm" | "osmChange" => format!("is OSM XML; {CONVERT}"),
        "FeatureCollection" => format!("is GML; {CONVERT}"),
        "Workbook" => "is an XML spreadsheet of Excel 2003; save it as .xlsx or CSV".to_owned(),
        "document" => "is a flat OpenDocument file; save it as .ods or CSV".to_owned(),
        "html" | "HTML" => "is an HTML page, not a data file; did a download go wrong?".to_owned(),
        other => format!("is XML with the root {}; only KML and GPX can be read", excerpt(other)),
    };
    Err(Fault::new(message))
}

/// What the first reading of a document finds.
struct Contents {
    format: Format,
    guess: Guess,
    layers: Vec<String>,
    /// The names of the columns. The geometry is the first.
    names: Vec<String>,
    /// The column of each value's name.
    columns: HashMap<String, usize>,
}

impl Contents {
    fn of(document: &Document) -> Result<Contents, Fault> {
        let mut layers: Vec<String> = Vec::new();
        let mut names = vec!["geometry".to_owned()];
        let mut columns = HashMap::new();
        let (format, guess) = document.read(&mut |feature| {
            if layers.len() < MAX_LAYERS && !layers.iter().rev().any(|layer| layer == feature.layer)
            {
                layers.push(feature.layer.to_owned());
            }
            for (name, _) in feature.values {
                columns.entry(name).or_insert_with_key(|name| {
                    names.push(name.clone());
                    names.len() - 1
                });
            }
            if names.len() > MAX_COLUMNS {
                let message = format!("the rows have more than {MAX_COLUMNS} columns");
                return Err(Fault::new(message).at(feature.line));
            }
            Ok(())
        })?;
        Ok(Contents { format, guess, layers, names, columns })
    }
}

/// A text in any encoding, as bytes of UTF-8.
struct Decoded {
    text: Text,
    buffer: String,
    consumed: usize,
}

impl Read for Decoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

impl BufRead for Decoded {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.buffer.len() && !self.text.is_finished() {
            self.buffer.clear();
            self.consumed = 0;
            self.text.read_into(&mut self.buffer)?;
        }
        Ok(&self.buffer.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, length: usize) {
        self.consumed += length;
    }
}

/// A name as it becomes a column's. One of a sentence's length is cut, to bound memory.
fn column_name(name: &str) -> String {
    name.trim().chars().take(200).collect()
}
