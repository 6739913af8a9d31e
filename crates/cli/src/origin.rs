//! The columns that an index was built from, kept in its note so that `insert` finds them again.

use std::path::Path;

use inverq::Info;
use inverq_formats::{Column, Layout, ReadOptions, Source};
use serde::{Deserialize, Serialize};

use crate::failure::Result;

/// Each column as a name, or as a position if the file had no header.
#[derive(Serialize, Deserialize)]
pub struct Origin {
    columns: Vec<String>,
    id: Option<String>,
    #[serde(default)]
    keep: Vec<String>,
}

impl Origin {
    pub fn of(layout: &Layout) -> Origin {
        let selectors = |columns: &[Column]| {
            columns.iter().map(|column| column.selector.clone()).collect::<Vec<_>>()
        };
        let mut columns = selectors(&layout.coordinates);
        // The coordinates of a geometry are one column.
        if columns.iter().all(|column| *column == columns[0]) {
            columns.truncate(1);
        }
        Origin {
            columns,
            id: layout.id.as_ref().map(|id| id.selector.clone()),
            keep: selectors(&layout.kept),
        }
    }

    pub fn to_note(&self) -> String {
        serde_json::json!({ "built_from": self }).to_string()
    }

    fn from_note(note: &str) -> Option<Origin> {
        Origin::deserialize(
            serde_json::from_str::<serde_json::Value>(note).ok()?.get("built_from")?,
        )
        .ok()
    }
}

/// Opens more objects for an index. Flags outrank the columns that it was built from.
pub fn open_for(index: &Info, input: &Path, mut options: ReadOptions) -> Result<Source> {
    // An index that a program made is read by its own names, as `export` writes them.
    let own_names = || Origin { columns: index.axes.clone(), id: None, keep: index.kept.clone() };
    let origin = Origin::from_note(&index.note).unwrap_or_else(own_names);
    options.columns.get_or_insert(origin.columns);
    options.id = options.id.or(origin.id);
    options.geo = index.geo;
    if options.keep.is_empty() {
        options.keep = origin.keep;
    }
    Ok(Source::open(input, &options)?)
}
