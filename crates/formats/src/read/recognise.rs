//! Recognising the coordinates of a file by their names and types.
//!
//! The rules are tried in order, and the first that finds something wins. The plainest signs come
//! first: a point geometry, then `lon` and `lat`, then `x` and `y`. The columns of nested JSON objects
//! are looked at only if those further out offer nothing.

use std::collections::BTreeMap;

use super::ReadOptions;
use super::fields::{Field, Fields, Kind};
use super::inferred::TupleForm;
use super::names::{
    self, AXES, GEOMETRY, LATITUDE, LONGITUDE, NameMatch, has_word, is_one_of, same_name,
};
use crate::error::Fault;
use crate::geometry::degrees::Axis;
use crate::option_names::COLUMNS;

/// What a rule found.
enum Finding {
    Nothing,
    Columns(Vec<usize>),
    /// Columns that fit the rule, but may well mean something else.
    Guess(Vec<usize>),
    /// Two columns that fit one role.
    Ambiguous([usize; 2]),
}

#[derive(Clone, Copy)]
enum Rule {
    PointGeometry,
    ExactDegrees,
    DegreesAsWords,
    ExactAxes,
    /// `x` and `y`, unless their values show that they are projected.
    ExactAxesInDegrees,
    DegreesInLongerNames,
    HemisphereLetters,
    WrappedPoints,
    AxesInLongerNames,
    Pairs,
}

impl Rule {
    const PLANAR: &[Rule] = &[
        Rule::PointGeometry,
        Rule::ExactDegrees,
        Rule::DegreesAsWords,
        Rule::ExactAxes,
        Rule::DegreesInLongerNames,
        Rule::WrappedPoints,
        Rule::AxesInLongerNames,
        Rule::Pairs,
    ];

    /// With `--geo`, whatever is known to be in degrees comes before `x` and `y` that may not be.
    const GEOGRAPHIC: &[Rule] = &[
        Rule::PointGeometry,
        Rule::ExactDegrees,
        Rule::DegreesAsWords,
        Rule::DegreesInLongerNames,
        Rule::ExactAxesInDegrees,
        Rule::HemisphereLetters,
        Rule::WrappedPoints,
        Rule::Pairs,
        Rule::ExactAxes,
        Rule::AxesInLongerNames,
    ];

    /// Whether the columns that this rule finds are surely coordinates, though there be too many.
    fn is_sure(self) -> bool {
        use Rule::*;
        matches!(
            self,
            PointGeometry | ExactDegrees | DegreesAsWords | ExactAxes | ExactAxesInDegrees
        )
    }
}

/// The columns that are evidently the coordinates, if there are any.
pub fn recognise(
    fields: Fields<'_>,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Option<Vec<usize>>, Fault> {
    if options.centroids {
        let geometries = fields.matching(|field| field.kind.is_geometry());
        if let Some(column) = fields.at_most_one(&geometries, COLUMNS)? {
            return Ok(Some(vec![column]));
        }
    }
    let rules = if options.geo { Rule::GEOGRAPHIC } else { Rule::PLANAR };
    let deepest = fields.0.iter().map(|field| field.depth).max().unwrap_or(0);
    let mut ambiguity = None;
    for depth in 0..=deepest {
        let search = Search { fields, depth, geo: options.geo };
        for &rule in rules {
            match search.apply(rule) {
                Finding::Nothing => {}
                Finding::Columns(columns) => return Ok(Some(columns)),
                Finding::Guess(columns) => {
                    warnings.extend(warning_of_guess(fields, &columns));
                    return Ok(Some(columns));
                }
                Finding::Ambiguous(columns) if rule.is_sure() && depth == 0 => {
                    return Err(Fault::new(fields.ambiguity(columns, COLUMNS)));
                }
                Finding::Ambiguous(columns) => {
                    ambiguity.get_or_insert(columns);
                }
            }
        }
    }
    // On a plane, `x1,y1,x2,y2` may well be a point in four dimensions.
    if let Some(columns) = ambiguity {
        let message = fields.ambiguity(columns, COLUMNS);
        if options.geo {
            return Err(Fault::new(message));
        }
        warnings.push(format!("all columns of numbers are taken, which is a guess: {message}"));
    }
    // Reading shapes gets them refused by name, which beats indexing their attributes.
    Ok(fields.matching(|field| field.kind == Kind::Shape).first().map(|&column| vec![column]))
}

/// A guess is worth a warning if it passes over other numbers.
fn warning_of_guess(fields: Fields<'_>, columns: &[usize]) -> Option<String> {
    let others = fields.matching(|field| field.may_hold_numbers() && !same_name(&field.name, "id"));
    others.iter().any(|other| !columns.contains(other)).then(|| {
        let chosen = fields.labels(columns);
        format!("taking the coordinates from {chosen} is a guess; {COLUMNS} chooses others")
    })
}

/// A search among the columns at one depth.
#[derive(Clone, Copy)]
struct Search<'a> {
    fields: Fields<'a>,
    depth: usize,
    geo: bool,
}

