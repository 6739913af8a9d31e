//! The reader of GeoJSON and JSON Lines.
//!
//! The `scanner` cuts the text into `rows`. Each is parsed as an `object` and flattened to an
//! `entry`, and the first entries settle the `columns`.

mod columns;
mod entry;
mod object;
mod reader;
mod rows;
mod scanner;
mod wrapper;

pub use object::mend_words;

use std::collections::VecDeque;

use self::columns::Columns;
use self::entry::Entry;
use self::object::Object;
use self::reader::Json;
use self::rows::{Rows, esri_json};
use self::scanner::{Piece, RECORD_SEPARATOR};
use crate::error::Fault;
use crate::limits::MIB;
use crate::printable::excerpt;
use crate::read::{Opened, ReadOptions, SAMPLE_ROWS, Selection, is_coordinate_name};
use crate::text::Text;

/// The member of a FeatureCollection that names the properties which are coordinates.
pub const COORDINATES_MEMBER: &str = "coordinate_properties";
const SAMPLE_BYTES: usize = 4 * MIB;

/// Whether `text` is JSON. Fails for JSON below a remark, which would pass for delimited text.
pub fn is_start(text: &mut Text) -> Result<bool, Fault> {
    let start = text.peek(|start| start.len() > MIB || marks(below_remarks(start))[1].is_some());
    // One bracket is not enough: a CSV file may start with `{3F2504E0-…}` or `[m]`.
    let is_json = |text| match marks(text) {
        [Some(b'{'), Some(second)] => b"\"'}/".contains(&second),
        [Some(b'['), Some(second)] => b"{[]".contains(&second),
        _ => false,
    };
    if !is_json(start) && is_json(below_remarks(start)) {
        let remark = excerpt(start.trim_start().lines().next().unwrap_or_default());
        return Err(Fault::new(format!("has {remark} above its JSON; remove what is not JSON")));
    }
    Ok(is_json(start))
}

/// The first two bytes that are not white space.
fn marks(text: &str) -> [Option<u8>; 2] {
    let is_mark = |byte: &u8| !byte.is_ascii_whitespace() && *byte != RECORD_SEPARATOR;
    let mut marks = text.bytes().filter(is_mark);
    [marks.next(), marks.next()]
}

/// `text` after the comments and Markdown fences at its top.
fn below_remarks(mut text: &str) -> &str {
    while ["//", "/*", "*", "#", "```"].iter().any(|mark| text.trim_start().starts_with(mark)) {
        text = text.trim_start().split_once(['\n', '\r']).map_or("", |(_, rest)| rest);
    }
    text
}

pub fn open(text: Text, options: &ReadOptions) -> Result<Opened, Fault> {
    let encoding = text.encoding().name();
    let guess = text.guess();
    let mut rows = Rows::new(text, options);
    let sample = Sample::take(&mut rows)?;
    let (columns, selection) = sample.choose_columns(&rows, options)?;
    let format = if sample.are_features { "GeoJSON" } else { "JSON objects" };
    let encoding = guess.get().map_or(encoding, |guessed| guessed.name());
    let layout = selection.layout(format!("{encoding} {format}"));
    Ok(Opened::new(layout, Json::new(rows, sample, columns, selection, options, guess)?))
}

/// The first rows.
pub struct Sample {
    pieces: VecDeque<Piece>,
    is_whole_file: bool,
    are_features: bool,
}

impl Sample {
    fn take(rows: &mut Rows) -> Result<Sample, Fault> {
        let mut pieces = VecDeque::new();
        let mut bytes = 0;
        let mut is_whole_file = false;
        while pieces.len() < SAMPLE_ROWS && (bytes < SAMPLE_BYTES || pieces.len() < 2) {
            let Some(mut piece) = rows.next()? else {
                is_whole_file = true;
                break;
            };
            mend_words(&mut piece.text);
            bytes += piece.text.len();
            pieces.push_back(piece);
        }
        let is_collection = rows.members.is_collection;
        if is_collection && pieces.front().is_some_and(|piece| entry::is_esri_feature(&piece.text))
        {
            return Err(esri_json());
        }
        let first = pieces.iter().find_map(|piece| entry::is_geojson(&piece.text));
        let are_features = is_collection || first.unwrap_or(pieces.is_empty());
        Ok(Sample { pieces, is_whole_file, are_features })
    }

    fn choose_columns(
        &self,
        rows: &Rows,
        options: &ReadOptions,
    ) -> Result<(Columns, Selection), Fault> {
        let mut columns = Columns::new(self.are_features);
        let mut first_damage = None;
        for Piece { text, line } in &self.pieces {
            match Entry::parse(text, self.are_features) {
                Ok(entry) => columns.sample(entry, options.geo).map_err(|fault| fault.at(*line))?,
                Err(flaw) if first_damage.is_none() => {
                    first_damage = Some(flaw.into_fault(text, *line))
                }
                Err(_) => {}
            }
        }
        for Piece { text, .. } in &self.pieces {
            if let Ok(entry) = Entry::parse(text, self.are_features) {
                columns.sample_nested(entry, options.geo);
            }
        }
        let declared = rows.members.coordinates.as_deref().unwrap_or_default();
        if self.pieces.is_empty() {
            columns.expect(declared.iter().chain(options.columns.iter().flatten()));
            columns.expect(&options.id);
        }
        if self.pieces.is_empty() || !self.is_whole_file {
            columns.expect(&options.keep);
            columns.expect(options.queried().filter(|name| !is_coordinate_name(name)));
        }
        let selection = columns.select(options, declared);
        if options.columns.is_none() || selection.is_err() {
            self.refuse_wrapped_arrays()?;
        }
        // Columns may be missing only because the rows that have them are damaged.
        Ok((columns, selection.map_err(|fault| first_damage.unwrap_or(fault))?))
    }

    /// `{"count": 2, "results": [[…], […]]}` would pass for one object at position 2.
    fn refuse_wrapped_arrays(&self) -> Result<(), Fault> {
        let only = self.pieces.front().filter(|_| self.pieces.len() == 1 && !self.are_features);
        let members = only.and_then(|piece| Object::parse(&piece.text).ok()).unwrap_or_default();
        let holds_rows = |value: &str| {
            value.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with('['))
        };
        match members.0.iter().find(|(_, value)| holds_rows(value)) {
            Some((key, _)) => Err(Fault::new(format!(
                "is one JSON object, with its rows inside {}; save each row as an object",
                excerpt(key)
            ))),
            None => Ok(()),
        }
    }
}
