//! The fields of a row of delimited text.

/// One field of a row, without its quotes or the blanks around it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cell<'a> {
    /// A quote inside a quoted cell is still doubled or escaped here.
    pub raw: &'a str,
    pub quoted: bool,
}

impl Cell<'_> {
    pub fn has_hash(self) -> bool {
        !self.quoted && self.raw.starts_with('#')
    }
}

/// The number of cells, not counting empty ones at the end.
pub fn filled_width(cells: &[Cell<'_>]) -> usize {
    cells.iter().rposition(|cell| !cell.raw.is_empty()).map_or(0, |last| last + 1)
}
