//! Seeded points in the unit cube.

use std::path::Path;

use inverq::{Builder, Method, Schema, Snapshot};
use rand::RngExt;

use crate::error::{Result, require};
use crate::random::{Random, seeded, standard_normal};

/// An index has at most this many axes.
const MAX_DIMENSIONS: usize = 64;
/// This bounds the memory for the clusters' centres.
const MAX_CLUSTERS: usize = 100_000;

/// How points are spread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Distribution {
    /// Points are spread evenly.
    Uniform,
    /// Points lie in equally likely bell-shaped clusters, whose centres are uniform.
    Clustered {
        /// The number of clusters.
        clusters: usize,
        /// The standard deviation on each axis.
        spread: f64,
    },
}

impl Distribution {
    /// The number of clusters in the experiments.
    pub const CLUSTERS: usize = 20;
    /// The standard deviation of the clusters in the experiments.
    pub const SPREAD: f64 = 0.05;

    /// Returns an endless stream of points. A smaller set with the same seed is the start of a larger one.
    pub fn stream(self, dimensions: usize, seed: u64) -> Result<PointStream> {
        require!(
            (1..=MAX_DIMENSIONS).contains(&dimensions),
            "points have 1 to {MAX_DIMENSIONS} dimensions, not {dimensions}"
        );
        if let Distribution::Clustered { clusters, spread } = self {
            require!(
                (1..=MAX_CLUSTERS).contains(&clusters),
                "there are 1 to {MAX_CLUSTERS} clusters, not {clusters}"
            );
            require!((0.0..=1.0).contains(&spread), "the spread is from 0 to 1, not {spread:?}");
        }
        Ok(PointStream::new(self, dimensions, seed))
    }
}

/// The endless points of a [`Distribution`].
#[derive(Debug)]
pub struct PointStream {
    random: Random,
    dimensions: usize,
    /// The clusters' centres, of which uniform points have none.
    centres: Vec<Vec<f64>>,
    spread: f64,
}

impl PointStream {
    fn new(distribution: Distribution, dimensions: usize, seed: u64) -> PointStream {
        let (clusters, spread) = match distribution {
            Distribution::Uniform => (0, 0.0),
            Distribution::Clustered { clusters, spread } => (clusters, spread),
        };
        let mut random = seeded(seed);
        let centres = (0..clusters).map(|_| uniform_point(&mut random, dimensions)).collect();
        PointStream { random, dimensions, centres, spread }
    }

    fn first(self, count: usize) -> Points {
        Points { dimensions: self.dimensions, coordinates: self.take(count).flatten().collect() }
    }
}

impl Iterator for PointStream {
    type Item = Vec<f64>;

    fn next(&mut self) -> Option<Vec<f64>> {
        if self.centres.is_empty() {
            return Some(uniform_point(&mut self.random, self.dimensions));
        }
        let centre = &self.centres[self.random.random_range(0..self.centres.len())];
        Some(centre.iter().map(|&x| normal_coordinate(&mut self.random, x, self.spread)).collect())
    }
}

fn uniform_point(random: &mut Random, dimensions: usize) -> Vec<f64> {
    (0..dimensions).map(|_| random.random()).collect()
}

/// Draws a coordinate near `centre`. One that falls outside the unit cube is drawn again, since
/// clamping would pile points on the cube's faces.
fn normal_coordinate(random: &mut Random, centre: f64, spread: f64) -> f64 {
    loop {
        let x = centre + spread * standard_normal(random);
        if (0.0..=1.0).contains(&x) {
            return x;
        }
    }
}

/// A list of points. The id of a point is its index in the list.
#[derive(Clone, Debug, PartialEq)]
pub struct Points {
    /// The number of coordinates of each point, which is at least 1.
    pub dimensions: usize,
    /// The coordinates of all points, one point after another.
    pub coordinates: Vec<f64>,
}

impl Points {
    /// Generates the uniform data of the experiments.
    pub fn uniform(count: usize, dimensions: usize, seed: u64) -> Points {
        PointStream::new(Distribution::Uniform, dimensions, seed).first(count)
    }

    /// Generates the clustered data of the experiments.
    pub fn clustered(count: usize, dimensions: usize, seed: u64) -> Points {
        let clusters = Distribution::CLUSTERS;
        let spread = Distribution::SPREAD;
        PointStream::new(Distribution::Clustered { clusters, spread }, dimensions, seed)
            .first(count)
    }

    /// Yields the positions, in order of id.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.coordinates.chunks(self.dimensions)
    }

    /// Stretches the points so that their bounding box is the unit cube. A flat axis becomes 0.
    #[must_use]
    pub fn normalized(mut self) -> Points {
        for axis in 0..self.dimensions {
            let min = self.iter().map(|point| point[axis]).fold(f64::INFINITY, f64::min);
            let max = self.iter().map(|point| point[axis]).fold(f64::NEG_INFINITY, f64::max);
            for x in self.coordinates.iter_mut().skip(axis).step_by(self.dimensions) {
                *x = if min < max { (*x - min) / (max - min) } else { 0.0 };
            }
        }
        self
    }

    /// Returns `count` of the points, in their order, with every choice equally likely.
    pub(crate) fn thinned(&self, count: usize, seed: u64) -> Points {
        let mut random = seeded(seed);
        let mut wanted = count;
        let mut coordinates = Vec::new();
        for (point, left) in self.iter().zip((1..=self.iter().len()).rev()) {
            if random.random_range(0..left) < wanted {
                coordinates.extend(point);
                wanted -= 1;
            }
        }
        Points { dimensions: self.dimensions, coordinates }
    }

    /// Builds an index of the points in memory.
    pub fn index(&self) -> inverq::Result<Snapshot> {
        self.load(Builder::in_memory(&Schema::new(self.dimensions))?)
    }

    /// Builds an index of the points, which replaces any file at `path`.
    pub fn index_at(&self, path: &Path) -> inverq::Result<Snapshot> {
        self.index_with(path, Method::Bulk, &[])
    }

    /// Builds an index as [`Points::index_at`] does, by some method and with the radii for some values of k.
    pub fn index_with(
        &self,
        path: &Path,
        method: Method,
        knn_radii: &[u64],
    ) -> inverq::Result<Snapshot> {
        let schema = Schema::new(self.dimensions).knn_radii(knn_radii);
        self.load(Builder::force_create(path, &schema)?.method(method))
    }

    fn load(&self, mut builder: Builder) -> inverq::Result<Snapshot> {
        for (id, point) in self.iter().enumerate() {
            builder.insert(id, point)?;
        }
        builder.finish()?.read()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_the_count_asked_for_from_all_over_the_file() {
        let line = Points { dimensions: 1, coordinates: (0..1000).map(f64::from).collect() };
        let kept = line.thinned(200, 1).coordinates;
        assert_eq!(kept.len(), 200);
        assert!((80..120).contains(&kept.iter().filter(|&&x| x < 500.0).count()));
        assert_eq!(line.thinned(1000, 1), line);
    }
}
