//! Finding columns: by name, by position, and by what they hold.

use super::names::{AXES, GEOMETRY, LATITUDE, LONGITUDE, has_word, is_one_of, same_name};
use super::{Column, Coordinates, Field, Kind};
use crate::error::Fault;
use crate::printable::excerpt;

/// How many columns a message lists.
const LISTED: usize = 20;

/// The columns of a file.
#[derive(Clone, Copy)]
pub struct Table<'a>(pub &'a [Field]);

impl Table<'_> {
    pub fn label(self, column: usize) -> String {
        match self.0[column].name.as_str() {
            "" => format!("column {}", column + 1),
            name => format!("column {}", excerpt(name)),
        }
    }

    pub fn column(self, column: usize, name_if_none: String) -> Column {
        let name = &self.0[column].name;
        let name = if name.is_empty() { name_if_none } else { name.clone() };
        Column { name, selector: self.selector(column) }
    }

    pub fn selector(self, column: usize) -> String {
        let name = &self.0[column].name;
        if self.named(name) == [column] { name.clone() } else { (column + 1).to_string() }
    }

    /// A name comes before a position, since a column may be named with a number.
    pub fn find(self, selector: &str, flag: &str) -> Result<usize, Fault> {
        let position = selector.trim().parse().ok().filter(|at| (1..=self.0.len()).contains(at));
        let named = self.at_most_one(self.named(selector), flag)?;
        named.or(position.map(|at: usize| at - 1)).ok_or_else(|| {
            Fault::new(format!("no column {} for {flag}; {}", excerpt(selector), self.choices()))
        })
    }

    pub fn find_all(self, selectors: &[String], flag: &str) -> Result<Vec<usize>, Fault> {
        let mut columns = Vec::new();
        for selector in selectors {
            let column = self.find(selector, flag)?;
            if columns.contains(&column) {
                return Err(Fault::new(format!("{flag} names {} twice", self.label(column))));
            }
            columns.push(column);
        }
        Ok(columns)
    }

    /// The column that passes `test`. If several do, the user must choose with `flag`.
    pub fn only(self, test: impl Fn(&Field) -> bool, flag: &str) -> Result<Option<usize>, Fault> {
        self.at_most_one(self.matching(test), flag)
    }

    pub fn coordinates(self, columns: Vec<usize>) -> Coordinates {
        match columns[..] {
            [column] => match geometry_dimensions(&self.0[column]) {
                Some(dimensions) => Coordinates::Geometry { column, dimensions },
                None => Coordinates::Numbers(columns),
            },
            _ => Coordinates::Numbers(columns),
        }
    }

    /// The first that exists of: points, longitude and latitude, and x and y.
    pub fn evident_coordinates(self) -> Result<Option<Vec<usize>>, Fault> {
        let is_point =
            |field: &Field| field.kind != Kind::Shape && geometry_dimensions(field).is_some();
        if let Some(column) = self.only(is_point, "--columns")? {
            return Ok(Some(vec![column]));
        }
        if let Some(columns) = self.named_coordinates()? {
            return Ok(Some(columns));
        }
        // Reading shapes gets them refused by name, which beats indexing their attributes.
        Ok(self.matching(|field| field.kind == Kind::Shape).first().map(|&column| vec![column]))
    }

    /// All columns of numbers but the id.
    pub fn numeric_columns(
        self,
        id: Option<usize>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<usize>, Fault> {
        let id = id.or(self.named("id").first().copied());
        let mut numeric = self.matching(may_hold_numbers);
        numeric.retain(|&column| Some(column) != id);
        if numeric.is_empty() {
            return Err(Fault::new(format!(
                "found no column of numbers or points to use as coordinates; {}; name them \
                 with --columns, or for delimited text check --separator",
                self.choices()
            )));
        }
        let doubtful = self.matching(|field| {
            field.kind == Kind::Mixed || field.kind == Kind::Empty && !field.name.is_empty()
        });
        for column in doubtful.into_iter().filter(|&column| Some(column) != id).take(LISTED) {
            let label = self.label(column);
            warnings.push(format!(
                "{label} has too few numbers in its first rows to be taken for a coordinate; \
                 --columns chooses them"
            ));
        }
        Ok(numeric)
    }

    pub fn doubt_about_degrees(self, columns: &[usize], geo: bool) -> Option<String> {
        let &[first, second, ..] = columns else { return None };
        let named = |longitude: usize, latitude: usize| {
            has_word(&self.0[longitude].name, LONGITUDE)
                && has_word(&self.0[latitude].name, LATITUDE)
        };
        let both = format!("{} and {}", self.label(first), self.label(second));
        if geo {
            named(second, first)
                .then(|| format!("{both} look swapped: --geo takes longitude first"))
        } else {
            (named(first, second) || named(second, first)).then(|| {
                format!(
                    "{both} look like longitude and latitude; without --geo, distances are in \
                     degrees on a flat map"
                )
            })
        }
    }

    fn named_coordinates(self) -> Result<Option<Vec<usize>>, Fault> {
        let exactly = |names: &[&str]| self.matching(|field| is_one_of(&field.name, names));
        let loosely = |words: &[&str]| {
            self.matching(|field| may_hold_numbers(field) && has_word(&field.name, words))
        };
        if let Some(pair) = self.pair(exactly(LONGITUDE), exactly(LATITUDE))? {
            return Ok(Some(pair));
        }
        if let Some(pair) = self.pair(loosely(LONGITUDE), loosely(LATITUDE))? {
            return Ok(Some(pair));
        }
        let [x, y, z] = AXES;
        let Some(mut axes) = self.pair(self.named(x), self.named(y))? else { return Ok(None) };
        let is_z = |field: &Field| same_name(&field.name, z) && field.kind != Kind::Empty;
        axes.extend(self.only(is_z, "--columns")?);
        Ok(Some(axes))
    }

    fn pair(self, first: Vec<usize>, second: Vec<usize>) -> Result<Option<Vec<usize>>, Fault> {
        if first.is_empty() || second.is_empty() || first == second {
            return Ok(None);
        }
        let first = self.at_most_one(first, "--columns")?;
        let second = self.at_most_one(second, "--columns")?;
        Ok([first, second].into_iter().collect())
    }

    fn named(self, name: &str) -> Vec<usize> {
        self.matching(|field| !field.name.is_empty() && same_name(&field.name, name))
    }

    fn matching(self, test: impl Fn(&Field) -> bool) -> Vec<usize> {
        (0..self.0.len()).filter(|&column| test(&self.0[column])).collect()
    }

    fn at_most_one(self, columns: Vec<usize>, flag: &str) -> Result<Option<usize>, Fault> {
        let &[first, second, ..] = &columns[..] else { return Ok(columns.first().copied()) };
        Err(Fault::new(format!(
            "{} and {} could both be meant; choose with {flag}, by position ({} or {})",
            self.label(first),
            self.label(second),
            first + 1,
            second + 1
        )))
    }

    fn choices(self) -> String {
        if self.0.iter().all(|field| field.name.is_empty()) {
            let count = self.0.len();
            return format!("no header was found (see --header), so the columns are 1 to {count}");
        }
        let names: Vec<_> = self.0.iter().take(LISTED).map(|field| excerpt(&field.name)).collect();
        let more = if self.0.len() > LISTED { ", …" } else { "" };
        format!("the columns are {}{more}", names.join(", "))
    }
}

fn may_hold_numbers(field: &Field) -> bool {
    field.kind == Kind::Number || field.kind == Kind::Unknown && !field.name.is_empty()
}

fn geometry_dimensions(field: &Field) -> Option<usize> {
    match field.kind {
        Kind::Point { dimensions } => Some(dimensions),
        Kind::Shape => Some(2),
        Kind::Unknown if is_one_of(&field.name, GEOMETRY) => Some(2),
        _ => None,
    }
}
