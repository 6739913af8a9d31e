//! Columns of the letters N, S, E and W, which give the sign of a latitude or a longitude.

use super::fields::{Fields, Kind};
use super::names::{degree_matches, words};
use crate::geometry::degrees::Axis;

/// A name that has one of these words is that of a hemisphere.
const WORDS: [&str; 7] = ["ns", "ew", "we", "hem", "hemi", "hemisphere", "hemisferio"];

/// The column that holds the hemisphere of the longitude, and that of the latitude.
///
/// Letters alone prove nothing: S and N are also yes and no in Portuguese. So a column is applied
/// only if its name says what it is. Any other that could be one is named in a warning.
pub fn find(
    fields: Fields<'_>,
    coordinates: &[usize],
    warnings: &mut Vec<String>,
) -> [Option<usize>; 2] {
    let candidates =
        Axis::BOTH.map(|axis| fields.matching(|field| field.kind == Kind::Hemisphere(axis)));
    let has_both_axes = candidates.iter().all(|columns| !columns.is_empty());
    Axis::BOTH.map(|axis| {
        let coordinate = coordinates[axis as usize];
        let candidates = &candidates[axis as usize];
        let is_named = |column: &usize| names_hemisphere(&fields.0[*column].name, axis);
        let named: Vec<usize> = candidates.iter().copied().filter(is_named).collect();
        let of = fields.label(coordinate);
        let is_beside = |column: &usize| column.abs_diff(coordinate) == 1;
        // A file with two positions has two such columns, and each follows its own number.
        let own =
            named.iter().copied().find(|&column| named.len() == 1 || column == coordinate + 1);
        if let Some(column) = own {
            warnings.push(format!("{} gives the hemisphere of {of}", fields.label(column)));
        } else if let Some(&column) = named
            .first()
            .or_else(|| candidates.iter().find(|column| has_both_axes || is_beside(column)))
        {
            warnings.push(format!(
                "{} may give the hemisphere of {of}, and is not applied; name it {}_dir if it does",
                fields.label(column),
                axis.name()
            ));
        }
        own
    })
}

/// Whether a name is like `lat_dir`, `GPSLatitudeRef`, `N/S` or `hemisphere`.
fn names_hemisphere(name: &str, axis: Axis) -> bool {
    let words = words(name);
    let is_known = |word: &String| WORDS.contains(&word.as_str());
    let has_axis = degree_matches(name, true).iter().any(|found| {
        found.axis == axis as usize && (found.is_clear || found.rest.starts_with('|'))
    });
    has_axis || words.iter().any(is_known) || is_known(&words.concat())
}
