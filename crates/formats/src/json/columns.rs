//! The columns of a JSON file: the keys of its first rows, in the order in which they appear.
//!
//! The members of nested objects follow all other columns, so that they change no position.

use std::collections::HashMap;

use super::entry::{Entry, Key};
use super::object;
use crate::error::Fault;
use crate::limits::MAX_COLUMNS;
use crate::option_names::KEEP;
use crate::printable::excerpt;
use crate::read::{Declared, Field, Kind, ReadOptions, Selection, Tally, same_name, select};

/// An object with other keys in every row is a map, and should not give columns without end.
const MAX_COLUMNS_WITH_NESTED: usize = 10_000;

#[derive(Default)]
pub struct Columns {
    keys: Vec<Key<'static>>,
    tallies: Vec<Tally>,
    by_key: HashMap<Key<'static>, usize>,
    /// Columns that were asked for, and that no row has had yet.
    awaited: Vec<usize>,
}

impl Columns {
    pub fn new(are_features: bool) -> Self {
        let mut columns = Columns::default();
        if are_features {
            columns.add(Key::Geometry);
        }
        columns
    }

    pub fn count(&self) -> usize {
        self.keys.len()
    }

    /// Counts the values of a row, and adds a column for each new key.
    pub fn sample(&mut self, entry: Entry<'_>, geo: bool) -> Result<(), Fault> {
        for (key, value) in entry.values {
            let column = self.find(&key).unwrap_or_else(|| self.add(key.into_owned()));
            self.tallies[column].add_cell(&object::cell(value), self.keys[column].name(), geo);
        }
        if self.count() > MAX_COLUMNS {
            return Err(Fault::new(format!("the rows have more than {MAX_COLUMNS} columns")));
        }
        Ok(())
    }

    /// Counts the values of the objects inside a row. Call it after all rows have been sampled.
    pub fn sample_nested(&mut self, mut entry: Entry<'_>, geo: bool) {
        entry.add_nested();
        for (key, value) in entry.values.into_iter().filter(|(key, _)| key.depth() > 0) {
            let is_taken = || self.known(&Key::Named(key.name().into())).is_some();
            let column = match self.known(&key) {
                Some(column) => column,
                None if self.count() >= MAX_COLUMNS_WITH_NESTED || is_taken() => continue,
                None => self.add(key.into_owned()),
            };
            self.tallies[column].add_cell(&object::cell(value), self.keys[column].name(), geo);
        }
    }

    /// Whether a column is inside a nested object, or may turn out to be.
    pub fn may_be_nested(&self, column: usize) -> bool {
        let key = &self.keys[column];
        key.depth() > 0 || self.awaited.contains(&column) && key.name().contains('.')
    }

    /// Makes a column for each of `selectors` that names none yet.
    pub fn expect<'a>(&mut self, selectors: impl IntoIterator<Item = &'a String>) {
        for selector in selectors {
            let is_known = |column| same_name(&self.name(column), selector);
            if selector.trim().parse::<usize>().is_err() && !(0..self.count()).any(is_known) {
                self.awaited.push(self.count());
                self.keys.push(Key::Named(selector.clone().into()));
                self.tallies.push(Tally::default());
            }
        }
    }

    /// The column of `key`, which may be one that was expected.
    pub fn find(&mut self, key: &Key<'_>) -> Option<usize> {
        if let Some(column) = self.known(key) {
            return Some(column);
        }
        let is_it = |&column: &usize| same_name(self.keys[column].name(), key.name());
        let column = self.awaited.remove(self.awaited.iter().position(is_it)?);
        self.by_key.insert(key.clone().into_owned(), column);
        Some(column)
    }

    /// Fails if no row had a column that was expected.
    pub fn check_expected(&self) -> Result<(), Fault> {
        let Some(&column) = self.awaited.first() else { return Ok(()) };
        let name = excerpt(self.keys[column].name());
        Err(Fault::new(format!("no column {name} for {KEEP}; no row has that key")))
    }

    /// `declared` are the columns that the file calls its coordinates.
    pub fn select(&self, options: &ReadOptions, declared: &[String]) -> Result<Selection, Fault> {
        let field = |column: usize| Field {
            kind: self.kind(column),
            depth: self.keys[column].depth(),
            ..self.tallies[column].field(self.name(column))
        };
        let fields: Vec<Field> = (0..self.count()).map(field).collect();
        let by_name = |name: &String| fields.iter().position(|field| field.name == *name);
        let named: Option<Vec<usize>> = declared.iter().map(by_name).collect();
        let coordinates = named.filter(|columns| !columns.is_empty());
        let geometry = self.known(&Key::Geometry);
        // Programs write `"id": null` into every row of a table that has no ids.
        let has_ids = |field: &Field| same_name(&field.name, "id") && field.kind != Kind::Empty;
        let row_ids = options.row_ids || options.id.is_none() && !fields.iter().any(has_ids);
        let options = ReadOptions { row_ids, ..options.clone() };
        select(fields, &options, Declared { coordinates, geometry })
    }

    fn add(&mut self, key: Key<'static>) -> usize {
        self.by_key.insert(key.clone(), self.count());
        self.keys.push(key);
        self.tallies.push(Tally::default());
        self.count() - 1
    }

    fn known(&self, key: &Key<'_>) -> Option<usize> {
        let by_key: &HashMap<Key<'_>, usize> = &self.by_key;
        by_key.get(key).copied()
    }

    fn kind(&self, column: usize) -> Kind {
        match self.keys[column] {
            Key::Geometry => self.tallies[column].geometry_kind(),
            // Whichever column is the id, a feature's id is no coordinate.
            Key::FeatureId if self.tallies[column].kind() != Kind::Empty => Kind::Text,
            _ if self.awaited.contains(&column) => Kind::Unknown,
            _ => self.tallies[column].kind(),
        }
    }

    /// A property named `id` outranks the feature's own, which is often just a row number.
    fn name(&self, column: usize) -> String {
        let key = &self.keys[column];
        let is_id = |column: usize| {
            matches!(&self.keys[column], Key::Named(name) if same_name(name, "id"))
                && self.tallies[column].kind() != Kind::Empty
        };
        let hides = |own: Key<'_>| same_name(key.name(), own.name()) && self.known(&own).is_some();
        match key {
            Key::FeatureId if (0..self.count()).any(is_id) => "feature.id".to_owned(),
            Key::Named(name) if hides(Key::Geometry) || hides(Key::FeatureId) && !is_id(column) => {
                format!("properties.{name}")
            }
            _ => key.name().to_owned(),
        }
    }
}
