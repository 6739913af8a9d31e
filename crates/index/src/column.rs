//! The columns of an index, as a filter or a sum names them.

use crate::schema::Schema;

/// A message lists at most this many columns, and shows at most this many characters of a name.
const MAX_LISTED: usize = 40;
const MAX_SHOWN: usize = 60;

/// Something that every object has a value for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    /// Its id.
    Id,
    /// Its coordinate on the axis with this index.
    Axis(usize),
    /// Its value in the kept column with this index.
    Kept(usize),
}

impl Schema {
    fn columns(&self) -> impl Iterator<Item = (&str, Column)> {
        let axes = self.axes.iter().enumerate().map(|(i, name)| (&name[..], Column::Axis(i)));
        let kept = self.kept.iter().enumerate().map(|(i, name)| (&name[..], Column::Kept(i)));
        [("id", Column::Id)].into_iter().chain(axes).chain(kept)
    }

    /// The first column with exactly this name, or else the first whose name differs only in case.
    pub(crate) fn column(&self, name: &str) -> Option<Column> {
        let folded = name.trim().to_lowercase();
        let exact = self.columns().find(|(other, _)| *other == name);
        let found = exact
            .or_else(|| self.columns().find(|(other, _)| other.trim().to_lowercase() == folded));
        found.map(|(_, column)| column)
    }

    /// The end of a message about a column, which says which ones exist.
    pub(crate) fn column_list(&self) -> String {
        let names: Vec<String> =
            self.columns().take(MAX_LISTED).map(|(name, _)| quoted(name)).collect();
        let more = if self.columns().nth(MAX_LISTED).is_some() { " and more" } else { "" };
        format!("the columns are {}{more}", names.join(", "))
    }
}

/// A user's text in quotes, short and with its control characters escaped, for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_SHOWN) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
