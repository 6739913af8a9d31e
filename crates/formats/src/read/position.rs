//! From the values of a row to a checked position.

use super::coordinates::Coordinates;
use super::{Part, Record, Rejection, Selection};
use crate::geometry::degrees::{self, Axis, Hemisphere};
use crate::geometry::{Crs, Geometry, Shape};
use crate::limits::MAX_MAGNITUDE;
use crate::option_names::{CENTROIDS, COLUMNS, GEO};
use crate::printable::excerpt;

impl Part {
    /// Appends the coordinates of a row. After an `Err`, some of them may have been appended.
    #[inline]
    pub(super) fn push_position(
        &mut self,
        selection: &Selection,
        record: &impl Record,
        line: u64,
    ) -> Result<(), Rejection> {
        let start = self.batch.coordinates.len();
        match selection.coordinates {
            Coordinates::Numbers(ref columns) => {
                for (axis, &column) in columns.iter().enumerate() {
                    let number = match record.number(column) {
                        Err(why) => spelled_degrees(selection, &record.text(column), axis, why),
                        number => number,
                    };
                    self.push_coordinate(selection, column, number)?;
                }
            }
            Coordinates::Geometry { column, dimensions } => {
                let position = self.position_of_geometry(selection, record, column, line)?;
                for &number in &position[..dimensions] {
                    self.push_coordinate(selection, column, Ok(number))?;
                }
            }
            Coordinates::Tuple { column, first_axis, .. } => {
                let numbers = position_of_tuple(selection, record, column, first_axis);
                for number in numbers.map_err(|why| Rejection::of_column(selection, column, why))? {
                    self.push_coordinate(selection, column, Ok(number))?;
                }
            }
        }
        if selection.geo {
            let position = &mut self.batch.coordinates[start..];
            apply_hemispheres(position, selection, record)?;
            check_degrees(position, selection)?;
        }
        Ok(())
    }

    #[inline]
    fn push_coordinate(
        &mut self,
        selection: &Selection,
        column: usize,
        number: Result<f64, String>,
    ) -> Result<(), Rejection> {
        let number = number.and_then(checked_coordinate);
        let number = number.map_err(|why| Rejection::of_column(selection, column, why))?;
        self.batch.coordinates.push(number);
        Ok(())
    }

    fn position_of_geometry(
        &mut self,
        selection: &Selection,
        record: &impl Record,
        column: usize,
        line: u64,
    ) -> Result<[f64; 3], Rejection> {
        let wanted = selection.dimensions();
        let drops_z = selection.geo || selection.centroids;
        let why = match record.geometry(column) {
            Ok(Geometry::Point(point)) if point.dimensions == wanted || drops_z => {
                self.note_srid(point.srid, selection).map_err(Rejection::Unsupported)?;
                return Ok(point.position);
            }
            Ok(Geometry::Point(point)) => {
                let given = point.dimensions;
                format!("has a point of {given} coordinates, where the first has {wanted}")
            }
            Ok(Geometry::Shape(Shape { centroid: Some([x, y]), width, srid, .. }))
                if selection.centroids =>
            {
                self.note_srid(srid, selection).map_err(Rejection::Unsupported)?;
                if selection.geo && width > 180.0 {
                    self.first_wide_shape.get_or_insert(line);
                }
                return Ok([x, y, 0.0]);
            }
            Ok(Geometry::Shape(Shape { kind, .. })) if selection.centroids => {
                format!("has a {kind} that is curved or damaged, so its centroid is not known")
            }
            Ok(Geometry::Shape(Shape { kind, .. })) => format!(
                "has a {kind}, and only points can be indexed; {CENTROIDS} takes its centroid, \
                 {COLUMNS} chooses other coordinates"
            ),
            Ok(Geometry::Empty) => "has an empty geometry".to_owned(),
            Err(why) => why,
        };
        Err(Rejection::of_column(selection, column, why))
    }

