//! The choice of columns: coordinates, id and kept.

use super::coordinates::Coordinates;
use super::fields::{Field, Fields, Kind, Numbering};
use super::inferred::TupleForm;
use super::names::{AXES, is_coordinate_name, is_unnamed, same_name};
use super::recognise::recognise;
use super::{Column, Layout, ReadOptions, hemisphere};
use crate::error::Fault;
use crate::option_names::{COLUMNS, HEADER, ID, KEEP, RADIUS, ROW_IDS, SEPARATOR};
use crate::printable::{excerpt, excerpts};

/// How many columns get a warning of their own.
const MAX_COLUMN_WARNINGS: usize = 20;

/// What a file says about its own columns.
#[derive(Default)]
pub struct Declared {
    /// The coordinates.
    pub coordinates: Option<Vec<usize>>,
    /// The main geometry, which gives the coordinates if it holds points or `--centroids` is set.
    pub geometry: Option<usize>,
}

/// The columns in use, and how strictly their values are checked.
#[derive(Debug)]
pub struct Selection {
    pub(super) coordinates: Coordinates,
    /// The columns of letters that give the signs of the longitude and the latitude.
    pub(super) hemispheres: [Option<usize>; 2],
    pub id: Option<usize>,
    pub(super) kept: Vec<usize>,
    /// The kept column that holds the objects' own radii.
    pub(super) radius: Option<usize>,
    pub geo: bool,
    pub(super) centroids: bool,
    pub(super) skip_invalid: bool,
    /// Whether columns are coordinates only because they hold numbers.
    pub is_last_resort: bool,
    fields: Vec<Field>,
    warnings: Vec<String>,
}

/// Picks the columns that `options` ask for, and the likely ones where they do not say.
pub fn select(
    all_fields: Vec<Field>,
    options: &ReadOptions,
    declared: Declared,
) -> Result<Selection, Fault> {
    let fields = Fields(&all_fields);
    let mut warnings = Vec::new();
    let id = id_column(fields, options, &mut warnings)?;
    let radius = options.radius.as_ref().map(|name| fields.find(name, RADIUS)).transpose()?;
    let mut kept = fields.find_all(&options.keep, KEEP)?;
    kept.extend(radius.filter(|column| !kept.contains(column)));
    let known = known_coordinates(fields, options, declared, &mut warnings)?;
    let is_last_resort = known.is_none();
    let columns = match known {
        Some(columns) => columns,
        None => {
            let summed = options.summed.iter().flat_map(|name| fields.named(name));
            let other_uses: Vec<usize> = kept.iter().copied().chain(summed).collect();
            last_resort(fields, id, &other_uses, &mut warnings)?
        }
    };
    if let Some(column) = radius.filter(|column| columns.contains(column)) {
        return Err(Fault::new(format!(
            "{} cannot be both a coordinate and the radius; {COLUMNS} chooses the coordinates",
            fields.label(column)
        )));
    }
    if options.columns.is_none() {
        let used = [&columns[..], &kept].concat();
        warnings.extend(warnings_of_unused_lists(fields, &used, is_last_resort));
    }
    let coordinates = Coordinates::new(fields, columns, options, &mut warnings)?;
    let mut hemispheres = [None; 2];
    if options.geo
        && let Coordinates::Numbers(columns) = &coordinates
    {
        if is_last_resort && fields.has_names() {
            warnings.push(format!(
                "no column is named as a longitude or a latitude, so taking {} for them is a \
                 guess; name them with {COLUMNS} LONGITUDE,LATITUDE",
                fields.labels(columns)
            ));
        }
        hemispheres = hemisphere::find(fields, columns, &mut warnings);
    }
    let mut selection = Selection {
        coordinates,
        hemispheres,
        id,
        kept,
        radius,
        geo: options.geo,
        centroids: options.centroids,
        skip_invalid: options.skip_invalid,
        is_last_resort,
        fields: all_fields,
        warnings,
    };
    selection.keep_queried(options)?;
    Ok(selection)
}

