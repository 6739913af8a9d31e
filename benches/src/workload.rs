//! Seeded points, and sets of members among them.

use inverq::{Builder, Id, Query, Result, Schema, Snapshot};
pub use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

/// The generator for a seed; the same on every machine.
pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// Points in the unit cube, one after another. Their ids are their places.
pub struct Points {
    /// The number of coordinates of each.
    pub dimensions: usize,
    /// The coordinates.
    pub coordinates: Vec<f64>,
}

impl Points {
    /// Uniformly distributed points.
    pub fn uniform(random: &mut Random, count: usize, dimensions: usize) -> Points {
        Points {
            dimensions,
            coordinates: (0..count * dimensions).map(|_| random.random()).collect(),
        }
    }

    /// An index of the points, in memory.
    pub fn index(&self) -> Result<Snapshot> {
        let mut builder = Builder::in_memory(&Schema::new(self.dimensions))?;
        let mut points = self.coordinates.chunks(self.dimensions).enumerate();
        points.try_for_each(|(id, point)| builder.insert(id, point))?;
        builder.finish()?.read()
    }

    /// Members from a random cube whose volume is `extent`.
    pub fn members(
        &self,
        random: &mut Random,
        index: &Snapshot,
        size: usize,
        extent: f64,
    ) -> Result<Vec<Id>> {
        let side = extent.powf(1.0 / self.dimensions as f64);
        loop {
            let min: Vec<f64> =
                (0..self.dimensions).map(|_| random.random_range(0.0..1.0 - side)).collect();
            let max: Vec<f64> = min.iter().map(|x| x + side).collect();
            let inside: Vec<Id> = index.query(&Query::window(&min, &max))?.ids().cloned().collect();
            if inside.len() >= size {
                return Ok(inside.sample(random, size).cloned().collect());
            }
        }
    }
}
