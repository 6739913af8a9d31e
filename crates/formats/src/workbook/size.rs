//! The limits on a workbook, checked before `calamine` sees it.
//!
//! That crate holds the shared strings in memory, and an OpenDocument sheet whole, with every
//! repeated cell written out. So a few kilobytes could ask for all the memory there is.

use std::io::{self, BufReader, Read};

use crate::archive::Archive;
use crate::error::Fault;
use crate::limits::{MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS, MAX_WORKBOOK_RATIO, MIB};
use crate::xml::{Element, Token, Tokens};

/// Fails if the parts that are held in memory have too many bytes.
pub fn check_bytes(bytes: u64) -> Result<(), Fault> {
    if bytes > MAX_WORKBOOK_BYTES {
        let limit = MAX_WORKBOOK_BYTES / MIB as u64;
        return Err(Fault::new(format!(
            "is a workbook that needs more than {limit} MiB in memory, the limit; save the sheet as CSV"
        )));
    }
    Ok(())
}

/// Unpacks every part once, since the sizes that an archive states may be false.
pub fn check_archive(archive: &mut Archive) -> Result<(), Fault> {
    let names = archive.names().to_vec();
    archive.check_expansion(0..names.len(), MAX_WORKBOOK_RATIO)?;
    let mut held_bytes = 0;
    for (position, name) in names.iter().enumerate() {
        let name = name.to_ascii_lowercase();
        let size = archive.size(position)?;
        let is_held = ["sharedstrings", "styles", "workbook", "content"]
            .iter()
            .any(|part| name.contains(part));
        held_bytes += if is_held { size } else { 0 };
        check_bytes(held_bytes)?;
        if name.ends_with(".xml") && (is_held || name.starts_with("xl/worksheets/")) {
            archive.read(position, check_xml).map_err(|fault| fault.within(&name))?;
        } else {
            archive.read(position, |part| Ok(io::copy(part, &mut io::sink())?))?;
        }
    }
    Ok(())
}

/// Reads a part within the limits on XML, and counts the cells of OpenDocument's tables.
fn check_xml(part: &mut dyn Read) -> Result<(), Fault> {
    let mut tokens = Tokens::new(BufReader::new(part));
    let mut tables = Tables::default();
    while let Some(token) = tokens.next()? {
        if let Token::Start(element) = token {
            tables.add(&element);
        }
        if tables.cells() > MAX_WORKBOOK_CELLS {
            return Err(Fault::new(format!(
                "the sheets span more than {MAX_WORKBOOK_CELLS} cells, the limit; save the sheet as CSV"
            )));
        }
    }
    Ok(())
}

/// The extent of OpenDocument's tables, from their first cell to the last that has a value.
#[derive(Default)]
struct Tables {
    /// The cells of the tables before the current one.
    earlier_cells: u64,
    /// The rows of the current table so far, and the columns of its current row.
    rows: u64,
    columns: u64,
    /// How far the values of the current table reach.
    used_rows: u64,
    used_columns: u64,
}

impl Tables {
    fn add(&mut self, element: &Element) {
        let repeats = |name: &str| {
            element.attribute(name).and_then(|count| count.parse().ok()).unwrap_or(1u64)
        };
        match element.name.as_str() {
            "table" => *self = Tables { earlier_cells: self.cells(), ..Tables::default() },
            "table-row" => {
                self.rows = self.rows.saturating_add(repeats("number-rows-repeated"));
                self.columns = 0;
            }
            "table-cell" | "covered-table-cell" => {
                self.columns = self.columns.saturating_add(repeats("number-columns-repeated"));
                let is_content =
                    |(name, _): &(String, String)| name.contains("value") || name == "formula";
                if element.attributes.iter().any(is_content) {
                    self.used_rows = self.rows;
                    self.used_columns = self.used_columns.max(self.columns);
                }
            }
            _ => {}
        }
    }

    fn cells(&self) -> u64 {
        self.earlier_cells.saturating_add(self.used_rows.saturating_mul(self.used_columns))
    }
}
