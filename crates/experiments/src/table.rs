//! Measurements as rows of named cells.

use serde_json::Value;

/// Rows with the same columns. Cells hold numbers and our own words, so none needs quoting.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// JSON objects.
    rows: Vec<Value>,
}

impl Table {
    pub(crate) fn push(&mut self, row: Value) {
        self.rows.push(row);
    }

    /// Comma-separated values, with a header.
    pub fn csv(&self) -> String {
        self.lines("").iter().map(|line| line.join(",") + "\n").collect()
    }

    /// One JSON object a line.
    pub fn json_lines(&self) -> String {
        self.rows.iter().map(|row| format!("{row}\n")).collect()
    }

    /// Aligned columns, for people.
    pub fn aligned(&self) -> String {
        let lines = self.lines("-");
        let width = |column: usize| lines.iter().map(|line| line[column].len()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..lines[0].len()).map(width).collect();
        let align = |line: &Vec<String>| {
            let cells = line.iter().zip(&widths).map(|(cell, width)| format!("{cell:>width$}"));
            cells.collect::<Vec<_>>().join("  ") + "\n"
        };
        lines.iter().map(align).collect()
    }

    /// The header, then the rows.
    fn lines(&self, null: &str) -> Vec<Vec<String>> {
        let text = |cell: &Value| match cell {
            Value::Null => null.into(),
            Value::String(word) => word.clone(),
            number => number.to_string(),
        };
        let rows = self.rows.iter().filter_map(Value::as_object);
        let header = rows.clone().take(1).flat_map(|row| row.keys().cloned()).collect();
        [header].into_iter().chain(rows.map(|row| row.values().map(text).collect())).collect()
    }
}

/// A mean without the digits that say nothing.
pub(crate) fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}
