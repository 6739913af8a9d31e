//! Seeded sets of members, each from a small cube that is placed on the data.

use inverq::{Bounds, Id, Inverse, Query, Snapshot};
use inverq_formats::printable_json;
use rand::RngExt;
use rand::seq::SliceRandom;
use serde_json::{Value, json};

use crate::error::{Error, Result, require};
use crate::random::{Random, root, seeded};

/// The most centres that are held in memory. A larger index offers a random sample of its objects.
const MAX_CENTRES: usize = 1 << 16;
/// If this many cubes in a row are too empty before any is full enough, the data is too sparse.
const MAX_TRIES: usize = 5000;

/// Sets of members of one size and extent. They depend on the objects and the seed, not the tree.
///
/// The *extent* is the volume of a cube that holds the members, when the data's bounding box is
/// stretched to the unit cube.
#[derive(Debug)]
pub struct QuerySets {
    index: Snapshot,
    size: usize,
    bounds: Bounds,
    /// The cube's side, as a fraction of each axis.
    side: f64,
    /// The centres of cubes. One is dropped when its cube proves too empty, so drawing always ends.
    centres: Vec<Vec<f64>>,
    has_drawn: bool,
    random: Random,
}

impl QuerySets {
    /// Prepares sets of `size` members. This reads every object once.
    pub fn new(index: &Snapshot, size: usize, extent: f64, seed: u64) -> Result<QuerySets> {
        let limit = Inverse::MAX_MEMBERS;
        let count = index.len();
        require!((1..=limit).contains(&size), "a query has 1 to {limit} members, not {size}");
        require!(
            extent > 0.0 && extent <= 1.0,
            "the extent is above 0 and at most 1, not {extent:?}"
        );
        let Some(bounds) = index.bounds()?.filter(|_| count >= size as u64) else {
            return Err(Error::Invalid(format!("{count} objects cannot give {size} members")));
        };
        // A flat axis has no volume to take a fraction of.
        let axes = bounds.min.iter().zip(&bounds.max).filter(|(min, max)| min < max).count();
        // The seed is inverted, so that these numbers differ from those of points with the same seed.
        let mut random = seeded(!seed);
        let centres = sample_positions(index, &mut random)?;
        let index = index.clone();
        let side = root(extent, axes);
        Ok(QuerySets { index, size, bounds, side, centres, has_drawn: false, random })
    }

    /// Draws the next set, in random order. Only the first draw can fail for want of objects.
    pub fn draw(&mut self) -> Result<Vec<Id>> {
        let mut tries = 0;
        let mut fullest = 0;
        while !self.centres.is_empty() && (self.has_drawn || tries < MAX_TRIES) {
            let pick = self.random.random_range(0..self.centres.len());
            let cube = self.cube_around(&self.centres[pick]);
            let (count, _) = self.index.count(&cube)?;
            if count >= self.size as u64 {
                self.has_drawn = true;
                let mut inside: Vec<Id> = self.index.query(&cube)?.ids().cloned().collect();
                return Ok(inside.partial_shuffle(&mut self.random, self.size).0.to_vec());
            }
            self.centres.swap_remove(pick);
            tries += 1;
            fullest = fullest.max(count);
        }
        Err(Error::Invalid(format!(
            "the data is too sparse for {} members in this extent: the fullest of {tries} cubes \
             holds {fullest}",
            self.size
        )))
    }

    /// Returns the query for the cube around a centre.
    ///
    /// A cube that would stick out of the bounding box is pushed back in, and keeps its volume.
    fn cube_around(&self, centre: &[f64]) -> Query {
        let axes = centre.iter().zip(self.bounds.min.iter().zip(&self.bounds.max));
        let (low, high): (Vec<f64>, Vec<f64>) = axes
            .map(|(x, (&min, &max))| {
                let half = (max - min) * self.side / 2.0;
                let slack = (max - min) * (1.0 - self.side);
                ((x - half).min(min + slack).max(min), (x + half).max(max - slack).min(max))
            })
            .unzip();
        Query::window(&low, &high)
    }
}

/// Picks centres by reservoir sampling, so that memory is bounded whatever the index.
fn sample_positions(index: &Snapshot, random: &mut Random) -> Result<Vec<Vec<f64>>> {
    let mut sample = Vec::new();
    for (seen, object) in index.objects().enumerate() {
        let position = object?.position;
        if seen < MAX_CENTRES {
            sample.push(position);
        } else if let Some(slot) = sample.get_mut(random.random_range(0..=seen)) {
            *slot = position;
        }
    }
    Ok(sample)
}

/// Returns the members as a line for `inverq inverse --batch`.
pub fn batch_line(members: &[Id]) -> String {
    let value = |id: &Id| id.as_integer().map_or_else(|| id.to_string().into(), Value::from);
    printable_json(&json!({ "ids": members.iter().map(value).collect::<Vec<_>>() }))
}
