//! A list on the command line.

use super::dialect::Dialect;
use super::records::{Cursor, Records};
use crate::error::{Fault, ReadError};
use crate::printable::excerpt;

/// The fields of one CSV record. Spaces around a field are dropped, unless they are inside quotes.
///
/// ```
/// let ids = inverq_formats::parse_list(r#"7, "Paris, Texas""#)?;
/// assert_eq!(ids, ["7", "Paris, Texas"]);
/// # Ok::<(), inverq_formats::ReadError>(())
/// ```
pub fn parse_list(text: &str) -> Result<Vec<String>, ReadError> {
    let locate = |fault: Fault| fault.in_file(&format!("the list {}", excerpt(text)), "line");
    let record = text.trim_ascii();
    let mut records = Records::new(record, Dialect::CSV, true, Cursor { offset: 0, line: 1 });
    let mut cells = Vec::new();
    // The message for a file would name flags that do not apply to a list.
    let unreadable = |_| locate(Fault::new("has a quote that is not closed, or is too long").at(1));
    records.next(&mut cells).map_err(unreadable)?;
    if records.cursor.offset < record.len() {
        return Err(locate(Fault::new("has more than one line; separate its items with commas")));
    }
    Ok(cells.iter().map(|&cell| Dialect::CSV.text(cell).into_owned()).collect())
}
