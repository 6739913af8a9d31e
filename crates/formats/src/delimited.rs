//! The reader of delimited text: CSV and its relatives.
//!
//! The start of a file is tried with each separator (`sample`, `header`, `outline`, `detect`). Then
//! the file is cut into `chunks` of whole rows, which a `pipeline` of threads hands to the `parser`.

mod cell;
mod chunks;
mod detect;
mod dialect;
mod grid;
mod header;
mod list;
mod outline;
mod parser;
mod pipeline;
mod records;
mod sample;
mod separator;
mod width;

pub use grid::outline_grid;
pub use list::parse_list;

use self::chunks::Chunks;
use self::dialect::quote_hint;
use self::outline::Outline;
use self::parser::{LineCount, Oddities, Parsed, Parser};
use self::pipeline::Pipeline;
use crate::error::Fault;
use crate::limits::{MAX_GAP_BYTES, MIB};
use crate::number::Mark;
use crate::read::{Declared, Opened, Part, ReadOptions, Reader, select};
use crate::text::{Guess, Text, warning_about_encoding};

/// Detects the layout of `text`, and starts to read it.
pub fn open(text: Text, options: &ReadOptions) -> Result<Opened, Fault> {
    let mut chunks = Chunks::start(text)?;
    let outline = detect::outline(chunks.pending(), chunks.text().is_finished(), options)?;
    let selection = select(outline.fields.clone(), options, Declared::default())?;
    let mut warnings = outline.warnings("line", options);
    let columns = selection.coordinate_columns();
    let mark = detect::decimal_mark(&outline, columns, options.decimal, &mut warnings)?;

    let encoding = chunks.text().encoding().name();
    let mut layout = selection.layout(format!("{encoding} {}", describe(&outline, mark)));
    layout.warnings.append(&mut warnings);

    let parser = Parser::new(&outline, selection, mark, options);
    let dialect = outline.dialect;
    let guess = chunks.text().guess();
    chunks.skip_to(outline.body_start);
    let pipeline = Pipeline::start(move || chunks.next(dialect), move |chunk| parser.parse(chunk))?;
    let oddities = Oddities::default();
    Ok(Opened::new(layout, Delimited { pipeline, guess, gap_bytes: 0, oddities, total_line: None }))
}

fn describe(outline: &Outline<'_>, mark: Mark) -> String {
    let separator = match outline.fields.len() {
        1 => "in one column".to_owned(),
        _ => format!("separated by {}", outline.dialect.separator),
    };
    let mark = if mark == Mark::Point { "point" } else { "comma" };
    format!("text {separator}, decimal {mark}, {}", outline.describe("line"))
}

/// A file of delimited text that is being read.
struct Delimited {
    pipeline: Pipeline<Parsed>,
    guess: Guess,
    /// How much text has gone by since the last row.
    gap_bytes: usize,
    oddities: Oddities,
    total_line: Option<u64>,
}

impl Reader for Delimited {
    fn unit(&self) -> &'static str {
        "line"
    }

    fn next_part(&mut self) -> Result<Option<Part>, Fault> {
        let Some(parsed) = self.pipeline.next()? else { return Ok(None) };
        self.oddities.append(&parsed.oddities);
        if parsed.part.rows() > 0 {
            self.gap_bytes = 0;
            self.total_line = parsed.total_line;
        } else {
            self.gap_bytes += parsed.bytes;
        }
        if self.gap_bytes > MAX_GAP_BYTES {
            let message = format!("more than {} MiB of text without a row", MAX_GAP_BYTES / MIB);
            return Err(Fault::new(message).at(parsed.first_line));
        }
        Ok(Some(parsed.part))
    }

    fn closing_warnings(&self) -> Vec<String> {
        let Oddities { comments, short_rows, swallowing_rows } = self.oddities;
        let mut warnings = Vec::from_iter(warning_about_encoding(&self.guess));
        match comments {
            LineCount { count: 0, .. } => {}
            LineCount { count: 1, first } => {
                warnings.push(format!("line {first} starts with # and is taken for a comment"));
            }
            LineCount { count, first } => warnings.push(format!(
                "{count} lines start with # and are taken for comments, from line {first} on"
            )),
        }
        if short_rows.count > 0 {
            warnings.push(format!(
                "{} has fewer fields than the first rows; the missing ones are taken to be its last",
                first_of(short_rows)
            ));
        }
        if swallowing_rows.count > 0 {
            warnings.push(format!(
                "{} has a quoted field that runs over lines with the shape of rows, so those rows \
                 are not read; {}",
                first_of(swallowing_rows),
                quote_hint()
            ));
        }
        if let Some(line) = self.total_line {
            warnings.push(format!(
                "line {line} looks like a row of totals, and is read as an object; remove it if so"
            ));
        }
        warnings
    }
}

/// Such as "line 7", or "line 7, like 2 more,".
fn first_of(lines: LineCount) -> String {
    match lines.count - 1 {
        0 => format!("line {}", lines.first),
        more => format!("line {}, like {more} more,", lines.first),
    }
}
