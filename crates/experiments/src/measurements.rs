//! Measurements as rows of named cells, which `inverq_formats` lays out.

use inverq::Id;
use inverq_formats::{Format, Header, Row, RowWriter, WriteOptions};
use serde_json::Value;

/// The results of a benchmark, as rows that all have the same columns.
#[derive(Clone, Debug, Default)]
pub struct Measurements {
    /// Each row is a JSON object.
    rows: Vec<Value>,
}

impl Measurements {
    pub(crate) fn push(&mut self, row: Value) {
        self.rows.push(row);
    }

    /// Returns the rows as comma-separated values, with a header.
    pub fn csv(&self) -> String {
        self.text(Format::Csv, &inverq::Value::Null, ",")
    }

    /// Returns the rows as one JSON object a line.
    pub fn json_lines(&self) -> String {
        self.rows.iter().map(|row| format!("{row}\n")).collect()
    }

    /// Returns the rows in aligned columns, for people to read.
    pub fn aligned(&self) -> String {
        self.text(Format::Table, &"-".into(), "  ")
    }

    /// Writes the rows with `null` in each empty cell. `separator` is what `format` puts between
    /// two columns.
    fn text(&self, format: Format, null: &inverq::Value, separator: &str) -> String {
        let mut bytes = Vec::new();
        self.write(&mut bytes, format, null).expect("writing to memory cannot fail");
        // The writer starts each line with an id, which a measurement does not have.
        let mut text = String::new();
        for line in String::from_utf8_lossy(&bytes).lines() {
            let (_id, cells) = line.split_once(separator).unwrap_or_default();
            text.push_str(cells);
            text.push('\n');
        }
        text
    }

    fn write(
        &self,
        out: &mut Vec<u8>,
        format: Format,
        null: &inverq::Value,
    ) -> std::io::Result<()> {
        let rows = self.rows.iter().filter_map(Value::as_object);
        let names = rows.clone().take(1).flat_map(|row| row.keys().cloned()).collect();
        let header = Header { kept: names, ..Header::default() };
        let mut writer = RowWriter::new(out, format, &header, &WriteOptions::default());
        for row in rows {
            let cells: Vec<_> =
                row.values().map(|value| cell(value).unwrap_or_else(|| null.clone())).collect();
            writer.write(&Row { id: &Id::from(0), position: &[], kept: &cells, added: &[] })?;
        }
        writer.finish().map(drop)
    }
}

/// Converts a word or a number for the writer, and returns `None` for null.
fn cell(value: &Value) -> Option<inverq::Value> {
    match value {
        Value::Null => None,
        Value::String(word) => Some(word.as_str().into()),
        _ if value.is_f64() => value.as_f64().map(Into::into),
        // A pool's size may be too large for the writer's signed integers.
        _ => Some(value.as_i64().map_or_else(|| value.to_string().into(), Into::into)),
    }
}

/// Rounds a mean to three decimals, since further digits say nothing.
pub(crate) fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn rows_have_their_own_columns_and_no_id() {
        let mut measurements = Measurements::default();
        measurements.push(json!({ "size": 512, "pool": null, "by": "auto", "mean": 2.0 }));
        measurements.push(json!({ "size": 65536, "pool": 8, "by": "mqf", "mean": 0.0001 }));
        assert_eq!(measurements.csv(), "size,pool,by,mean\n512,,auto,2.0\n65536,8,mqf,0.0001\n");
        let lines =
            [" size  pool  by      mean", "  512  -     auto     2.0", "65536  8     mqf   0.0001"];
        assert!(measurements.aligned().lines().eq(lines));
    }
}
