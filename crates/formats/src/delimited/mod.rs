//! The reader of delimited text: CSV and its relatives.
//!
//! The start of a file is tried with each separator (`sample`, `outline`, `detect`). Then the file
//! is cut into `chunks` of whole rows, which a `pipeline` of threads hands to the `parser`.

mod chunks;
mod detect;
mod list;
mod outline;
mod parser;
mod pipeline;
mod records;
mod sample;
mod separator;

pub use list::parse_list;

use self::chunks::Chunks;
use self::outline::Outline;
use self::parser::{Parsed, Parser};
use self::pipeline::Pipeline;
use self::sample::Row;
use crate::error::Fault;
use crate::limits::{MAX_GAP_BYTES, MIB};
use crate::number::Mark;
use crate::printable::excerpt;
use crate::read::{Layout, Part, ReadOptions, Reader, select};
use crate::text::{Guess, Text, doubt_about_encoding};

/// Detects the layout of `text`, and starts to read it.
pub fn open(text: Text, options: &ReadOptions) -> Result<(Layout, Delimited), Fault> {
    let mut chunks = Chunks::start(text)?;
    let outline = detect::outline(chunks.pending(), chunks.text().is_finished(), options)?;
    let selection = select(outline.fields.clone(), options)?;
    let mut warnings = doubts_about_top(&outline, options);
    let columns = selection.coordinates.columns();
    let mark = detect::decimal_mark(&outline, columns, options.decimal, &mut warnings)?;

    let encoding = chunks.text().encoding().name();
    let mut layout = selection.layout(format!("{encoding} {}", describe(&outline, mark)));
    layout.warnings.append(&mut warnings);

    let parser = Parser::new(&outline, selection, mark, options);
    let (separator, guess) = (outline.separator, chunks.text().guess());
    chunks.skip_to(outline.body_start);
    let pipeline =
        Pipeline::start(move || chunks.next(separator), move |chunk| parser.parse(chunk))?;
    Ok((layout, Delimited { pipeline, guess, gap_bytes: 0, comments: None, total_line: None }))
}

fn describe(outline: &Outline<'_>, mark: Mark) -> String {
    let separator = match outline.fields.len() {
        1 => "in one column".to_owned(),
        _ => format!("separated by {}", outline.separator),
    };
    let mark = if mark == Mark::Point { "point" } else { "comma" };
    let header = match &outline.header {
        Some(header) => format!("header on line {}", header.start.line),
        None => "no header".to_owned(),
    };
    let titles = match outline.titles.len() {
        0 => String::new(),
        1 => ", 1 title line skipped".to_owned(),
        count => format!(", {count} title lines skipped"),
    };
    format!("text {separator}, decimal {mark}, {header}{titles}")
}

/// The decisions about the first lines that only the user can confirm.
fn doubts_about_top(outline: &Outline<'_>, options: &ReadOptions) -> Vec<String> {
    let mut doubts = Vec::new();
    let could_be_row = |title: &&Row<'_>| outline.header.is_none() || title.has_value();
    if let Some(title) = outline.titles.iter().find(could_be_row) {
        let (line, text) = (title.start.line, excerpt(title.cells[0].raw));
        doubts.push(format!("line {line}, {text}, is taken for a title and skipped"));
    }
    if let (None, None, Some(row)) = (&outline.header, options.header, outline.body.first()) {
        let numbers: Vec<u32> = row.cells.iter().filter_map(|cell| cell.raw.parse().ok()).collect();
        if numbers.len() >= 3
            && numbers.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1))
        {
            let line = row.start.line;
            doubts.push(format!(
                "line {line} is read as data; if its numbers name the columns, pass --header yes"
            ));
        }
    }
    doubts
}

/// A file of delimited text that is being read.
pub struct Delimited {
    pipeline: Pipeline<Parsed>,
    guess: Guess,
    /// How much text has gone by since the last row.
    gap_bytes: usize,
    comments: Option<(u64, u64)>,
    total_line: Option<u64>,
}

impl Reader for Delimited {
    fn unit(&self) -> &'static str {
        "line"
    }

    fn next_part(&mut self) -> Result<Option<Part>, Fault> {
        let Some(parsed) = self.pipeline.next()? else { return Ok(None) };
        if let Some((count, line)) = parsed.comments {
            self.comments.get_or_insert((0, line)).0 += count;
        }
        if parsed.part.rows() > 0 {
            (self.gap_bytes, self.total_line) = (0, parsed.total_line);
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
        let encoding = doubt_about_encoding(&self.guess);
        let comments = self.comments.map(|(count, line)| match count {
            1 => format!("line {line} starts with # and is taken for a comment"),
            _ => format!(
                "{count} lines start with # and are taken for comments, from line {line} on"
            ),
        });
        let total = self.total_line.map(|line| {
            format!(
                "line {line} looks like a row of totals, and is read as an object; remove it if so"
            )
        });
        [encoding, comments, total].into_iter().flatten().collect()
    }
}