fn id_column(
    fields: Fields<'_>,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Option<usize>, Fault> {
    match &options.id {
        Some(_) if options.row_ids => {
            Err(Fault::new(format!("{ID} and {ROW_IDS} exclude each other")))
        }
        Some(selector) => fields.find(selector, ID).map(Some),
        None if options.row_ids => Ok(None),
        None => match fields.at_most_one(&fields.named("id"), ID)? {
            Some(column)
                if fields.0[column].kind == Kind::Empty && !fields.0[column].has_placeholders =>
            {
                let label = fields.label(column);
                warnings.push(format!(
                    "{label} is empty in its first rows, so the ids are row numbers; {ID} chooses \
                     a column"
                ));
                Ok(None)
            }
            column => Ok(column),
        },
    }
}

/// The coordinates as the user, the file, the index or the columns' own names give them.
fn known_coordinates(
    fields: Fields<'_>,
    options: &ReadOptions,
    declared: Declared,
    warnings: &mut Vec<String>,
) -> Result<Option<Vec<usize>>, Fault> {
    if let Some(selectors) = &options.columns {
        return fields.find_all(selectors, COLUMNS).map(Some);
    }
    if let Some(columns) = declared.coordinates.or_else(|| axes_of_index(fields, options)) {
        return Ok(Some(columns));
    }
    let gives_points =
        |&column: &usize| options.centroids || matches!(fields.0[column].kind, Kind::Point { .. });
    match declared.geometry.filter(gives_points) {
        Some(column) => Ok(Some(vec![column])),
        None => recognise(fields, options, warnings),
    }
}

/// The columns named as the index's axes, if the file has them all.
///
/// Names such as `x` are left to the usual rules, since the axes of a geometry have them too.
fn axes_of_index(fields: Fields<'_>, options: &ReadOptions) -> Option<Vec<usize>> {
    if options.index_axes.iter().all(|axis| is_coordinate_name(axis)) {
        return None;
    }
    let only = |axis: &String| <[usize; 1]>::try_from(fields.named(axis)).ok().map(|[only]| only);
    options.index_axes.iter().map(only).collect()
}