impl Search<'_> {
    fn apply(self, rule: Rule) -> Finding {
        match rule {
            Rule::PointGeometry => one_each([self.matching(|field| match field.kind {
                Kind::Unknown => is_one_of(&field.name, GEOMETRY),
                kind => matches!(kind, Kind::Point { .. }),
            })]),
            Rule::ExactDegrees => one_each(
                [LONGITUDE, LATITUDE]
                    .map(|names| self.matching(|field| is_one_of(&field.name, names))),
            ),
            Rule::DegreesAsWords => one_each([LONGITUDE, LATITUDE].map(|words| {
                self.matching(|field| field.may_hold_numbers() && has_word(&field.name, words))
            })),
            Rule::ExactAxes => self.exact_axes(|_| true),
            Rule::ExactAxesInDegrees => self.exact_axes(|field| !field.exceeds_degrees),
            Rule::DegreesInLongerNames => self.degrees_in_longer_names(),
            Rule::HemisphereLetters => {
                one_each(Axis::BOTH.map(|axis| {
                    self.matching(|field| field.kind == Kind::NumberInText(Some(axis)))
                }))
            }
            Rule::WrappedPoints => {
                one_each([self.matching(|field| matches!(field.kind, Kind::WrappedPoint { .. }))])
            }
            Rule::AxesInLongerNames => self.axes_in_longer_names(),
            Rule::Pairs => self.pairs(),
        }
    }

    fn matching(self, test: impl Fn(&Field) -> bool) -> Vec<usize> {
        self.fields.matching(|field| field.depth == self.depth && test(field))
    }

    fn exact_axes(self, test: impl Fn(&Field) -> bool) -> Finding {
        let [x, y, z] = AXES;
        let named = |name| self.matching(|field| same_name(&field.name, name) && test(field));
        let heights = self.matching(|field| same_name(&field.name, z) && field.kind != Kind::Empty);
        if heights.is_empty() {
            one_each([named(x), named(y)])
        } else {
            one_each([named(x), named(y), heights])
        }
    }

    fn degrees_in_longer_names(self) -> Finding {
        let names = self.names(|name| names::degree_matches(name, self.geo));
        match (one_each([names.clear(0), names.clear(1)]), &names.pairs()[..]) {
            (found @ Finding::Columns(_), _) => found,
            (_, [(_, columns)]) => Finding::Columns(columns[..2].to_vec()),
            (_, [(_, first), (_, second), ..]) => Finding::Ambiguous([first[0], second[0]]),
            (other, []) => other,
        }
    }

    fn axes_in_longer_names(self) -> Finding {
        let names = self.names(names::grid_matches);
        if let found @ Finding::Columns(_) = one_each([names.clear(0), names.clear(1)]) {
            return found;
        }
        let pairs = names.pairs();
        let positions: Vec<_> =
            pairs.iter().filter(|(rest, _)| names::names_position(rest)).collect();
        match (&positions[..], &pairs[..]) {
            ([(_, columns)], _) => Finding::Columns(columns.clone()),
            // `x1,x2,x3,y1` are the variables of a model, so a guess must leave no such name over.
            (_, [(_, columns)]) if names.0.iter().all(|(column, _)| columns.contains(column)) => {
                Finding::Guess(columns.clone())
            }
            (_, [(_, first), (_, second), ..]) => Finding::Ambiguous([first[0], second[0]]),
            _ => Finding::Nothing,
        }
    }

    /// A column whose values are pairs of numbers. On a plane, a list is too common to count.
    fn pairs(self) -> Finding {
        let columns = self.matching(|field| match field.kind {
            Kind::Tuple { length: 2 | 3, .. } if self.geo => true,
            kind => kind == Kind::Tuple { length: 2, form: TupleForm::Text },
        });
        match one_each([columns]) {
            Finding::Columns(columns) if !self.geo => Finding::Guess(columns),
            other => other,
        }
    }

    fn names(self, matches: impl Fn(&str) -> Vec<NameMatch>) -> NameMatches {
        let mut all = Vec::new();
        for column in self.matching(Field::may_hold_a_coordinate) {
            let found = matches(&self.fields.0[column].name);
            all.extend(found.into_iter().map(|found| (column, found)));
        }
        NameMatches(all)
    }
}

/// Columns, each with a way to read its name as that of a coordinate.
struct NameMatches(Vec<(usize, NameMatch)>);

impl NameMatches {
    /// The columns whose names are clearly those of `axis`.
    fn clear(&self, axis: usize) -> Vec<usize> {
        let matches = self.0.iter().filter(|(_, found)| found.is_clear && found.axis == axis);
        let mut columns: Vec<usize> = matches.map(|&(column, _)| column).collect();
        columns.dedup();
        columns
    }

    /// The sets of two or three columns whose names differ only in the axis, each with that rest.
    fn pairs(&self) -> Vec<(&str, Vec<usize>)> {
        let mut by_rest: BTreeMap<&str, [Option<usize>; 3]> = BTreeMap::new();
        for (column, found) in &self.0 {
            by_rest.entry(&found.rest).or_default()[found.axis].get_or_insert(*column);
        }
        let is_pair = |[x, y, _]: &[Option<usize>; 3]| x.is_some() && y.is_some() && x != y;
        let pairs = by_rest.into_iter().filter(|(_, columns)| is_pair(columns));
        pairs.map(|(rest, columns)| (rest, columns.into_iter().flatten().collect())).collect()
    }
}

/// One column for each role, given the candidates for each. All roles must have one.
fn one_each<const ROLES: usize>(candidates: [Vec<usize>; ROLES]) -> Finding {
    let is_one_name_for_both = ROLES > 1 && candidates.first() == candidates.get(1);
    if candidates.iter().any(Vec::is_empty) || is_one_name_for_both {
        return Finding::Nothing;
    }
    match candidates.iter().find(|columns| columns.len() > 1) {
        Some(columns) => Finding::Ambiguous([columns[0], columns[1]]),
        None => Finding::Columns(candidates.concat()),
    }
}
