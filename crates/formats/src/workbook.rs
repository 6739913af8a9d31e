//! The reader of Excel and OpenDocument workbooks.
//!
//! `calamine` decodes the `sheets`, after their `size` has been checked. Titles and the header are
//! found as in delimited text.

mod sheets;
mod size;

use std::sync::{Arc, OnceLock};

use self::sheets::Workbook;
use crate::archive::{Archive, SharedFile};
use crate::delimited::outline_grid;
use crate::error::Fault;
use crate::layer::Layers;
use crate::printable::excerpt;
use crate::read::{Declared, Opened, ReadOptions, TypedReader, TypedRow, TypedRows, select};
use crate::text::{Guess, Input};

/// The start of Microsoft's compound files, in which `.xls` is stored.
pub const XLS_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
const WORKBOOK: &str = "workbook";

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Xlsx,
    Xlsb,
    Xls,
    Ods,
}

/// The kind of workbook that a zip archive is, if it is one.
pub fn format_of(archive: &Archive) -> Option<Format> {
    let has = |name: &str| archive.find(name).is_some();
    if has("xl/workbook.xml") {
        Some(Format::Xlsx)
    } else if has("xl/workbook.bin") {
        Some(Format::Xlsb)
    } else {
        (has("mimetype") && has("content.xml")).then_some(Format::Ods)
    }
}

pub fn open_zipped(
    mut archive: Archive,
    format: Format,
    options: &ReadOptions,
) -> Result<Opened, Fault> {
    size::check_archive(&mut archive)?;
    open(archive.file(), format, options)
}

pub fn open_xls(input: Input, options: &ReadOptions) -> Result<Opened, Fault> {
    let file = SharedFile::new(input.into_file()?)?;
    size::check_bytes(file.length())?;
    open(file, Format::Xls, options)
}

fn open(file: SharedFile, format: Format, options: &ReadOptions) -> Result<Opened, Fault> {
    let selector = options.sheet.clone();
    let sheet_name = Arc::new(OnceLock::new());
    let chosen = sheet_name.clone();
    let mut rows = TypedRows::start(WORKBOOK, "row", move |rows| {
        let mut workbook = Workbook::open(file, format)?;
        let name = choose_sheet(&mut workbook, selector.as_deref())?;
        let mut row = TypedRow { line: 0, cells: Vec::new() };
        workbook.read(chosen.get_or_init(|| name), &mut |line, column, cell| {
            if line != row.line && !row.cells.is_empty() {
                rows.send(std::mem::replace(&mut row, TypedRow { line, cells: Vec::new() }))?;
            }
            if line < row.line || row.cells.last().is_some_and(|&(last, _)| column <= last) {
                return Err(Fault::damaged(WORKBOOK, "its cells are out of order").at(line));
            }
            row.line = line;
            row.cells.push((column, cell));
            Ok(true)
        })?;
        if row.cells.is_empty() { Ok(()) } else { rows.send(row) }
    })?;

    let sample = rows.sample()?;
    let sheet = format!("sheet {}", excerpt(sheet_name.get().map_or("", String::as_str)));
    if sample.is_empty() {
        return Err(Fault::new(format!("{sheet} is empty")));
    }
    let mut outline = outline_grid(sample, options);
    rows.skip_to(outline.first_line);
    let selection = select(outline.fields, options, Declared::default())?;
    let program = if format == Format::Ods { "OpenDocument" } else { "Excel" };
    let mut layout =
        selection.layout(format!("{program} workbook, {sheet}, {}", outline.description));
    layout.warnings.append(&mut outline.warnings);
    Ok(Opened::new(layout, TypedReader::new(rows, selection, Guess::default(), options)?))
}

/// The sheet that the user names, or else the only one with data. Hidden sheets come last.
fn choose_sheet(workbook: &mut Workbook, selector: Option<&str>) -> Result<String, Fault> {
    let sheets = workbook.sheets();
    if let Some(selector) = selector {
        let mut names: Vec<String> = sheets.into_iter().map(|sheet| sheet.name).collect();
        return Ok(names.swap_remove(Layers::SHEETS.find(&names, selector)?));
    }
    let mut with_data = Vec::new();
    for is_visible in [true, false] {
        for sheet in sheets.iter().filter(|sheet| sheet.is_visible == is_visible) {
            let mut has_data = false;
            workbook.read(&sheet.name, &mut |_, _, _| {
                has_data = true;
                Ok(false)
            })?;
            with_data.extend(has_data.then(|| sheet.name.clone()));
        }
        if !with_data.is_empty() {
            break;
        }
    }
    Layers::SHEETS.only(&with_data).cloned()
}
