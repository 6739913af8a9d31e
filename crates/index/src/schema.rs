//! What is fixed when an index is built, and how that is stored.
//!
//! The schema lies in a blob. It has a byte for the kind of space, the names of the axes and of the
//! kept columns (each list after its length), the note, and a weight for each axis.

use crate::codec::{Decoder, put_text, put_varint};
use crate::space::Space;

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
        Some(Schema { space, axes, kept, note })
    }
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
