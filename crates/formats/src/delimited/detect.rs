//! Working out the separator and the decimal mark from the first rows.

use super::dialect::Dialect;
use super::outline::Outline;
use super::records::Cursor;
use super::sample::{Row, Sample, usual_width};
use super::separator::Separator;
use crate::error::Fault;
use crate::number::{self, Mark};
use crate::option_names::{DECIMAL, ENCODING, ESCAPE, QUOTE, SEPARATOR};
use crate::printable::excerpt;
use crate::read::{Kind, ReadOptions};

/// Of two that read equally well, the later wins.
const CANDIDATES: [Separator; 5] =
    [Separator::Blanks, Separator::PIPE, Separator::TAB, Separator::SEMICOLON, Separator::COMMA];

/// The best reading of `text`, the start of a file or, if `complete`, all of it.
pub fn outline<'a>(
    text: &'a str,
    complete: bool,
    options: &ReadOptions,
) -> Result<Outline<'a>, Fault> {
    refuse_other_content(text)?;
    let (declared, from) = declared_separator(text);
    let stated = options.separator.as_deref().map(Separator::from_option).transpose()?.or(declared);
    let quoting = Dialect::from_options(options)?;
    if stated.is_some_and(|separator| quoting.separated_by(separator).is_none()) {
        return Err(Fault::new(format!(
            "the separator cannot be the {QUOTE} or the {ESCAPE} as well"
        )));
    }
    let mut fault = None;
    let mut readings = Vec::new();
    for &separator in stated.as_ref().map_or(&CANDIDATES[..], std::slice::from_ref) {
        let Some(dialect) = quoting.separated_by(separator) else { continue };
        let mut sample = Sample::take(text, dialect, complete, from, options.geo);
        match sample.fault.take() {
            Some(error) if sample.rows.is_empty() => fault = Some(error),
            _ => readings.push(Outline::new(sample, dialect, from, options)),
        }
    }
    readings.retain(|reading| !reading.fields.is_empty());
    settle_lone_comma(&mut readings, options)?;
    match (readings.into_iter().max_by_key(rank), fault) {
        (Some(best), None) => Ok(best),
        (Some(best), Some(_)) if value_bytes(&best) > 0 => Ok(best),
        (_, Some(fault)) => Err(fault),
        (None, None) if complete => Err(Fault::new("is empty: it has no header and no rows")),
        (None, None) => Err(Fault::new("has only comments and empty lines in its first MiB")),
    }
}

fn refuse_other_content(text: &str) -> Result<(), Fault> {
    let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    let unquoted = text.split('"').step_by(2).flat_map(str::bytes);
    if unquoted.filter(is_control).count() > 4 + text.len() / 32 {
        return Err(Fault::new(format!(
            "is binary, not delimited text; if it is text, name its {ENCODING}"
        )));
    }
    Ok(())
}

/// The separator of a `sep=` line, and where the rest of the text starts.
fn declared_separator(text: &str) -> (Option<Separator>, Cursor) {
    let (line, rest) = text.split_at(text.find(['\n', '\r']).unwrap_or(text.len()));
    let ending = if rest.starts_with("\r\n") { 2 } else { rest.len().min(1) };
    match Separator::from_declaration(line) {
        None => (None, Cursor { offset: 0, line: 1 }),
        declared => (declared, Cursor { offset: line.len() + ending, line: 2 }),
    }
}

/// The right separator sets numbers free. Spaces do so in addresses too, so they come late.
fn rank(reading: &Outline<'_>) -> impl Ord + use<> {
    let bytes = value_bytes(reading);
    let width = reading.fields.len();
    let only_values = reading.fields.iter().all(|field| field.kind.holds_values());
    let punctuated = reading.dialect.separator != Separator::Blanks;
    let headed = reading.header_fits();
    // Spaces cut up a name such as `height in m` too, above a single column.
    let splits = width > 1
        && (punctuated || bytes == 0 || usual_width(&reading.body, Row::filled_width) > 1);
    let holds_positions = |kind: Kind| kind.is_geometry() || matches!(kind, Kind::Tuple { .. });
    let has_points = reading.fields.iter().any(|field| holds_positions(field.kind));
    (bytes > 0, splits || has_points, headed, only_values, punctuated, bytes, width)
}

