//! The columns of a file, and how to find one by name or by position.

use super::Column;
use super::inferred::TupleForm;
use super::names::{GEOMETRY, is_one_of, same_name};
use crate::option_names::HEADER;
use inverq_index::OptionName;

use crate::error::Fault;
use crate::geometry::degrees::Axis;
use crate::printable::{excerpt, excerpts};

/// A column as its format describes it.
#[derive(Clone, Debug)]
pub struct Field {
    /// Empty if it has none.
    pub name: String,
    /// What it holds.
    pub kind: Kind,
    /// How many JSON objects it lies inside, besides its row.
    pub depth: usize,
    /// Whether it has words such as `n/a`, which do not count for its kind.
    pub has_placeholders: bool,
    /// Whether one of its first numbers is too large for degrees.
    pub exceeds_degrees: bool,
    /// Whether its first numbers count the rows.
    pub numbering: Numbering,
}

/// What a column mostly holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The file has no rows to tell by.
    Unknown,
    /// No values.
    Empty,
    /// Integers or floats.
    Number,
    /// Numbers in strings, or degrees such as `33.9S`, with the axis that the letters tell.
    NumberInText(Option<Axis>),
    /// Point geometries, of 2 dimensions or with Z.
    Point { dimensions: usize },
    /// Points in hexadecimal text or inside MultiPoints. Named coordinates outrank them.
    WrappedPoint { dimensions: usize },
    /// Geometries other than points.
    Shape,
    /// Several numbers in each value.
    Tuple { length: usize, form: TupleForm },
    /// Only the letters N and S, or only E and W.
    Hemisphere(Axis),
    /// JSON arrays of objects.
    Rows,
    /// Text, with a few numbers among it.
    Mixed,
    /// Text, or anything else that is not a coordinate.
    Text,
}

/// Whether the numbers of a column count its rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Numbering {
    #[default]
    None,
    /// They go up in steps of one, from 0 or 1.
    Consecutive,
    /// They are integers that go up, as the row labels of a filtered table do.
    WithGaps,
}

impl Kind {
    /// Whether the column could hold positions, or a part of them.
    pub fn holds_values(self) -> bool {
        self.is_geometry()
            || matches!(self, Kind::Number | Kind::NumberInText(_) | Kind::Tuple { .. })
    }

    pub fn is_geometry(self) -> bool {
        matches!(self, Kind::Point { .. } | Kind::WrappedPoint { .. } | Kind::Shape)
    }
}

impl Field {
    pub fn new(name: String, kind: Kind) -> Field {
        Field {
            name,
            kind,
            depth: 0,
            has_placeholders: false,
            exceeds_degrees: false,
            numbering: Numbering::None,
        }
    }

    /// Whether the column is a coordinate if nothing else is.
    pub fn may_hold_numbers(&self) -> bool {
        self.kind == Kind::Number || self.kind == Kind::Unknown && !self.name.is_empty()
    }

    /// Whether the column is a coordinate if its name says so.
    pub fn may_hold_a_coordinate(&self) -> bool {
        self.may_hold_numbers() || matches!(self.kind, Kind::NumberInText(_))
    }

    /// The number of coordinates in each value, if the column holds geometries.
    pub fn geometry_dimensions(&self) -> Option<usize> {
        match self.kind {
            Kind::Point { dimensions } | Kind::WrappedPoint { dimensions } => Some(dimensions),
            Kind::Shape => Some(2),
            Kind::Unknown if is_one_of(&self.name, GEOMETRY) => Some(2),
            _ => None,
        }
    }
}

/// The columns of a file, which count from 0.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [Field]);

impl Fields<'_> {
    /// What to call a column in a message.
    pub fn label(self, column: usize) -> String {
        match self.0[column].name.as_str() {
            "" => format!("column {}", column + 1),
            name => format!("column {}", excerpt(name)),
        }
    }

    /// What to call some columns in a message.
    pub fn labels(self, columns: &[usize]) -> String {
        columns.iter().map(|&column| self.label(column)).collect::<Vec<_>>().join(" and ")
    }

    pub fn has_names(self) -> bool {
        self.0.iter().any(|field| !field.name.is_empty())
    }

    pub fn column(self, column: usize, name_if_none: String) -> Column {
        let name = &self.0[column].name;
        let name = if name.is_empty() { name_if_none } else { name.clone() };
        Column { name, selector: self.selector(column) }
    }

    /// What finds a column again: its name if no other has it, or else its position.
    pub fn selector(self, column: usize) -> String {
        let name = &self.0[column].name;
        if self.named(name) == [column] { name.clone() } else { (column + 1).to_string() }
    }

    /// Finds the column that the user gave with `flag`. A name comes before a position, since a
    /// column may be named with a number.
    pub fn find(self, selector: &str, option: OptionName) -> Result<usize, Fault> {
        let position = selector.trim().parse().ok().filter(|at| (1..=self.0.len()).contains(at));
        let named = self.at_most_one(&self.named(selector), option)?;
        named.or(position.map(|at: usize| at - 1)).ok_or_else(|| {
            Fault::new(format!("no column {} for {option}; {}", excerpt(selector), self.choices()))
        })
    }

    pub fn find_all(self, selectors: &[String], option: OptionName) -> Result<Vec<usize>, Fault> {
        let mut columns = Vec::new();
        for selector in selectors {
            let column = self.find(selector, option)?;
            if columns.contains(&column) {
                return Err(Fault::new(format!("{option} names {} twice", self.label(column))));
            }
            columns.push(column);
        }
        Ok(columns)
    }

    pub fn named(self, name: &str) -> Vec<usize> {
        self.matching(|field| !field.name.is_empty() && same_name(&field.name, name))
    }

    pub fn matching(self, test: impl Fn(&Field) -> bool) -> Vec<usize> {
        (0..self.0.len()).filter(|&column| test(&self.0[column])).collect()
    }

    /// The only one of `columns`, if there is one. Among several, the user must choose with `flag`.
    pub fn at_most_one(
        self,
        columns: &[usize],
        option: OptionName,
    ) -> Result<Option<usize>, Fault> {
        match *columns {
            [first, second, ..] => Err(Fault::new(self.ambiguity([first, second], option))),
            _ => Ok(columns.first().copied()),
        }
    }

    /// The message for two columns that fit one role.
    pub fn ambiguity(self, columns: [usize; 2], option: OptionName) -> String {
        let both = self.labels(&columns);
        let [first, second] = columns.map(|column| column + 1);
        format!(
            "{both} could both be meant; choose with {option}, by position ({first} or {second})"
        )
    }

    /// Lists the columns, for a message.
    pub fn choices(self) -> String {
        if !self.has_names() {
            let count = self.0.len();
            return format!("no header was found (see {HEADER}), so the columns are 1 to {count}");
        }
        format!("the columns are {}", excerpts(self.0.iter().map(|field| &field.name)))
    }
}
