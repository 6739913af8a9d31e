//! The sheets of a workbook and their cells, whatever its format.

use std::io::BufReader;

use calamine::{
    Data, ExcelDateTime, Ods, Range, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsb, Xlsx,
};

use super::{Format, WORKBOOK};
use crate::archive::SharedFile;
use crate::error::Fault;
use crate::limits::{MAX_COLUMNS, MAX_WORKBOOK_CELLS};
use crate::read::Cell;

/// Up to here, a float holds every integer.
const MAX_EXACT_INTEGER: f64 = (1u64 << 53) as f64;

type Source = BufReader<SharedFile>;

/// Takes a cell with its row from 1 and its column from 0, and says whether it wants more.
type Visitor<'a> = &'a mut dyn FnMut(u64, usize, Cell) -> Result<bool, Fault>;

pub enum Workbook {
    Xlsx(Box<Xlsx<Source>>),
    Xlsb(Box<Xlsb<Source>>),
    Xls(Box<Xls<Source>>),
    Ods(Box<Ods<Source>>),
}

/// A sheet of cells. Charts and macros are left out.
pub struct Sheet {
    pub name: String,
    pub is_visible: bool,
}

impl Workbook {
    pub fn open(file: SharedFile, format: Format) -> Result<Workbook, Fault> {
        let source = BufReader::new(file);
        Ok(match format {
            Format::Xlsx => Workbook::Xlsx(Xlsx::new(source).map_err(damaged)?.into()),
            Format::Xlsb => Workbook::Xlsb(Xlsb::new(source).map_err(damaged)?.into()),
            Format::Ods => Workbook::Ods(Ods::new(source).map_err(damaged)?.into()),
            Format::Xls => {
                let mut options = XlsOptions::default();
                options.max_cells = MAX_WORKBOOK_CELLS as usize;
                let xls = Xls::new_with_options(source, options).map_err(|error| {
                    damaged(format!("{error} (is it protected by a password, or not a workbook?)"))
                });
                Workbook::Xls(xls?.into())
            }
        })
    }

    pub fn sheets(&self) -> Vec<Sheet> {
        let all = match self {
            Workbook::Xlsx(workbook) => workbook.sheets_metadata(),
            Workbook::Xlsb(workbook) => workbook.sheets_metadata(),
            Workbook::Xls(workbook) => workbook.sheets_metadata(),
            Workbook::Ods(workbook) => workbook.sheets_metadata(),
        };
        let of_cells = all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        of_cells
            .map(|sheet| Sheet {
                name: sheet.name.clone(),
                is_visible: sheet.visible == SheetVisible::Visible,
            })
            .collect()
    }

    /// Shows the cells of a sheet that are not empty, row by row. The newer formats stream them.
    pub fn read(&mut self, sheet: &str, visit: Visitor<'_>) -> Result<(), Fault> {
        match self {
            Workbook::Xlsx(workbook) => {
                let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)?
                    && show(cell.get_position(), cell.get_value().clone().into(), visit)?
                {
                }
            }
            Workbook::Xlsb(workbook) => {
                let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)?
                    && show(cell.get_position(), cell.get_value().clone().into(), visit)?
                {
                }
            }
            Workbook::Xls(workbook) => {
                show_all(&workbook.worksheet_range(sheet).map_err(damaged)?, visit)?
            }
            Workbook::Ods(workbook) => {
                show_all(&workbook.worksheet_range(sheet).map_err(damaged)?, visit)?
            }
        }
        Ok(())
    }
}

fn damaged(error: impl std::fmt::Display) -> Fault {
    Fault::damaged(WORKBOOK, error)
}

fn show_all(range: &Range<Data>, visit: Visitor<'_>) -> Result<(), Fault> {
    let (first_row, first_column) = range.start().unwrap_or_default();
    for (row, column, value) in range.used_cells() {
        if !show((first_row + row as u32, first_column + column as u32), value.clone(), visit)? {
            break;
        }
    }
    Ok(())
}

/// Shows a cell unless it is empty. Returns whether more are wanted.
fn show((row, column): (u32, u32), value: Data, visit: Visitor<'_>) -> Result<bool, Fault> {
    if column as usize >= MAX_COLUMNS {
        return Err(Fault::new(format!(
            "the sheet has more than {MAX_COLUMNS} columns, the limit"
        )));
    }
    let cell = match value {
        Data::Empty => return Fault::check_interrupt().map(|()| true),
        Data::String(text) if text.trim().is_empty() => return Ok(true),
        Data::String(text) => Cell::Text(text.trim().to_owned()),
        Data::DateTimeIso(text) | Data::DurationIso(text) => Cell::Text(text),
        Data::Int(integer) => Cell::Integer(integer),
        // A sheet has only floats, and shows the id 17 without a fraction.
        Data::Float(number) if number.fract() == 0.0 && number.abs() <= MAX_EXACT_INTEGER => {
            Cell::Integer(number as i64)
        }
        Data::Float(number) => Cell::Float(number),
        Data::Bool(value) => Cell::Bool(value),
        Data::DateTime(moment) => Cell::Text(spell(moment)),
        Data::Error(error) => Cell::Text(error.to_string()),
    };
    visit(u64::from(row) + 1, column as usize, cell)
}

/// A date or a time in ISO 8601, or a duration as hours, minutes and seconds.
fn spell(moment: ExcelDateTime) -> String {
    /// The day after the last that Excel can show, in its count of days.
    const END_OF_CALENDAR: f64 = 2_958_466.0;
    let days = moment.as_f64();
    if !(0.0..END_OF_CALENDAR).contains(&days) {
        return days.to_string();
    }
    if moment.is_duration() || days < 1.0 {
        let seconds = (days * 86_400.0).round() as u64;
        return format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match (hour, minute, second, milli) {
        (0, 0, 0, 0) => date,
        (_, _, _, 0) => format!("{date}T{hour:02}:{minute:02}:{second:02}"),
        _ => format!("{date}T{hour:02}:{minute:02}:{second:02}.{milli:03}"),
    }
}
