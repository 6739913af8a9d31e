//! A list on the command line.

use super::records::{Cursor, Records};
use super::separator::Separator;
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
    let mut records = Records::new(record, Separator::COMMA, true, Cursor { offset: 0, line: 1 });
    let mut cells = Vec::new();
    records.next(&mut cells).map_err(locate)?;
    if records.cursor.offset < record.len() {
        return Err(locate(Fault::new("has more than one line; separate its items with commas")));
    }
    Ok(cells.iter().map(|cell| cell.text().into_owned()).collect())
}