/// All columns of numbers that have no other use, or else the one column of lists.
fn last_resort(
    fields: Fields<'_>,
    id: Option<usize>,
    kept: &[usize],
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>, Fault> {
    let id = id.or(fields.named("id").first().copied());
    let mut numeric = fields.matching(Field::may_hold_numbers);
    numeric.retain(|&column| Some(column) != id);
    let outermost = numeric.iter().map(|&column| fields.0[column].depth).min();
    numeric.retain(|&column| Some(fields.0[column].depth) == outermost);
    if numeric.len() > 1 && numeric[0] == 0 && is_row_counter(fields, warnings) {
        numeric.remove(0);
    }
    let lists = fields.matching(|field| matches!(field.kind, Kind::Tuple { .. }));
    let not_kept: Vec<usize> = numeric.iter().copied().filter(|at| !kept.contains(at)).collect();
    if not_kept.is_empty()
        && let [list] = lists[..]
        && !kept.contains(&list)
    {
        return Ok(lists);
    }
    if numeric.is_empty() {
        return Err(Fault::new(format!(
            "found no column of numbers or points to use as coordinates; {}; name them with \
             {COLUMNS}, or for delimited text check {SEPARATOR}",
            fields.choices()
        )));
    }
    let sparse = fields.matching(|field| {
        let is_sparse =
            field.kind == Kind::Mixed || field.kind == Kind::Empty && !field.name.is_empty();
        is_sparse && Some(field.depth) == outermost
    });
    for column in sparse.into_iter().filter(|&column| Some(column) != id).take(MAX_COLUMN_WARNINGS)
    {
        warnings.push(format!(
            "{} has too few numbers in its first rows to be taken for a coordinate; {COLUMNS} \
             chooses them",
            fields.label(column)
        ));
    }
    Ok(if not_kept.is_empty() { numeric } else { not_kept })
}

/// Whether the first column is the row counter that pandas and R write without a name.
fn is_row_counter(fields: Fields<'_>, warnings: &mut Vec<String>) -> bool {
    let first = &fields.0[0];
    if !is_unnamed(&first.name) || !fields.has_names() {
        return false;
    }
    if first.numbering == Numbering::WithGaps {
        warnings.push(format!(
            "{} may only label the rows, so taking it for a coordinate is a guess; {COLUMNS} \
             chooses the coordinates, and {ID} 1 makes it the ids",
            fields.label(0)
        ));
    }
    first.numbering == Numbering::Consecutive
}

/// Names the columns of lists that were passed over. One of Arrow or Parquet is always named, since
/// it is usually there to be searched.
fn warnings_of_unused_lists(
    fields: Fields<'_>,
    used: &[usize],
    is_last_resort: bool,
) -> Vec<String> {
    let warning = |column: usize| {
        let label = fields.label(column);
        match fields.0[column].kind {
            Kind::Tuple { form, .. } if is_last_resort || form == TupleForm::List => Some(format!(
                "{label} holds lists of numbers, and is not used; {COLUMNS} makes it the coordinates"
            )),
            Kind::Rows if is_last_resort => {
                Some(format!("{label} holds lists of objects, which are not read as rows"))
            }
            _ => None,
        }
    };
    let unused = (0..fields.0.len()).filter(|column| !used.contains(column));
    unused.filter_map(warning).take(MAX_COLUMN_WARNINGS).collect()
}

impl Selection {
    /// Keeps the columns that a filter or a sum names, unless the index will know them anyway.
    fn keep_queried(&mut self, options: &ReadOptions) -> Result<(), Fault> {
        for name in options.queried() {
            let Layout { coordinates, kept, .. } = self.layout(String::new());
            if coordinates.iter().chain(&kept).any(|column| same_name(&column.name, name)) {
                continue;
            }
            let fields = Fields(&self.fields);
            match fields.named(name).first() {
                Some(&column) => self.kept.push(column),
                // Columns without names take those of the index that they are used with.
                None if options.index_axes.iter().any(|axis| same_name(axis, name)) => {}
                None => {
                    let choices = if fields.has_names() {
                        fields.choices()
                    } else {
                        let axes = excerpts(coordinates.iter().map(|column| &column.name));
                        format!("no header was found (see {HEADER}), so the axes are called {axes}")
                    };
                    let name = excerpt(name);
                    return Err(Fault::new(format!(
                        "the query names the column {name}, but {choices}"
                    )));
                }
            }
        }
        Ok(())
    }

    /// What to call a column in a message.
    pub fn label(&self, column: usize) -> String {
        Fields(&self.fields).label(column)
    }

    pub fn coordinate_columns(&self) -> &[usize] {
        self.coordinates.columns()
    }

    pub fn dimensions(&self) -> usize {
        self.coordinates.dimensions()
    }

    /// Every column in use, once, in rising order.
    pub fn used(&self) -> Vec<usize> {
        let mut used = [self.coordinates.columns(), self.id.as_slice(), &self.kept].concat();
        used.extend(self.hemispheres.into_iter().flatten());
        used.sort_unstable();
        used.dedup();
        used
    }

    /// The column that positions come from, if it is one of geometries.
    pub fn geometry_column(&self) -> Option<usize> {
        match self.coordinates {
            Coordinates::Geometry { column, .. } => Some(column),
            Coordinates::Numbers(_) | Coordinates::Tuple { .. } => None,
        }
    }

    /// The columns in use by name. `format` says what kind of file they are in.
    pub fn layout(&self, format: String) -> Layout {
        let fields = Fields(&self.fields);
        let default_name = |axis: usize| match self.dimensions() {
            _ if self.geo => ["lon", "lat"][axis].to_owned(),
            ..=3 => AXES[axis].to_owned(),
            _ => format!("c{}", axis + 1),
        };
        let coordinate = |axis: usize| match &self.coordinates {
            Coordinates::Numbers(columns) => fields.column(columns[axis], default_name(axis)),
            other => {
                Column { name: default_name(axis), selector: fields.selector(other.columns()[0]) }
            }
        };
        let kept = |&column: &usize| fields.column(column, format!("column{}", column + 1));
        Layout {
            coordinates: (0..self.dimensions()).map(coordinate).collect(),
            id: self.id.map(|column| fields.column(column, "id".to_owned())),
            kept: self.kept.iter().map(kept).collect(),
            radius: self.kept.iter().position(|&column| Some(column) == self.radius),
            id_type: None,
            crs: None,
            format,
            warnings: self.warnings.clone(),
        }
    }
}