    /// Fails if a geometry names a system that does not suit the index, or the geometries before it.
    fn note_srid(&mut self, srid: Option<u32>, selection: &Selection) -> Result<(), String> {
        let Some(crs) = srid.filter(|_| srid != self.srid).and_then(Crs::from_code) else {
            return Ok(());
        };
        crs.check_geo(selection.geo)?;
        if let Some(earlier) = self.srid.and_then(Crs::from_code) {
            earlier.check_same(&crs)?;
        }
        self.srid = srid;
        Ok(())
    }
}

/// The degrees in a text that is no plain number. `why` says why it is none.
#[cold]
fn spelled_degrees(
    selection: &Selection,
    text: &str,
    axis: usize,
    why: String,
) -> Result<f64, String> {
    let Some(angle) = degrees::parse(text) else { return Err(why) };
    if !selection.geo {
        return Err(format!("{why} ({GEO} reads degrees in this form)"));
    }
    match angle.axis {
        Some(named) if named != Axis::BOTH[axis] => Err(format!(
            "has {}, which is a {} (longitude comes first, as in {COLUMNS} LON,LAT)",
            excerpt(text),
            named.name()
        )),
        _ => Ok(angle.degrees),
    }
}

fn position_of_tuple(
    selection: &Selection,
    record: &impl Record,
    column: usize,
    usual_first_axis: Axis,
) -> Result<Vec<f64>, String> {
    let tuple = record.tuple(column)?;
    let mut numbers = tuple.numbers;
    if selection.geo && numbers.len() == 3 {
        numbers.pop();
    }
    if numbers.len() != selection.dimensions() {
        return Err(format!("has {} numbers, not {}", numbers.len(), selection.dimensions()));
    }
    if tuple.first_axis.unwrap_or(usual_first_axis) == Axis::Latitude {
        numbers.swap(0, 1);
    }
    Ok(numbers)
}

/// Makes a coordinate negative if its column of hemispheres has S or W.
#[inline]
fn apply_hemispheres(
    position: &mut [f64],
    selection: &Selection,
    record: &impl Record,
) -> Result<(), Rejection> {
    for axis in Axis::BOTH {
        let Some(column) = selection.hemispheres[axis as usize] else { continue };
        let letter = record.text(column);
        match Hemisphere::parse(letter.trim()).filter(|hemisphere| hemisphere.axis == axis) {
            Some(Hemisphere { is_negative: true, .. }) => {
                position[axis as usize] = -position[axis as usize].abs();
            }
            Some(_) => {}
            None if letter.trim().is_empty() => {}
            None => {
                let why = format!(
                    "has {}, which is no hemisphere of a {}",
                    excerpt(&letter),
                    axis.name()
                );
                return Err(Rejection::of_column(selection, column, why));
            }
        }
    }
    Ok(())
}

#[inline]
fn checked_coordinate(number: f64) -> Result<f64, String> {
    if number.abs() <= MAX_MAGNITUDE {
        Ok(number)
    } else {
        Err(format!(
            "has {number:?}, but a coordinate must be finite and within ±{MAX_MAGNITUDE:e}"
        ))
    }
}

fn check_degrees(position: &[f64], selection: &Selection) -> Result<(), Rejection> {
    let is_longitude = |degrees: f64| (-180.0..=360.0).contains(&degrees);
    let is_latitude = |degrees: f64| degrees.abs() <= 90.0;
    let longitude = position[0];
    let latitude = position[1];
    let columns = selection.coordinate_columns();
    if !is_longitude(longitude) {
        let why = format!(
            "has the longitude {longitude:?}, which is not from -180 to 360 ({GEO} takes degrees)"
        );
        return Err(Rejection::of_column(selection, columns[0], why));
    }
    if !is_latitude(latitude) {
        let hint = match selection.coordinates {
            _ if !is_latitude(longitude) || !is_longitude(latitude) => "",
            Coordinates::Tuple { .. } => {
                " (the coordinates look swapped: a column's name gives their order if it is lon_lat \
                 or lat_lon)"
            }
            _ => &format!(
                " (the coordinates look swapped: longitude comes first, as in {COLUMNS} LON,LAT)"
            ),
        };
        let why = format!("has the latitude {latitude:?}, which is not from -90 to 90{hint}");
        return Err(Rejection::of_column(selection, columns[columns.len() - 1], why));
    }
    Ok(())
}
