//! What is fixed when an index is built, and how that is stored.
//!
//! The schema lies in a blob. It has a byte for the kind of space, the names of the axes and of the
//! kept columns (each list after its length), the note, and a weight for each axis. If the index
//! stores radii, their description follows.

use crate::codec::{Decoder, put_text, put_varint};
use crate::error::{Error, Result};
use crate::radii::{MAX_KNN_RADII, StoredRadii};
use crate::require;
use crate::space::Space;
use crate::value::Value;

/// The space and the columns of an index.
#[derive(Clone, Debug)]
pub struct Schema {
    /// Where the objects live.
    pub space: Space,
    /// The name of each of the user's coordinates.
    pub axes: Vec<String>,
    /// The name of each kept column.
    pub kept: Vec<String>,
    /// Text that belongs to the program that built the index.
    pub note: String,
    /// The radii that the tree holds.
    pub radii: StoredRadii,
}

/// The first byte of a stored schema whose space is Euclidean.
const EUCLIDEAN: u8 = 0;
/// The first byte of a stored schema whose space is geographic.
const GEOGRAPHIC: u8 = 1;

impl Schema {
    /// For each of our axes, its position in `other`, if `other` has the same names in another order.
    ///
    /// Names match in any case. A geographic index always has the longitude first, whatever its
    /// axes are called.
    #[inline]
    pub fn axis_order_in(&self, other: &Schema) -> Option<Box<[usize]>> {
        if std::ptr::eq(self, other) || self.axes == other.axes || self.space.is_geographic() {
            return None;
        }
        axis_order(&self.axes, &other.axes)
    }

    /// Appends the tree's point for a position of another index, whose axes are matched to ours by
    /// the `order` from [`Schema::axis_order_in`].
    #[inline]
    pub fn push_point(&self, position: &[f64], order: Option<&[usize]>, points: &mut Vec<f64>) {
        match order {
            Some(order) => points.extend(order.iter().map(|&axis| position[axis])),
            None if self.space.is_geographic() => {
                points.extend_from_slice(&self.space.embed(position))
            }
            None => points.extend_from_slice(position),
        }
    }

    /// The squared own radius of an object with these kept values, if the index stores own radii.
    #[inline]
    pub(crate) fn own_radius(&self, kept: &[Value]) -> Result<Option<f64>> {
        let Some(column) = self.radii.own_kept_column() else { return Ok(None) };
        let radius = radius_in(&self.kept[column], &kept[column])?;
        Ok(Some(self.space.limit(radius)?.0))
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut out = vec![if self.space.is_geographic() { GEOGRAPHIC } else { EUCLIDEAN }];
        for names in [&self.axes, &self.kept] {
            put_varint(&mut out, names.len() as u64);
            for name in names {
                put_text(&mut out, name);
            }
        }
        put_text(&mut out, &self.note);
        out.extend_from_slice(bytemuck::must_cast_slice(self.space.weights()));
        if self.radii.columns() > 0 {
            put_varint(
                &mut out,
                self.radii.own_kept_column().map_or(0, |column| column as u64 + 1),
            );
            put_varint(&mut out, self.radii.knn().len() as u64);
            for &k in self.radii.knn() {
                put_varint(&mut out, k);
            }
        }
        out
    }

    pub(crate) fn decode(bytes: &[u8]) -> Option<Schema> {
        let mut decoder = Decoder(bytes);
        let space = decoder.byte()?;
        let mut names = || -> Option<Vec<String>> {
            let count = u16::try_from(decoder.varint()?).ok()?;
            (0..count).map(|_| decoder.text().map(String::from)).collect()
        };
        let axes = names()?;
        let kept = names()?;
        let note = decoder.text()?.into();
        let weights: Vec<f64> = axes.iter().map(|_| decoder.float()).collect::<Option<_>>()?;
        let space = match space {
            EUCLIDEAN => Space::weighted(&weights).ok()?,
            GEOGRAPHIC if axes.len() == 2 => Space::geographic(),
            _ => return None,
        };
        let radii = decode_radii(&mut decoder, kept.len())?;
        Some(Schema { space, axes, kept, note, radii })
    }
}

/// Reads what is left of a stored schema, which is nothing if the index has no radii.
fn decode_radii(decoder: &mut Decoder<'_>, kept_columns: usize) -> Option<StoredRadii> {
    if decoder.0.is_empty() {
        return Some(StoredRadii::default());
    }
    let own = decoder.varint().filter(|&number| number <= kept_columns as u64)?.checked_sub(1);
    let count = decoder.varint().filter(|&count| count <= MAX_KNN_RADII as u64)?;
    let knn: Vec<u64> = (0..count).map(|_| decoder.varint()).collect::<Option<_>>()?;
    let radii = StoredRadii::new(&knn, own.map(|column| column as usize)).ok()?;
    (radii.knn() == knn).then_some(radii)
}

/// The radius that a value of the column `name` gives, which must be a finite number of at least 0.
fn radius_in(name: &str, value: &Value) -> Result<f64> {
    let refused =
        |what: &str| Error::Invalid(format!("the radius in the column {name:?} is {what}"));
    let radius = match value {
        Value::Integer(integer) => *integer as f64,
        Value::Float(float) => *float,
        Value::Null => return Err(refused("missing")),
        Value::Bool(_) | Value::Text(_) => return Err(refused("not a number")),
    };
    require!(
        radius.is_finite() && radius >= 0.0,
        "the radius in the column {name:?} must be finite and at least 0, not {radius}"
    );
    // This turns −0 into 0.
    Ok(radius.abs())
}

/// Returns the index in `theirs` of each axis in `ours`, matched by name. Returns `None` if the
/// names do not match one to one, or are in the same order already.
pub fn axis_order(ours: &[String], theirs: &[String]) -> Option<Box<[usize]>> {
    if ours.len() != theirs.len() {
        return None;
    }
    let folded = |name: &String| name.trim().to_lowercase();
    let theirs: Vec<String> = theirs.iter().map(folded).collect();
    let mut order = Vec::with_capacity(ours.len());
    for name in ours.iter().map(folded) {
        let position = theirs.iter().position(|their_name| *their_name == name)?;
        if order.contains(&position) {
            return None;
        }
        order.push(position);
    }
    (!order.is_sorted()).then(|| order.into())
}
