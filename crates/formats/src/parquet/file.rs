//! One Parquet file, and the choice among its columns.

use std::fs::File;
use std::sync::Arc;

use parquet::file::metadata::ParquetMetaData;

use super::damage::{PARQUET_FILE, damaged};
use super::schema::{Column, Schema, Storage};
use super::{footer, values};
use crate::error::Fault;
use crate::panics::catch_panics;
use crate::read::{
    Declared, Field, Kind, PART_BYTES, ReadOptions, SAMPLE_ROWS, Selection, Tally, same_name,
    select, values_matter,
};

/// How far past nulls a column's first value is looked for.
const MAX_LEADING_NULLS: usize = 1 << 20;

pub struct ParquetFile {
    pub file: Arc<File>,
    pub footer: ParquetMetaData,
    pub schema: Schema,
    pub rows: u64,
}

impl ParquetFile {
    pub fn open(file: File) -> Result<ParquetFile, Fault> {
        catch_panics(PARQUET_FILE, || {
            let footer = footer::read(&file)?;
            let mut counts =
                footer.row_groups().iter().map(|group| u64::try_from(group.num_rows()));
            let rows = counts.try_fold(0u64, |rows, count| rows.checked_add(count.ok()?));
            // Early versions of the `parquet` crate left the file's own count at 0.
            let stated = footer.file_metadata().num_rows();
            let rows = rows.filter(|&rows| stated == 0 || i64::try_from(rows) == Ok(stated));
            let rows = rows.ok_or_else(|| damaged("its counts of rows disagree"))?;
            let schema = Schema::of(footer.file_metadata());
            Ok(ParquetFile { file: Arc::new(file), footer, schema, rows })
        })
    }

    pub fn select(&self, options: &ReadOptions) -> Result<Selection, Fault> {
        let Schema { columns, geometry, coordinates, .. } = &self.schema;
        // Strings and lists are sampled only where they may have to do with the coordinates.
        let is_candidate = |at: usize| match &options.columns {
            _ if options.geo && geometry.is_none() => true,
            Some(selectors) => selectors.iter().any(|selector| {
                same_name(selector, &columns[at].name) || selector.trim().parse() == Ok(at + 1)
            }),
            None => coordinates.is_none() && geometry.is_none_or(|geometry| geometry == at),
        };
        let mut fields = Vec::new();
        for (at, column) in columns.iter().enumerate() {
            let is_sampled = match column.kind {
                _ if matches!(column.storage, Storage::Unreadable(_)) => false,
                _ if values_matter(&column.name) => true,
                Some(_) => false,
                None => is_candidate(at),
            };
            let unsampled = Field::new(column.name.clone(), column.kind.unwrap_or(Kind::Text));
            // Damage is reported when the column is read, so it does no harm in an unused one.
            let sampled =
                is_sampled.then(|| catch_panics(PARQUET_FILE, || self.sample(column, options)));
            fields.push(match sampled {
                Some(Err(fault)) if column.is_geometry => return Err(fault),
                Some(Ok(field)) => field,
                _ => unsampled,
            });
        }
        select(fields, options, Declared { coordinates: coordinates.clone(), geometry: *geometry })
    }

    fn sample(&self, column: &Column, options: &ReadOptions) -> Result<Field, Fault> {
        let mut tally = Tally::default();
        let mut rows = 0;
        let mut bytes = 0;
        'groups: for group in self.footer.row_groups().iter().filter(|group| group.num_rows() > 0) {
            let mut values = values::open(&self.file, group, &column.storage)?;
            while let Some(cell) = values.next()? {
                tally.add_cell(&cell, &column.name, options.geo);
                rows += 1;
                bytes += cell.bytes();
                let is_enough = rows >= SAMPLE_ROWS || bytes >= PART_BYTES;
                if is_enough && tally.kind() != Kind::Empty || rows >= MAX_LEADING_NULLS {
                    break 'groups;
                }
            }
        }
        let kind = match (tally.kind(), column.kind) {
            (Kind::Empty, _) if rows > 0 && same_name(&column.name, "id") => Kind::Empty,
            (_, Some(declared)) => declared,
            _ if column.is_geometry => tally.geometry_kind(),
            (Kind::Empty, None) => Kind::Text,
            (kind, None) => kind,
        };
        Ok(Field { kind, ..tally.field(column.name.clone()) })
    }
}