/// How much of the body is numbers and geometries, in the columns that mostly hold such.
fn value_bytes(reading: &Outline<'_>) -> usize {
    let cells =
        reading.body.iter().flat_map(|row| row.cells.iter().zip(&row.types).zip(&reading.fields));
    let values =
        cells.filter(|((_, inferred), field)| inferred.is_value() && field.kind.holds_values());
    values.map(|((cell, _), _)| cell.raw.len()).sum()
}

/// `1,5` is two integers, or one number. It is two, unless the user or a lone name says otherwise.
fn settle_lone_comma(readings: &mut Vec<Outline<'_>>, options: &ReadOptions) -> Result<(), Fault> {
    let find = |separator| readings.iter().find(|reading| reading.dialect.separator == separator);
    let (Some(split), Some(whole)) = (find(Separator::COMMA), find(Separator::SEMICOLON)) else {
        return Ok(());
    };
    let is_one_number = matches!(&whole.fields[..], [field] if field.kind == Kind::Number);
    let both_read = is_one_number && split.fields.len() == 2;
    match (options.decimal, &whole.header) {
        _ if !both_read || split.header.is_some() => {}
        (Some(','), _) => {
            readings.retain(|reading| reading.dialect.separator == Separator::SEMICOLON)
        }
        (None, Some(header)) if !header.set_apart && options.header != Some(false) => {
            let message = format!(
                "this is either the header of one column with decimal commas \
                           ({DECIMAL} ,) or a title above two columns ({SEPARATOR} ,)"
            );
            return Err(Fault::new(message).at(header.start.line));
        }
        _ => {}
    }
    Ok(())
}

/// The decimal mark, going by the coordinates' `columns` first and by the others if those show none.
pub fn decimal_mark(
    outline: &Outline<'_>,
    columns: &[usize],
    stated: Option<char>,
    warnings: &mut Vec<String>,
) -> Result<Mark, Fault> {
    match stated {
        Some('.') => return Ok(Mark::Point),
        Some(',') => return Ok(Mark::Comma),
        Some(other) => return Err(Fault::new(format!("{DECIMAL} takes . or , but not {other:?}"))),
        None => {}
    }
    let own = Evidence::gather(outline, |column| columns.contains(&column));
    let is_numeric =
        |column: usize| outline.fields.get(column).is_some_and(|field| field.kind.holds_values());
    if let Some(mark) = own.verdict().or_else(|| Evidence::gather(outline, is_numeric).verdict()) {
        return Ok(mark);
    }
    let Some((mark, text, line)) = own.ambiguous else { return Ok(Mark::Point) };
    let ambiguity = format!(
        "{} may have a decimal mark ({DECIMAL} {}) or a thousands separator ({DECIMAL} {})",
        excerpt(text),
        mark.symbol(),
        mark.other().symbol()
    );
    // Semicolons are what spreadsheets write where the comma is the decimal mark.
    match (mark, outline.dialect.separator == Separator::SEMICOLON) {
        (Mark::Comma, false) => return Err(Fault::new(ambiguity).at(line)),
        (_, true) => warnings.push(format!("line {line}: {ambiguity}; it is read as the first")),
        (Mark::Point, false) => {}
    }
    Ok(mark)
}

#[derive(Default)]
struct Evidence<'a> {
    points: usize,
    commas: usize,
    /// A number such as `1,234`, whose mark may also separate thousands, and its line.
    ambiguous: Option<(Mark, &'a str, u64)>,
}

impl<'a> Evidence<'a> {
    fn gather(outline: &Outline<'a>, counts: impl Fn(usize) -> bool) -> Self {
        let mut evidence = Evidence::default();
        for row in &outline.body {
            for (_, cell) in row.cells.iter().enumerate().filter(|&(column, _)| counts(column)) {
                evidence.add(cell.raw, row.start.line);
            }
        }
        evidence
    }

    fn add(&mut self, text: &'a str, line: u64) {
        for (mark, count) in [(Mark::Point, &mut self.points), (Mark::Comma, &mut self.commas)] {
            let number = number::parse(text, mark).or_else(|| number::parse_grouped(text, mark));
            if number.is_none() || !text.contains(mark.symbol()) {
                continue;
            }
            if number::parse_grouped(text, mark.other()).is_none() {
                *count += 1;
            } else {
                self.ambiguous.get_or_insert((mark, text, line));
            }
        }
    }

    fn verdict(&self) -> Option<Mark> {
        let mark = if self.commas > self.points { Mark::Comma } else { Mark::Point };
        (self.points + self.commas > 0).then_some(mark)
    }
}
